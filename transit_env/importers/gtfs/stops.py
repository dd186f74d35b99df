"""From the feeds' stops to stations."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from transit_env.importers.gtfs.files.feed import Feed
from transit_env.importers.gtfs.files.positions import km_between
from transit_env.importers.gtfs.files.stop_rows import Stop, with_parents
from transit_env.importers.tabular.labels import without_platform
from transit_env.scenario.geography import flat_map_km

SAME_STATION_KM = 0.1

Rows = Mapping[Feed, Mapping[str, Stop]]


class Stops:
    """A stop belongs to its parent station. Without one, namesakes within 100 m are one station.

    A station goes by the id of the stop that stands for it. A stop at which no trip calls is only
    another name for its station. `labels` pair each id, as the feeds have it and with a feed's
    name before it, with its stop.
    """

    def __init__(self, rows: Rows) -> None:
        self.ids = _distinct_ids(rows)
        self.all: dict[str, Stop] = {}
        self.parents: dict[str, str] = {}
        self.labels, used = list[tuple[str, str]](), set()
        for feed in sorted(rows, key=lambda feed: feed.name):
            for label, stop in self.ids[feed].items():
                row = rows[feed][label]
                self.all.setdefault(stop, row)
                self.labels += (label, stop), (f"{feed.name}:{label}", stop)
                if row.parent:
                    self.parents.setdefault(stop, self.ids[feed][row.parent])
                if row.is_used:
                    used.add(stop)
        places = self.places(sorted(used))
        self.km = dict(
            zip(sorted(used), flat_map_km(places.imag, places.real).tolist(), strict=True)
        )
        self.station_of = {stop: with_parents(stop, self.parents)[-1] for stop in self.all}
        related = self.parents.keys() | {self.parents.get(stop) for stop in used}
        self.join(self._namesakes([stop for stop in self.all if stop not in related]))

    def places(self, stops: Collection[str]) -> NDArray[np.complex128]:
        """[stops]: longitude + latitude * 1j."""
        return np.array([self.all[stop].place for stop in stops], complex)

    def points_km(self, stops: Collection[str]) -> NDArray[np.complex128]:
        """[stops]: their places on a flat map."""
        return np.array([self.km[stop] for stop in stops], complex)

    def join(self, hub_of: dict[str, str]) -> None:
        """Make stations part of others."""
        self.station_of = {stop: hub_of.get(own, own) for stop, own in self.station_of.items()}

    def _namesakes(self, stops: list[str]) -> dict[str, str]:
        """For each stop, the shortest id among its near namesakes that are used."""
        by_name = defaultdict(list)
        for stop in sorted(stops, key=lambda stop: (stop not in self.km, len(stop), stop)):
            by_name[without_platform(self.all[stop].name) or stop].append(stop)
        merged: dict[str, str] = {}
        for group in by_name.values():
            used = self.places([stop for stop in group if stop in self.km])
            for stop in group:
                km = km_between(self.all[stop].place, used)
                if len(near := np.flatnonzero(km <= SAME_STATION_KM)):
                    merged[stop] = merged.get(group[near[0]], stop)
        return merged


def _distinct_ids(rows: Rows) -> dict[Feed, dict[str, str]]:
    """An id becomes `feed:id` where feeds use it for different places, or another feed uses it."""
    places = defaultdict(list)
    for own in rows.values():
        for stop, row in own.items():
            places[stop, row.is_used].append(row.place)

    def is_own(stop: str, row: Stop) -> bool:
        if not row.is_used:
            return len(places[stop, False]) + len(places[stop, True]) == 1
        all_ = np.array(places[stop, True])
        return len(all_) == 1 or km_between(all_[:, None], all_).max() <= SAME_STATION_KM

    return {
        feed: {s: s if is_own(s, row) else f"{feed.name}:{s}" for s, row in own.items()}
        for feed, own in rows.items()
    }
