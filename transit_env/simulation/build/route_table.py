"""Routes laid out as calls, and the legs that they make."""

from itertools import accumulate, permutations
from typing import NamedTuple

import numpy as np

from transit_env.scenario import Route
from transit_env.services.detours import cheapest_insertion
from transit_env.simulation.build.catalogue import Catalogue
from transit_env.simulation.state.world import BUS, CALL, LEG, METRO, NONE, WALK, Array, blank

MODES = {"metro": METRO, "bus": BUS}


class _Call(NamedTuple):
    station: int
    offset_s: float
    detour: int = NONE
    detour_s: float = 0.0
    boards: bool = True
    alights: bool = True


class RouteTable:
    """The world's `calls`, `call_legs`, `legs` and `tailored_calls`, and where each route is."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._stations = catalogue.scenario.station_numbers()
        self._calls: list[Array] = []
        self._call_count = 0
        self._call_legs: list[int] = []
        self._legs: dict[tuple[int, int, int], int] = {}  # origin, destination, mode

        # [line][route], with routes as in `Line.routes`
        self.first_call = [
            [self._add(route, number, MODES[line.mode]) for route in line.routes]
            for number, line in enumerate(catalogue.lines)
        ]
        self.tailored_calls = self._add_tailored()
        walks_s = {
            self._leg(self._stations[here], self._stations[there], WALK): walk.minutes * 60
            for walk in sorted(catalogue.scenario.walks, key=lambda walk: -walk.minutes)
            for here, there in permutations(walk.between)
        }

        self.calls: Array = np.concatenate(self._calls, dtype=CALL)
        origins, destinations, modes = np.array(list(self._legs)).T
        legs = blank(len(origins), LEG, origin=origins, destination=destinations, mode=modes)
        legs["ride_s"][list(walks_s)] = list(walks_s.values())
        order = np.argsort(destinations, kind="stable")
        self.legs: Array = legs[order]
        renumbered = np.append(np.argsort(order), NONE).astype(np.int32)  # NONE maps to itself
        self.call_legs: Array = renumbered[self._call_legs]
        by_origin = np.argsort(self.legs["origin"], kind="stable")
        self.bus_legs: Array = by_origin[self.legs["mode"][by_origin] == BUS]

    def _add_tailored(self) -> Array:
        """A two-call route for each pair of stations that are bridge stops together."""
        stops, roads = self._catalogue.bridge_stops, self._catalogue.roads
        first_calls = np.full((len(stops), len(stops)), NONE, np.int32)
        for response in self._catalogue.responses.values():
            together = response.stations[: self._catalogue.scenario.control.bridge_stops]
            for hop in permutations(together, 2):
                cell = stops.index(hop[0]), stops.index(hop[1])
                if first_calls[cell] == NONE:
                    route = Route(stops=hop, run_min=(roads.trip_min(*hop),))
                    first_calls[cell] = self._add(route, NONE, BUS)
        return first_calls

    def _add(self, route: Route, line: int, mode: int) -> int:
        calls, first = self._calls_of(route, line), self._call_count
        self._call_count += len(calls)
        first_legs = []
        for position, call in enumerate(calls):
            first_legs.append(len(self._call_legs))
            reached = {call.station}  # on a loop, a leg ends at the first chance
            for later in calls[position + 1 :]:
                fresh = call.boards and later.alights and later.station not in reached
                self._call_legs.append(
                    self._leg(call.station, later.station, mode) if fresh else NONE
                )
                if fresh:
                    reached.add(later.station)
        columns = dict(zip(_Call._fields, zip(*calls, strict=True), strict=True))
        del columns["boards"], columns["alights"]  # the legs hold these rules
        self._calls.append(
            blank(
                len(calls),
                CALL,
                line=line,
                position=np.arange(len(calls)),
                last=self._call_count - 1,
                first_leg=first_legs,
                **columns,
            )
        )
        return first

    def _calls_of(self, route: Route, line: int) -> list[_Call]:
        """The route's stops, with each of its line's detours where it fits best."""
        offsets_min = list(accumulate(route.run_min, initial=0.0))
        calls = {
            (number, 0.0, NONE): _Call(
                self._stations[stop],
                round(60 * offset, 3),
                boards=number not in route.no_boarding,
                alights=number not in route.no_alighting,
            )
            for number, (stop, offset) in enumerate(zip(route.stops, offsets_min, strict=True))
        }
        for number, detour in enumerate(self._catalogue.detours):
            if self._catalogue.numbers[detour.line] != line:
                continue
            if fit := cheapest_insertion(route, detour.station, self._catalogue.roads):
                offset_s = 60 * (offsets_min[fit.after] + fit.reach_min)
                calls[fit.after, fit.reach_min, number] = _Call(
                    self._stations[detour.station], offset_s, number, 60 * fit.extra_min
                )
        return [calls[key] for key in sorted(calls)]

    def _leg(self, origin: int, destination: int, mode: int) -> int:
        return self._legs.setdefault((origin, destination, mode), len(self._legs))
