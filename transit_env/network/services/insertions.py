"""Where an extra call fits best into each bus route."""

from collections.abc import Iterable
from itertools import islice
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cachedmethod

from transit_env.network.services.patterns import Patterns
from transit_env.network.services.roads import RoadMap

KEPT_STATIONS = 32


class Insertion(NamedTuple):
    """An extra call, `reach_min` after stop number `after`, that adds `extra_min` to the trip."""

    extra_min: float
    after: int
    reach_min: float


class Insertions:
    """A detour costs at least a stop.

    A hop that is slower than the road is so for a reason, and has no time to spare for a detour.
    """

    def __init__(self, lines: Iterable[Patterns], roads: RoadMap) -> None:
        self.buses = {own.line.id: own for own in lines if own.line.mode == "bus"}
        routes = [route for bus in self.buses.values() for route in bus.routes]
        self._roads, self._hops = roads, np.array([len(route.run_min) for route in routes], int)
        self._here = np.array([roads.numbers[s] for route in routes for s in route.stops[:-1]], int)
        self._there = np.array([roads.numbers[s] for route in routes for s in route.stops[1:]], int)
        runs_min = np.array([minutes for route in routes for minutes in route.run_min])
        drives_min = roads.between(self._here, self._there)
        self._direct_min = np.minimum(runs_min - roads.detour_stop_min, drives_min)
        self._kept: LRUCache[str, dict[str, list[Insertion | None]]] = LRUCache(KEPT_STATIONS)
        self._lock = Lock()

    def extra_minutes(self, line: str, station: str) -> list[float]:
        """What a call at `station` adds to each of a line's directions that lacks it."""
        fits = self.at(station)[line][: len(self.buses[line].pairs[0])]
        return [fit.extra_min for fit in fits if fit]

    @cachedmethod(lambda self: self._kept, lock=lambda self: self._lock)
    def at(self, station: str) -> dict[str, list[Insertion | None]]:
        """By line, the cheapest into each of its routes; None where one calls there already."""
        roads, stop_min = self._roads, self._roads.detour_stop_min
        number, firsts = roads.numbers[station], self._hops.cumsum() - self._hops
        reach_min = roads.between(self._here, number).astype(float) + stop_min
        extra_min = reach_min + roads.between(number, self._there) - self._direct_min
        extra_min = extra_min.clip(stop_min)
        least_min = np.minimum.reduceat(extra_min, firsts)
        cheapest = np.flatnonzero(extra_min == least_min.repeat(self._hops))
        best = cheapest[cheapest.searchsorted(firsts)]
        calls = np.logical_or.reduceat((self._here == number) | (self._there == number), firsts)
        rows = np.column_stack([least_min, best - firsts, reach_min[best], calls]).tolist()
        fits = (None if has else Insertion(more, int(at), reach) for more, at, reach, has in rows)
        return {name: list(islice(fits, len(bus.routes))) for name, bus in self.buses.items()}
