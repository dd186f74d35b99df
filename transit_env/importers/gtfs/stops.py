"""From the feeds' stops to stations."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transit_env.errors import InputError, some
from transit_env.importers.gtfs.feed import Feed, distinct_ids
from transit_env.importers.tabular.labels import without_platform
from transit_env.importers.tabular.notes import Notes
from transit_env.scenario.geography import flat_map_km

SAME_STATION_KM = 0.1


class Stop(NamedTuple):
    """A row of stops.txt. `labels` are its id as the feed has it, and with the feed's name."""

    labels: tuple[str, str]
    code: str
    name: str
    lat: float
    lon: float
    parent: str | None


class Stops:
    """A stop belongs to its parent station. Without one, namesakes within 100 m are one station.

    A station goes by the id of the stop that stands for it.
    """

    def __init__(self, feeds: Sequence[Feed], notes: Notes) -> None:
        tables = {feed: _read(feed, notes) for feed in feeds}
        self.ids = distinct_ids({feed: rows["stop_id"].to_list() for feed, rows in tables.items()})
        self.all = {
            self.ids[feed][stop]: Stop(
                (stop, f"{feed.name}:{stop}"), code, name, lat, lon, self.ids[feed].get(parent)
            )
            for feed, rows in tables.items()
            for stop, code, name, lat, lon, parent in rows.iter_rows()
        }
        lat, lon = zip(*((stop.lat, stop.lon) for stop in self.all.values()), strict=True)
        self.km = dict(zip(self.all, flat_map_km(lat, lon).tolist(), strict=True))
        self.station_of = {stop: self._topmost(stop) for stop in self.all}
        related = {s for pair in self.station_of.items() if pair[0] != pair[1] for s in pair}
        self.station_of |= self._namesakes([stop for stop in self.all if stop not in related])

    def points_km(self, stops: Collection[str]) -> NDArray[np.complex128]:
        """[stops]: their places on a flat map."""
        return np.array([self.km[stop] for stop in stops], complex)

    def join(self, hub_of: dict[str, str]) -> None:
        """Make stations part of others."""
        self.station_of = {stop: hub_of.get(own, own) for stop, own in self.station_of.items()}

    def _topmost(self, stop: str) -> str:
        for _ in "boarding area", "platform":
            stop = self.all[stop].parent or stop
        return stop

    def _namesakes(self, stops: list[str]) -> dict[str, str]:
        """For each stop, the shortest id among its near namesakes."""
        by_name = defaultdict(list)
        for stop in sorted(stops, key=lambda stop: (len(stop), stop)):
            by_name[without_platform(self.all[stop].name) or stop].append(stop)
        merged: dict[str, str] = {}
        for group in by_name.values():
            points = self.points_km(group)
            for stop, point in zip(group, points, strict=True):
                first = group[np.argmax(abs(points - point) <= SAME_STATION_KM)]
                merged[stop] = merged.get(first, stop)
        return merged


def _read(feed: Feed, notes: Notes) -> pl.DataFrame:
    """The stops that have a position, of their own or their parent's."""
    optional = ("stop_code", "stop_name", "parent_station")
    table = feed.table("stops", ("stop_id", "stop_lat", "stop_lon"), optional)
    lat, lon = table.numbers("stop_lat", optional=True), table.numbers("stop_lon", optional=True)
    table.refuse(lat.abs() > 90, "stop_lat", "a latitude lies between -90 and 90")
    table.refuse(lon.abs() > 180, "stop_lon", "a longitude lies between -180 and 180")
    table = table.with_columns(lat=lat, lon=lon).where(pl.col("stop_id") != "")
    table = table.where(pl.struct("stop_id", "lat", "lon").is_first_distinct())
    table.refuse(~pl.col("stop_id").is_first_distinct(), "stop_id", "another stop has that id")
    rows, parent = table.rows, pl.col("parent_station")
    if orphans := rows.filter(parent != "", ~parent.is_in(rows["stop_id"].to_list()))[
        "stop_id"
    ].to_list():
        notes.warn(
            f"{table.source}: the parent_station of {some(orphans)} is no stop, and is ignored"
        )
    rows = rows.with_columns(
        pl.col(axis).fill_null(parent.replace_strict(rows["stop_id"], rows[axis], default=None))
        for axis in ("lat", "lon")
    ).drop_nulls(["lat", "lon"])
    if rows.is_empty():
        raise InputError(f"{table.source} has no stop with a position")
    return rows.select("stop_id", "stop_code", "stop_name", "lat", "lon", "parent_station")
