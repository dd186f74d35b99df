"""Every line and detour that a scenario may ever run, numbered as the engine numbers them."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Literal

from transit_env.scenario import Line, Mode, Route, Scenario
from transit_env.services.blocks import Trip, plan_blocks
from transit_env.services.effects import effects_of
from transit_env.services.response import knowable_sites, respond
from transit_env.services.roads import RoadMap
from transit_env.services.short_turns import ShortTurn
from transit_env.services.track import Track

Kind = Literal["regular", "standby", "bridging", "short_turn"]

STANDBY_HEADWAY_MIN = {"metro": 2, "bus": 1}  # the densest service on a line with no normal fleet


@dataclass(frozen=True)
class Service:
    """A line that can be given vehicles: one of the scenario's, or a derived one."""

    id: str
    kind: Kind
    mode: Mode
    directions: tuple[Route, ...]
    round_trip_min: float
    vehicle_capacity: int
    normal_fleet: int
    fleet_limit: int
    parent: str | None = None


class Catalogue:
    """The scenario's own lines come first, then the bridging lines, then the short turns."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.track = Track(scenario)
        self.roads = RoadMap(scenario)
        every_sites = product(*([None, *range(len(i.sites))] for i in scenario.incidents))
        self.situations = {sites: effects_of(scenario, self.track, sites) for sites in every_sites}
        self.responses = {
            known: respond(scenario, self.track, self.roads, known)
            for known in knowable_sites(scenario)
        }
        responses = self.responses.values()
        self.detours = list(dict.fromkeys(d for response in responses for d in response.detours))
        bridges = list(dict.fromkeys(b for response in responses for b in response.bridges))
        self.short_turns = list(dict.fromkeys(t for r in responses for t in r.short_turns))
        self.lines = [*scenario.lines, *bridges]
        self.bridge_stops = list(
            dict.fromkeys(s for r in responses for s in r.stations[: scenario.control.bridge_stops])
        )

        keys: list[str | Line | ShortTurn] = [line.id for line in scenario.lines]
        self.numbers = {key: n for n, key in enumerate([*keys, *bridges, *self.short_turns])}
        self.rail_numbers = {station: n for n, station in enumerate(self.track.stations)}
        self._rail_min = self.track.minutes()
        self.trips = [self._plan_blocks(line) for line in self.lines]
        self.services = [self._describe(number) for number in range(len(self.lines))]
        self.services += [self._describe_short_turn(turn) for turn in self.short_turns]

    def _plan_blocks(self, line: Line) -> list[Trip]:
        def rail_min(here: str, there: str) -> float:
            return float(self._rail_min[self.rail_numbers[here], self.rail_numbers[there]])

        return plan_blocks(line, rail_min if line.mode == "metro" else self.roads.drive_min)

    def _describe(self, number: int) -> Service:
        line, round_trip_min = self.lines[number], self.lines[number].round_trip_min
        fleet = line.fleet or len({trip.block for trip in self.trips[number]})
        if line.headway_min:
            fleet = fleet or line.fleet_for(line.headway_min)
            round_trip_min = fleet * line.headway_min
        if line.fleet_limit is not None:
            limit = max(line.fleet_limit, fleet)
        elif fleet:
            limit = max(fleet + 2, math.ceil(fleet * (1.5 if line.mode == "metro" else 2)))
        else:
            limit = line.fleet_for(STANDBY_HEADWAY_MIN[line.mode])
        derived = number >= len(self.scenario.lines)
        return Service(
            id=line.id,
            kind="bridging" if derived else "regular" if fleet else "standby",
            mode=line.mode,
            directions=line.directions,
            round_trip_min=round_trip_min,
            vehicle_capacity=line.vehicle_capacity,
            normal_fleet=fleet,
            fleet_limit=limit,
        )

    def _describe_short_turn(self, turn: ShortTurn) -> Service:
        """A short turn may run as densely as its parent."""
        line, parent = (
            self.lines[self.numbers[turn.parent]],
            self.services[self.numbers[turn.parent]],
        )
        directions = tuple(stretch.of(line) for stretch in turn.stretches)
        round_trip_min = sum(route.minutes + line.layover_min for route in directions)
        return Service(
            id=f"{line.id} short {directions[0].stops[0]} - {directions[0].stops[-1]}",
            kind="short_turn",
            mode=line.mode,
            directions=directions,
            round_trip_min=round_trip_min,
            vehicle_capacity=line.vehicle_capacity,
            normal_fleet=0,
            fleet_limit=math.ceil(parent.fleet_limit * round_trip_min / parent.round_trip_min),
            parent=line.id,
        )
