"""A feed's trips on one day, as stations and times."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from transit_env.errors import InputError
from transit_env.importers.feed import Feed
from transit_env.importers.tables import Table

DAY_S = 24 * 3600
CALL_COLUMNS = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")


class Run(NamedTuple):
    """One vehicle trip. Times are seconds after the day's midnight."""

    route: str
    stations: tuple[str, ...]
    times_s: tuple[int, ...]

    def later_by(self, seconds: int) -> "Run":
        """The same trip at another time."""
        return self._replace(times_s=tuple(time + seconds for time in self.times_s))


def runs_on(
    feed: Feed, date: datetime.date, station_of: Mapping[str, str], warnings: list[str]
) -> list[Run]:
    """The day's trips, with those of the days before and after at their own times."""
    services = {shift: feed.services_on(date + datetime.timedelta(shift)) for shift in (-1, 0, 1)}
    if not services[0]:
        raise InputError(f"{feed.path} has no service on {date}; it covers {feed.span()}")
    trips = feed.table("trips.txt", ("route_id", "service_id", "trip_id")).rows
    if undated := sum(service not in feed.services for service in trips["service_id"]):
        warnings.append(f"{undated} trips whose service_id is in no calendar were left out")
    calls = feed.table("stop_times.txt", CALL_COLUMNS, ("pickup_type", "drop_off_type"))
    if strays := calls.where(~pl.col("trip_id").is_in(trips["trip_id"].to_list())).rows.height:
        warnings.append(f"{strays} stop times whose trip_id is not in trips.txt were left out")
    trips = trips.filter(pl.col("service_id").is_in(list(set().union(*services.values()))))
    routes = dict(zip(trips["trip_id"], trips["route_id"], strict=True))
    timed = dict(_timed_runs(calls, routes, station_of, warnings))
    if lost := len(routes) - len(timed):
        warnings.append(f"{lost} trips without two timed stops were left out")
    repeats = _frequency_starts(feed)
    return [
        run.later_by(shift * DAY_S + start_s - run.times_s[0])
        for trip, service in dict(zip(trips["trip_id"], trips["service_id"], strict=True)).items()
        if (run := timed.get(trip))
        for shift, running in services.items()
        if service in running
        for start_s in repeats.get(trip, run.times_s[:1])
    ]


def _timed_runs(
    table: Table, routes: Mapping[str, str], station_of: Mapping[str, str], warnings: list[str]
) -> Iterator[tuple[str, Run]]:
    """A stop's time is its departure, and the last stop's its arrival. Blanks are spaced evenly."""
    table = table.where(pl.col("trip_id").is_in(list(routes)))
    table.refuse(
        ~pl.col("stop_id").is_in(list(station_of)),
        "stop_id",
        "stops.txt has no such stop with a position",
    )
    if barred := table.rows.filter(
        (pl.col("pickup_type") == "1") | (pl.col("drop_off_type") == "1")
    ).height:
        warnings.append(f"{barred} calls bar boarding or alighting; both are allowed here")
    arrival, departure = _seconds(table, "arrival_time"), _seconds(table, "departure_time")
    calls = table.rows.with_columns(
        order=table.numbers("stop_sequence"),
        arrival=arrival.fill_null(departure),
        departure=departure.fill_null(arrival),
    )
    by_trip = calls.sort("order").group_by("trip_id", maintain_order=True)
    for trip, stops, departures, arrival_s, line in by_trip.agg(
        "stop_id", "departure", pl.col("arrival").last(), pl.col("line").first()
    ).iter_rows():
        times = np.array([*departures[:-1], arrival_s], float)
        known = np.flatnonzero(~np.isnan(times))
        if len(known) < 2 or np.isnan(times[[0, -1]]).any():
            continue
        if (np.diff(times[known]) < 0).any():
            raise InputError(
                f"{table.source}, line {line}: trip {trip!r} goes back in time; "
                "GTFS writes times after midnight as 24:00:00 and on"
            )
        times = np.interp(np.arange(len(times)), known, times[known]).round()
        stations = [station_of[stop] for stop in stops]
        kept = [n for n, station in enumerate(stations) if [station] != stations[n + 1 : n + 2]]
        if times[kept[-1]] > times[kept[0]]:
            yield (
                trip,
                Run(
                    routes[trip],
                    tuple(stations[n] for n in kept),
                    tuple(times[kept].astype(int).tolist()),
                ),
            )


def _frequency_starts(feed: Feed) -> dict[str, list[int]]:
    table = feed.table(
        "frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"), needed=False
    )
    firsts, ends, headways = (
        _seconds(table, "start_time"),
        _seconds(table, "end_time"),
        table.numbers("headway_secs"),
    )
    table.refuse(headways < 1, "headway_secs", "a headway is at least a second")
    table.refuse(
        firsts.is_null() | ends.is_null(), "trip_id", "it needs a start_time and an end_time"
    )
    starts: dict[str, list[int]] = defaultdict(list)
    for trip, first, end, headway in zip(
        table.rows["trip_id"], firsts, ends, headways, strict=True
    ):
        starts[trip] += range(first, end, round(headway))
    return starts


def _seconds(table: Table, column: str) -> pl.Series:
    """Times of day, null where blank. A spreadsheet's H:MM is read too."""
    parts = table.rows[column].str.extract_groups(r"^(\d{1,3}):([0-5]\d)(?::([0-5]\d))?$")
    hours, minutes, seconds = parts.struct.unnest().cast(pl.Int64).get_columns()
    table.refuse(hours.is_null() & (table.rows[column] != ""), column, "GTFS writes times HH:MM:SS")
    return hours * 3600 + minutes * 60 + seconds.fill_null(0)
