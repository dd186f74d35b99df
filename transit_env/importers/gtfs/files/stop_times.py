"""Each trip's calls, with the times that its feed leaves blank filled in."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from transit_env.common.arrays import Floats
from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.tabular.clock import DAY_S, HOUR_S, seconds_of
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.tables import Table

UNTIMED_KMH = {"train": 30, "tram": 15, "bus": 15}  # in a straight line from stop to stop
LATE = r"(?i)^0?([2-9]\d|18|19|\d{3})|p\.?\s?m"  # a time from which a trip may pass midnight
RULES = "pickup_type", "drop_off_type"
ON_DEMAND = "location_id", "location_group_id", "start_pickup_drop_off_window"


class Listing(NamedTuple):
    """A trip's rows of stop_times.txt, in order. A time is the departure; the last, the arrival."""

    line: int
    stops: list[str]
    times_s: list[int | None]
    dwells_s: list[int]
    along: list[float | None]  # shape_dist_traveled
    boards: list[bool]
    alights: list[bool]


def read_calls(
    feed: Feed, listed: Sequence[str], running: Sequence[str], past: Collection[str], notes: Notes
) -> Table:
    """Those of the `running` of all `listed` trips, in order. A `past` one must run late."""
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    table = feed.table("stop_times", required, (*RULES, *ON_DEMAND, "shape_dist_traveled"))
    table.warn(
        ~pl.col("trip_id").is_in(listed),
        notes,
        "{count} stop times whose trip_id is not in trips.txt were left out",
    )
    table = table.where(pl.col("trip_id").is_in(running))
    is_late = pl.any_horizontal(pl.col(required[-2:]).str.contains(LATE)).any().over("trip_id")
    table = table.where(is_late | ~pl.col("trip_id").is_in(list(past)))
    table = table.leave_out(
        pl.concat_str(ON_DEMAND) != "",
        notes,
        "{count} calls on demand, in an area or a span of time, were left out",
    )
    table = table.where(pl.struct(*required, *RULES).is_first_distinct())
    for rule in RULES:
        table = table.codes(rule, "[0-3]?", "expected 0 to 3")
    arrival, departure = times_of(table, "arrival_time"), times_of(table, "departure_time")
    calls = table.rows.with_columns(
        order=table.numbers("stop_sequence"),
        along=table.numbers("shape_dist_traveled", optional=True),
        arrival=arrival.fill_null(departure),
        departure=departure.fill_null(arrival),
    ).sort("trip_id", "order", "departure", "stop_id", *RULES, nulls_last=True)
    table = Table(table.source, calls)
    table.warn(
        ~pl.struct("trip_id", "order").is_first_distinct(),
        notes,
        "{count} calls repeat a stop_sequence of their trip, and were put in order of time: "
        "{lines}",
    )
    dwell = (pl.col("departure") - pl.col("arrival") + DAY_S // 2) % DAY_S - DAY_S // 2
    left = pl.col("departure").shift().over("trip_id")
    is_early = (pl.col("arrival") < left) & (left <= pl.col("departure"))
    table.warn(
        (dwell < 0) | is_early,
        notes,
        "{count} calls leave before they arrive, or arrive before the stop before is left, and "
        "keep only their departure: {lines}",
    )
    is_last = pl.col("trip_id").is_last_distinct()
    calls = calls.select(
        "trip_id",
        "line",
        "stop_id",
        pl.when(is_last).then("arrival").otherwise("departure").alias("time"),
        pl.when(is_last).then(0).otherwise(dwell.fill_null(0).clip(0)).alias("dwell"),
        "along",
        pl.col(RULES) != "1",
    )
    return Table(table.source, calls)


def listings(calls: Table, ids: Mapping[str, str]) -> Iterator[tuple[str, Listing]]:
    """By trip, with the stops' ids as `ids` has them."""
    rows = calls.rows.with_columns(pl.col("stop_id").replace(ids))
    by_trip = rows.group_by("trip_id", maintain_order=True)
    for trip, *columns in by_trip.agg(pl.col("line").first(), pl.exclude("line")).iter_rows():
        yield trip, Listing(*columns)


def times_of(table: Table, column: str) -> pl.Series:
    """Seconds after midnight, null where blank."""
    return table.parsed(
        column,
        lambda text: None if text.isdigit() else seconds_of(text),
        "GTFS writes times HH:MM:SS",
    )


def stated_times(listing: Listing) -> Floats:
    """[calls], NaN where blank. 00:05 after 23:55 is tomorrow, and times all alike are one time."""
    times_s = np.array(listing.times_s, float)
    known = np.flatnonzero(~np.isnan(times_s))
    times_s[known[1:]] += DAY_S * np.cumsum(np.diff(times_s[known]) < 6 * HOUR_S - DAY_S)
    if (times_s[known] == times_s[known[:1]]).all():
        times_s[known[1:]] = np.nan
    return times_s


def distances(listing: Listing, km: Mapping[str, complex]) -> Floats:
    """[calls]: how far along the trip each is, in kilometres from stop to stop."""
    hops = abs(np.diff([km[stop] for stop in listing.stops])).clip(0.01)
    straight: Floats = np.append(0, np.cumsum(hops))
    along = np.array(listing.along, float)
    known = ~np.isnan(along)
    if along[-1] > along[0] and (np.diff(along[known]) >= 0).all():
        scale = straight[-1] / (along[-1] - along[0])  # the feed does not state its unit
        own = np.interp(straight, straight[known], (along[known] - along[0]) * scale)
        straight = own + 1e-6 * np.arange(len(own))
    return straight


def filled_in(times_s: Floats, dwells_s: list[int], along_km: Floats, speed_kmh: float) -> Floats:
    """Blanks lie by distance between a departure and the next arrival. Ends are run at a speed."""
    known = ~np.isnan(times_s)
    stood_s = np.cumsum(dwells_s)
    beyond_km = along_km - along_km.clip(along_km[known][0], along_km[known][-1])
    moved_s = np.interp(along_km, along_km[known], (times_s - stood_s)[known])
    # A dwell may take longer than the hops before it, in a feed that cannot be right.
    moved_s = np.where(known, moved_s + stood_s, np.maximum.accumulate(moved_s + stood_s))
    filled: Floats = (moved_s + beyond_km / speed_kmh * HOUR_S).round()
    return filled
