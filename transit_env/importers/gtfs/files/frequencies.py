"""The starts of the trips that a feed repeats at a headway."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from transit_env.errors import InputError
from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.gtfs.files.stop_times import times_of
from transit_env.importers.tabular.clock import DAY_S, HOUR_S
from transit_env.importers.tabular.notes import Notes

MAX_STARTS = 10_000_000


def read_frequencies(
    feed: Feed, listed: Sequence[str], running: Sequence[str], notes: Notes
) -> dict[str, list[range]]:
    """By running trip: its starts from each start_time up to, but without, the end_time."""
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    table = feed.table("frequencies", columns, needed=False)
    notes.warn_of(
        sorted(set(table.rows["trip_id"]) - set(listed)),
        "{count} trips of frequencies.txt are not in trips.txt, and were left out: {some}",
        feed.name,
    )
    table = table.where(pl.col("trip_id").is_in(running) & pl.struct(columns).is_first_distinct())
    firsts, ends = times_of(table, "start_time"), times_of(table, "end_time")
    headways = table.counts("headway_secs")
    table.refuse(headways < 1, "headway_secs", "a headway is at least a second")
    table.refuse(
        firsts.is_null() | ends.is_null(), "trip_id", "it needs a start_time and an end_time"
    )
    table.warn(
        (ends < firsts) & (ends > 5 * HOUR_S),
        notes,
        "{lines}: end_time is before start_time, and was taken to be the next day's",
    )
    ends += DAY_S * (ends < firsts).cast(pl.Int64)  # 23:00 to 01:00
    if ((ends - firsts) / headways).sum() > MAX_STARTS:
        raise InputError(f"{table.source} makes more than the limit of {MAX_STARTS:,} trips")
    table.warn(ends == firsts, notes, "{lines}: no trip runs, as each ends as it starts")

    starts: dict[str, list[range]] = defaultdict(list)
    overlapping = []
    rows = zip(firsts, -ends, headways, table.rows["trip_id"], table.rows["line"], strict=True)
    for first, minus_end, headway, trip, line in sorted(rows):
        later = range(first, -minus_end, round(headway))
        kept = [part for earlier in starts[trip] for part in _outside(earlier, later)]
        if sum(map(len, kept)) < sum(map(len, starts[trip])):
            overlapping.append(line)
        starts[trip] = [*filter(None, kept), later]
    table.warn(
        pl.col("line").is_in(overlapping),
        notes,
        "{lines}: each begins within another period of its trip, and replaces that while it lasts",
    )
    return starts


def _outside(starts: range, period: range) -> tuple[range, range]:
    return starts[: bisect_left(starts, period.start)], starts[bisect_left(starts, period.stop) :]
