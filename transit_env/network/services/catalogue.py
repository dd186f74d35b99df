"""The lines and detours that exist once certain incidents have begun, with their numbers."""

import copy
import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from transit_env.engine.vehicles.timetable import WINDOW_S
from transit_env.network.services.blocks import Blocks, no_blocks, plan_blocks
from transit_env.network.services.effects import Effects, Sites, each_alone, effects_of
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.services.patterns import Patterns
from transit_env.network.services.response import Response, respond
from transit_env.network.services.short_turns import Circuit, ShortTurn, Stretch
from transit_env.scenario import Detour, Line, Mode, Route
from transit_env.scenario.parts.base import steps_to_cover
from transit_env.scenario.parts.network import layover_after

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

    @property
    def is_bridging(self) -> bool:
        """Whether it is a bus line that does not run on a normal day."""
        return self.mode == "bus" and self.kind != "regular"


class Entry(NamedTuple):
    """A service, and what the engine needs to lay it out."""

    service: Service
    parent: int  # of a short turn; any other line is its own
    patterns: Patterns  # the parent's
    first_route: int  # where those are in the catalogue's `routes`
    circuits: list[Circuit]
    blocks: Blocks  # none for a short turn


class Course(NamedTuple):
    """A route that is laid out as calls of its own."""

    line: int
    mode: Mode
    route: Route
    onward: Route | None  # where those who stay aboard at its end are taken
    pattern: int  # the course that stands for all with the same stops
    rest_min: float  # the least that a vehicle stands at its end


class Catalogue:
    """Later incidents only add to each list, so a number keeps its meaning through a day.

    Nothing here depends on an incident that has not begun.
    """

    response: Response

    def __init__(self, infrastructure: Infrastructure) -> None:
        self.infrastructure, self.scenario = infrastructure, infrastructure.scenario
        self.earlier: Catalogue | None = None
        self.entries: list[Entry] = []
        self.numbers: dict[str | Line | ShortTurn, int] = {}  # in `entries`
        self.routes: list[Course] = []
        self.own_routes: dict[tuple[int, Stretch], int] = {}  # of short turns, by their parent
        self.detours: list[Detour] = []
        self.effects: dict[int, Effects] = {}  # of each incident that has begun, alone
        for name, patterns in infrastructure.lines.items():
            self._add_line(name, patterns)
        self._respond((None,) * len(self.scenario.incidents))

    def extended(self, known: Sites) -> "Catalogue":
        """The catalogue once the incidents at `known` have begun."""
        later = copy.copy(self)
        for name in "entries", "numbers", "routes", "own_routes", "effects":
            setattr(later, name, getattr(self, name).copy())
        later.earlier = self
        later._respond(known)
        return later

    def _respond(self, known: Sites) -> None:
        """A bridging line that is offered already keeps its id, even if it would now face about."""
        response = respond(self.infrastructure, known)
        offered = {own.stops[::-1]: own for own in self.response.bridges} if self.earlier else {}
        bridges = tuple(offered.get(own.stops, own) for own in response.bridges)
        self.response = response = replace(response, bridges=bridges)
        for bridge in response.bridges:
            if bridge not in self.numbers:
                self._add_line(bridge, Patterns(bridge))
        for turn in response.short_turns:
            if turn not in self.numbers:
                self._add_short_turn(turn)
        self.detours = list(dict.fromkeys([*self.detours, *response.detours]))
        for number, sites in each_alone(known).items():
            if number not in self.effects:
                self.effects[number] = effects_of(self.scenario, self.infrastructure.track, sites)

    def _add_line(self, key: str | Line, patterns: Patterns) -> None:
        line, track, roads = patterns.line, self.infrastructure.track, self.infrastructure.roads
        day_min = self.scenario.duration_min + self.scenario.run_out_min
        deadhead_min = track.minutes if line.mode == "metro" else roads.drive_min
        blocks = plan_blocks(line, deadhead_min, day_min + WINDOW_S / 60)
        directions = tuple(patterns.routes[number] for number in patterns.pairs[0])
        fleet, round_trip_min = blocks.fleet, blocks.round_trip_min
        if line.fleet_limit is not None:
            limit = max(line.fleet_limit, fleet)
        elif fleet:
            limit = max(fleet + 2, math.ceil(fleet * (1.5 if line.mode == "metro" else 2)))
        else:
            limit = steps_to_cover(patterns.round_trip_min, STANDBY_HEADWAY_MIN[line.mode])
        service = Service(
            id=line.id,
            kind="bridging" if isinstance(key, Line) else "regular" if fleet else "standby",
            mode=line.mode,
            directions=directions,
            round_trip_min=round_trip_min,
            vehicle_capacity=line.vehicle_capacity,
            normal_fleet=fleet,
            fleet_limit=limit,
        )
        circuits = [
            tuple(Stretch(number, 0, len(patterns.routes[number].run_min)) for number in pair)
            for pair in patterns.pairs
        ]
        self.numbers[key], first = len(self.entries), len(self.routes)
        for route, onward, pattern in zip(
            patterns.routes, patterns.onward, patterns.pattern_of, strict=True
        ):
            rest_min = min(layover_after(route, line), self.scenario.signalling.turn_min)
            self.routes.append(
                Course(self.numbers[key], line.mode, route, onward, first + pattern, rest_min)
            )
        self.entries.append(Entry(service, self.numbers[key], patterns, first, circuits, blocks))

    def _add_short_turn(self, turn: ShortTurn) -> None:
        """A short turn may run as densely as its parent.

        It runs on its parent's routes, unless it crosses a ring's seam or runs backwards.
        """
        whole, parent, patterns, first, *_ = self.entries[self.numbers[turn.parent]]
        directions = tuple(stretch.of(patterns) for stretch in turn.circuits[0])
        round_trip_min = sum(
            busy_min(way, patterns.line, len(directions) > 1) for way in directions
        )
        service = Service(
            id=f"{whole.id} short {directions[0].stops[0]} - {directions[0].stops[-1]}",
            kind="short_turn",
            mode=whole.mode,
            directions=directions,
            round_trip_min=round_trip_min,
            vehicle_capacity=whole.vehicle_capacity,
            normal_fleet=0,
            fleet_limit=math.ceil(whole.fleet_limit * round_trip_min / whole.round_trip_min),
            parent=whole.id,
        )
        self.numbers[turn] = len(self.entries)
        self.entries.append(
            Entry(service, parent, patterns, first, list(turn.circuits), no_blocks(patterns.line))
        )
        for stretch in (stretch for circuit in turn.circuits for stretch in circuit):
            is_own = stretch.backwards or stretch.last > len(patterns.routes[stretch.route].run_min)
            if is_own and (parent, stretch) not in self.own_routes:
                self.own_routes[parent, stretch] = number = len(self.routes)
                self.routes.append(
                    Course(parent, whole.mode, stretch.of(patterns), None, number, 0)
                )


def busy_min(route: Route, line: Line, has_way_back: bool) -> float:
    """What a trip takes of a vehicle's time. An empty way back takes as long as the trip."""
    returns_empty = not has_way_back and route.stops[0] != route.stops[-1]
    return route.minutes * (1 + returns_empty) + layover_after(route, line)
