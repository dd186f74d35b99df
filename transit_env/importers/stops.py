"""From a feed's stops to stations, and the walks between them."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from transit_env.errors import InputError, unknown
from transit_env.importers.feed import Feed
from transit_env.scenario import Station, Walk
from transit_env.scenario.geography import distances_km

SAME_STATION_KM = 0.1


class Stops:
    """A stop belongs to its parent station. Without one, namesakes within 100 m are one station."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        table = feed.table(
            "stops.txt", ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station")
        )
        lat, lon = (
            table.numbers("stop_lat", optional=True),
            table.numbers("stop_lon", optional=True),
        )
        table.refuse(lat.abs() > 90, "stop_lat", "a latitude lies between -90 and 90")
        table.refuse(lon.abs() > 180, "stop_lon", "a longitude lies between -180 and 180")
        located = table.rows.with_columns(lat=lat, lon=lon).drop_nulls(["lat", "lon"])
        self._rows = {row["stop_id"]: row for row in located.iter_rows(named=True)}
        parents = {
            stop: row["parent_station"]
            for stop, row in self._rows.items()
            if row["parent_station"] in self._rows
        }
        related = {*parents, *parents.values()}
        merged = _merge_namesakes([row for stop, row in self._rows.items() if stop not in related])
        self.station_of = {stop: stop for stop in related} | parents | merged

    def network(self, used: Collection[str]) -> tuple[tuple[Station, ...], tuple[Walk, ...]]:
        """The `used` stations, with the transfer times and walks of transfers.txt."""
        minutes = self._transfer_minutes()
        stations = tuple(
            Station(
                id=stop,
                name=row["stop_name"],
                lat=row["lat"],
                lon=row["lon"],
                transfer_min=minutes.get((stop, stop), 0),
            )
            for stop, row in self._rows.items()
            if stop in used
        )
        walks = tuple(
            Walk(between=(here, there), minutes=max(walk_min, 0.5))
            for (here, there), walk_min in minutes.items()
            if here != there and here in used and there in used
        )
        return stations, walks

    def finder(self, used: Collection[str]) -> "StationFinder":
        """A look-up of the `used` stations."""
        ids = {stop: station for stop, station in self.station_of.items() if station in used}
        return StationFinder(ids, {station: self._rows[station]["stop_name"] for station in used})

    def _transfer_minutes(self) -> dict[tuple[str, str], float]:
        """The longest stated time for each pair, where the rule holds for all trips."""
        particular = ("from_trip_id", "to_trip_id", "from_route_id", "to_route_id")
        columns = ("from_stop_id", "to_stop_id", "min_transfer_time", *particular)
        table = self._feed.table("transfers.txt", ("transfer_type",), columns, needed=False)
        table = table.codes("transfer_type", "[0-5]?", "expected 0 to 5")
        table = table.where((pl.col("transfer_type") == "2") & (pl.concat_str(particular) == ""))
        seconds = table.numbers("min_transfer_time", optional=True).fill_null(0)
        minutes: dict[tuple[str, str], float] = defaultdict(float)
        for here, there, time_s in zip(
            table.rows["from_stop_id"], table.rows["to_stop_id"], seconds, strict=True
        ):
            if here in self.station_of and there in self.station_of:
                first, second = sorted((self.station_of[here], self.station_of[there]))
                minutes[first, second] = max(minutes[first, second], time_s / 60)
        return minutes


class StationFinder:
    """Finds a station by any of its stops' ids or by its name, in any letter case."""

    def __init__(self, ids: Mapping[str, str], names: Mapping[str, str]) -> None:
        self._ids = ids
        self._labels = [*ids, *filter(None, names.values())]
        self._loose: dict[str, set[str]] = defaultdict(set)
        for label, station in [
            *ids.items(),
            *((name, station) for station, name in names.items() if name),
        ]:
            self._loose[_plain(label)].add(station)

    def find(self, label: str) -> str | None:
        """The station's id, or None if the label fits none. One that fits several is an error."""
        if label in self._ids:
            return self._ids[label]
        matches = sorted(self._loose.get(_plain(label), ()))
        if len(matches) > 1:
            raise InputError(f"{label!r} could be station {' or '.join(matches)}; use the id")
        return matches[0] if matches else None

    def require(self, label: str) -> str:
        """The station's id, or an error that suggests what was meant."""
        station = self.find(label)
        if station is None:
            raise InputError(unknown("station", label, self._labels))
        return station


def _plain(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def _merge_namesakes(rows: list[dict[str, Any]]) -> dict[str, str]:
    """For each stop, the shortest id among its near namesakes."""
    by_name = defaultdict(list)
    for row in sorted(rows, key=lambda row: (len(row["stop_id"]), row["stop_id"])):
        by_name[_plain(row["stop_name"]) or row["stop_id"]].append(row)
    merged: dict[str, str] = {}
    for group in by_name.values():
        near = (
            distances_km([row["lat"] for row in group], [row["lon"] for row in group])
            <= SAME_STATION_KM
        )
        for row, first in zip(group, near.argmax(axis=1), strict=True):
            merged[row["stop_id"]] = merged.get(group[first]["stop_id"], row["stop_id"])
    return merged
