"""One feed's stops.txt. Only the stops that trips call at, and their stations, must be sound."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.gtfs.files.positions import (
    Hops,
    central,
    hops_of,
    km_between,
    placed_along_trips,
    possible_hops,
    sound_places,
)
from transit_env.importers.tabular.notes import Notes
from transit_env.importers.tabular.tables import Table

STATION_KM = 1.5  # no platform is further from its station
NOWHERE = complex("nan+nanj")


class Stop(NamedTuple):
    """Its `place` is longitude + latitude * 1j, which for one that is not used may be NaN."""

    code: str
    name: str
    place: complex
    parent: str
    is_used: bool


def read_stops(feed: Feed, calls: Table, notes: Notes) -> dict[str, Stop]:
    """By id. A used stop whose position cannot be right gets one from its station or its trips."""
    table, stop = _read(feed), pl.col("stop_id")
    listed = table.rows["stop_id"].to_list()
    calls.refuse(~stop.is_in(listed), "stop_id", "stops.txt has no such stop")
    called = set(calls.rows["stop_id"])
    parents = dict(table.rows["stop_id", "parent_station"].rows())
    parents = {own: parent for own, parent in parents.items() if parent in parents}
    used = {own for first in called for own in with_parents(first, parents)}
    is_used = stop.is_in(list(used))
    table.refuse(is_used & ~stop.is_first_distinct(), "stop_id", "another stop has that id")
    is_orphan = is_used & (pl.col("parent_station") != "") & ~stop.is_in(list(parents))
    notes.warn_of(
        sorted(table.where(is_orphan).rows["stop_id"]),
        "the parent_station of {some} is no stop, and is ignored",
        table.source,
    )

    located = table.rows.filter(pl.col("lat").abs() <= 90, pl.col("lon").abs() <= 180)
    stated = {own: complex(lon, lat) for own, lon, lat in located["stop_id", "lon", "lat"].rows()}
    hops = hops_of(calls.rows)
    places = _places(stated, called, parents, calls.rows, hops)
    table.refuse(
        is_used & ~stop.is_in(list(places)),
        "stop_lat",
        "with stop_lon that is no position, and no other stop of its trips has one; a latitude "
        "is a number from -90 to 90, and a longitude one from -180 to 180",
    )
    is_blank_platform = (pl.concat_str("stop_lat", "stop_lon") == "") & stop.is_in(list(parents))
    moved = [own for own in used if places[own] != stated.get(own)]
    wrong = table.where(stop.is_in(moved) & ~is_blank_platform).rows["stop_id", "line"]
    notes.warn_of(
        [f"{own} (line {line})" for own, line in wrong.rows()],
        "the position of {some} is missing or cannot be right, and was taken from the "
        "neighbouring stops",
        table.source,
    )
    _warn_of_distances(table.source, places, parents, hops, notes)
    rows = table.rows["stop_id", "stop_code", "stop_name"].sort(pl.all()).rows()
    places = stated | places
    return {
        own: Stop(code, name, places.get(own, NOWHERE), parents.get(own, ""), own in used)
        for own, code, name in rows
    }


def with_parents(stop: str, parents: Mapping[str, str]) -> list[str]:
    """A stop, and then its platform and its station, as far as it has them."""
    platform = parents.get(stop, "")
    return list(filter(None, (stop, platform, parents.get(platform))))


def _places(
    stated: Mapping[str, complex],
    called: set[str],
    parents: Mapping[str, str],
    calls: pl.DataFrame,
    hops: Hops,
) -> dict[str, complex]:
    """Of the used stops. Each has its own, or else its station's, or else one along its trips."""
    nearest = {
        stop: stated[own]
        for stop in called
        for own in reversed(with_parents(stop, parents))
        if own in stated
    }
    places = sound_places(nearest, hops)
    stations = {stop: with_parents(stop, parents)[-1] for stop in called - places.keys()}
    if stations:
        by_station = {stop: stated[own] for stop, own in stations.items() if own in stated}
        places = sound_places(by_station | places, hops) | places
        places |= placed_along_trips(places, calls)
    within = defaultdict(list)
    for stop in sorted(places):
        for parent in with_parents(stop, parents):
            within[parent].append(places[stop])
    for parent in within.keys() - places.keys():
        middle = central(within[parent])
        is_sound = parent in stated and km_between(stated[parent], middle) <= STATION_KM
        places[parent] = stated[parent] if is_sound else middle
    return places


def _warn_of_distances(
    source: str,
    places: Mapping[str, complex],
    parents: Mapping[str, str],
    hops: Hops,
    notes: Notes,
) -> None:
    """Of those that cannot be right, where it is not plain which row is at fault."""
    leaps = sorted(hop for hop, fits in possible_hops(places, hops).items() if not fits)
    message = "no vehicle could run {some} in its time; check stops and times"
    notes.warn_of(list(map(" to ".join, leaps)), message, source)
    stations = ((own, parents[own]) for own in sorted(places) if own in parents)
    far = [a for a, b in stations if km_between(places[a], places[b]) > STATION_KM]
    notes.warn_of(far, f"{{some}} lie over {STATION_KM} km from their parent_station", source)


def _read(feed: Feed) -> Table:
    optional = ("stop_code", "stop_name", "parent_station")
    table = feed.table("stops", ("stop_id", "stop_lat", "stop_lon"), optional)
    table = table.with_columns(
        lat=table.readable_numbers("stop_lat"),
        lon=table.readable_numbers("stop_lon"),
    )
    table = table.where(pl.col("stop_id") != "")
    return table.where(pl.struct("stop_id", "lat", "lon").is_first_distinct())
