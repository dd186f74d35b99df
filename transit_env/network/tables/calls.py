"""Routes laid out as calls."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple, Self

import numpy as np

from transit_env.engine.state.world import BUS, CALL, METRO, NONE, Array, blank
from transit_env.network.services.catalogue import Catalogue, Entry
from transit_env.network.services.detours import cheapest_insertion
from transit_env.network.services.short_turns import Stretch
from transit_env.scenario import Route

MODES = {"metro": METRO, "bus": BUS}


class _Call(NamedTuple):
    station: int
    seat: int
    offset_s: float
    stage: int
    dwell_s: float = 0.0
    detour: int = NONE
    detour_s: float = 0.0
    boards: bool = True
    alights: bool = True


class _Span(NamedTuple):
    """What a route's calls have in common."""

    first: int
    last: int
    reach: int
    line: int
    mode: int


class CallTable:
    """The world's `calls` and `direct_calls`, and where each route is among the calls.

    `modes` is by call, and `first_call` is by line and route. What an `earlier` table has laid out
    is not worked out again.
    """

    def __init__(self, catalogue: Catalogue, earlier: Self | None) -> None:
        self._catalogue, self._roads = catalogue, catalogue.infrastructure.roads
        self._laid: dict[int, list[list[_Call]]] = dict(earlier._laid) if earlier else {}
        self._laid_trips: dict[tuple[str, str], tuple[_Call, _Call]] = (
            dict(earlier._laid_trips) if earlier else {}
        )
        self._rows: list[_Call] = []
        self._spans: list[_Span] = []
        self._own_routes: dict[tuple[int, Stretch], int] = {}
        self._last_of: dict[int, int] = {}
        self.first_call = [self._add_routes(n, entry) for n, entry in enumerate(catalogue.entries)]
        self.bridge_stops = list(dict.fromkeys(hop[0] for hop in catalogue.bus_trips))
        self.direct_calls = self._add_bus_trips()

        columns = dict(zip(_Call._fields, _table_of(self._rows, float).T, strict=True))
        spans = _table_of(self._spans, int)
        first, last, reach, line, self.modes = spans.repeat(spans[:, 2] + 1 - spans[:, 0], axis=0).T
        numbers = np.arange(len(first))
        self.calls: Array = blank(
            len(numbers),
            CALL,
            line=line,
            position=numbers - first,
            last=last,
            reach=reach,
            through=NONE,
            **columns,
        )

    def ends_of(self, entry: Entry, stretch: Stretch) -> tuple[int, int]:
        """The first and the last call of a stretch of a line."""
        if (first := self._own_routes.get((entry.parent, stretch))) is not None:
            return first, self._last_of[first]
        first = self.first_call[entry.parent][stretch.route]
        is_to_the_end = stretch.last == len(entry.patterns.routes[stretch.route].run_min)
        return first + stretch.first, self._last_of[
            first
        ] if is_to_the_end else first + stretch.last

    def _add_routes(self, number: int, entry: Entry) -> list[int]:
        """A short turn runs on its parent's calls, unless it crosses a seam or runs backwards."""
        patterns, mode = entry.patterns, MODES[entry.service.mode]
        if entry.parent == number:
            if number not in self._laid:
                self._laid[number] = [self._stops_of(way, entry.stage) for way in patterns.routes]
            return [
                self._add(self._with_detours(calls, way, entry), number, mode, onward)
                for calls, way, onward in zip(
                    self._laid[number], patterns.routes, patterns.onward, strict=True
                )
            ]
        for stretch in (stretch for circuit in entry.circuits for stretch in circuit):
            is_new = stretch.backwards or stretch.last > len(patterns.routes[stretch.route].run_min)
            if is_new and (entry.parent, stretch) not in self._own_routes:
                calls = self._stops_of(stretch.of(patterns), entry.stage)
                self._own_routes[entry.parent, stretch] = self._add(calls, entry.parent, mode)
        return []

    def _add_bus_trips(self) -> Array:
        """A two-call route for each pair of stations that have been bridge stops together."""
        stops, trips = (
            {stop: n for n, stop in enumerate(self.bridge_stops)},
            self._catalogue.bus_trips,
        )
        places, firsts = self._roads.numbers, len(self._rows) + 2 * np.arange(len(trips))
        for (here, there), stage in trips.items():
            if (here, there) not in self._laid_trips:
                trip_s = round(60 * self._roads.trip_min(here, there), 3)
                ends = _Call(places[here], 0, 0, stage), _Call(places[there], 1, trip_s, stage)
                self._laid_trips[here, there] = ends
            first = len(self._rows)
            self._rows += self._laid_trips[here, there]
            self._spans.append(_Span(first, first + 1, first + 1, NONE, BUS))
        layouts = np.arange(len(self._catalogue.responses))[:, None]
        first_calls = np.full((len(layouts), len(stops), len(stops)), NONE, np.int32)
        origins, destinations = zip(
            *((stops[here], stops[there]) for here, there in trips), strict=True
        )
        first_calls[:, origins, destinations] = np.where(
            layouts >= list(trips.values()), firsts, NONE
        )
        return first_calls

    def _add(self, calls: list[_Call], line: int, mode: int, onward: Route | None = None) -> int:
        first, last = len(self._rows), len(self._rows) + len(calls) - 1
        self._rows += calls
        for call in self._stops_of(onward, calls[-1].stage)[1:] if onward else ():
            seat, offset_s = calls[-1].seat + call.seat, calls[-1].offset_s + call.offset_s
            self._rows.append(call._replace(seat=seat, offset_s=offset_s))
        self._spans.append(_Span(first, last, len(self._rows) - 1, line, mode))
        self._last_of[first] = last
        return first

    def _stops_of(self, route: Route, stage: int) -> list[_Call]:
        offsets_min = accumulate(route.run_min, initial=0.0)
        dwells_min = (0, *(route.dwell_min or [0] * len(route.run_min)))
        places, no_boarding, no_alighting = (
            self._roads.numbers,
            route.no_boarding,
            route.no_alighting,
        )
        return [
            _Call(
                places[stop],
                number,
                round(60 * offset_min, 3),
                stage,
                dwell_min and round(60 * dwell_min, 3),
                boards=number not in no_boarding,
                alights=number not in no_alighting,
            )
            for number, (stop, offset_min, dwell_min) in enumerate(
                zip(route.stops, offsets_min, dwells_min, strict=True)
            )
        ]

    def _with_detours(self, stops: list[_Call], route: Route, entry: Entry) -> list[_Call]:
        """The route's stops, with each of its line's detours where it fits best."""
        detours = [
            (number, detour, stage)
            for number, (detour, stage) in enumerate(self._catalogue.detours.items())
            if detour.line == entry.service.id and entry.stage == 0
        ]
        if not detours:
            return stops
        calls = {(number, 0.0, NONE): call for number, call in enumerate(stops)}
        seat = len(calls) + max(len(way.run_min) if way else 0 for way in entry.patterns.onward)
        for number, detour, stage in detours:
            if fit := cheapest_insertion(route, detour.station, self._roads):
                offset_s = 60 * (sum(route.run_min[: fit.after]) + fit.reach_min)
                calls[fit.after, fit.reach_min, number] = _Call(
                    self._roads.numbers[detour.station],
                    seat,
                    offset_s,
                    stage,
                    detour=number,
                    detour_s=60 * fit.extra_min,
                )
                seat += 1
        return [calls[key] for key in sorted(calls)]


def _table_of(rows: Sequence[tuple[float, ...]], dtype: type) -> Array:
    """[rows, fields]. `np.array` is several times slower on named tuples."""
    return np.fromiter(chain.from_iterable(rows), dtype).reshape(len(rows), -1)
