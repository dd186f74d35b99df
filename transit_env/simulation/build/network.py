"""A scenario made ready to run. It is built once, and shared by all its episodes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from transit_env.scenario import Scenario
from transit_env.services.effects import Sites
from transit_env.services.response import Response
from transit_env.simulation.build.catalogue import Catalogue
from transit_env.simulation.build.conditions import call_states, line_states
from transit_env.simulation.build.demand_tables import daily_trips, demand_tables
from transit_env.simulation.build.initial_world import build_world
from transit_env.simulation.build.itineraries import (
    Guidance,
    affected_trips,
    find_guidance,
    standing_world,
)
from transit_env.simulation.build.layout import Bounds, Layout
from transit_env.simulation.build.planner import choices_between
from transit_env.simulation.build.route_table import RouteTable
from transit_env.simulation.loop.situations import impose
from transit_env.simulation.passengers.routing import inform_passengers
from transit_env.simulation.state.tables import SLOT_OPTION, SlotTables
from transit_env.simulation.state.world import NONE, OPTION, Array, blank
from transit_env.simulation.vehicles.supply import TIMETABLE_WINDOW_S, update_supply


class Network:
    """All that follows from a scenario and does not depend on the draw."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.catalogue = Catalogue(scenario)
        self._reward_scale = 1 / max(scenario.expected_passengers(), 1)
        self.demand = demand_tables(scenario)
        table = RouteTable(self.catalogue)
        self.world = build_world(self.catalogue, table)
        self.slots = self._slot_tables(table)
        self._window_s = (0.0, scenario.duration_min * 60 + TIMETABLE_WINDOW_S)
        self._usual = choices_between(standing_world(self.world), *self._window_s)
        self.layouts = [self._layout(n, known) for n, known in enumerate(self.catalogue.responses)]
        self.bounds = self._bounds()
        self._post_itineraries()
        self._show_normal_service()

    def reward(self, usual_cost: Any, cost: Any) -> Any:
        """What a step costs less than usual, for each passenger of a mean day. Arrays do too."""
        return (usual_cost - cost) * self._reward_scale

    def __deepcopy__(self, memo: dict[int, object]) -> "Network":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return network_of, (self.scenario,)

    def _slot_tables(self, table: RouteTable) -> SlotTables:
        """All but the itineraries, which are searched for with the help of these."""
        catalogue, control = self.catalogue, self.scenario.control
        known, responses = list(catalogue.responses), list(catalogue.responses.values())
        numbers, lines = self.scenario.station_numbers(), self.world.lines
        bridges = _padded([[catalogue.numbers[line] for line in r.bridges] for r in responses])
        turns = _padded([[catalogue.numbers[turn] for turn in r.short_turns] for r in responses])
        own = _padded([[catalogue.numbers[line] for line in r.lines] for r in responses])
        line_slots = np.hstack([bridges, turns, own])
        # A closure may leave a short turn with all of its parent's trains.
        vehicles = np.bincount(self.world.vehicles["mode"], minlength=2)[lines["mode"]]
        most = np.append(np.minimum(lines["track_limit"][lines["parent"]], vehicles), 0)
        situations = catalogue.situations
        return SlotTables(
            calls=np.array([call_states(catalogue, table, e) for e in situations.values()]),
            lines=np.array([line_states(catalogue, e) for e in situations.values()]),
            layout_of=np.array([known.index(s) if s in known else NONE for s in situations]),
            station_slots=np.array([[numbers[s] for s in r.stations] for r in responses]),
            affected=np.array([len(response.affected) for response in responses]),
            line_slots=line_slots,
            detour_slots=_padded(
                [[*map(catalogue.detours.index, r.detours)] for r in responses], 1
            ),
            options=blank((0, 0, 0), SLOT_OPTION),
            most_vehicles=most[line_slots].max(axis=0),
            bridge_stops=min(control.bridge_stops, len(numbers)),
            bridging_lines=bridges.shape[1],
            delay_steps=self.scenario.to_steps(control.max_delay_min),
        )

    def _layout(self, number: int, known: Sites) -> Layout:
        response, services = self.catalogue.responses[known], self.catalogue.services
        stations = self.slots.station_slots[number].copy()
        guidance = self._guidance(number, known, response)
        for array in stations, *vars(guidance).values():
            array.flags.writeable = False  # policies see these, and episodes share them
        return Layout(
            stations=stations,
            affected=len(response.affected),
            bridge_stops=stations[: self.slots.bridge_stops],
            lines=tuple(None if n == NONE else services[n] for n in self.slots.line_slots[number]),
            detours=response.detours,
            guidance=guidance,
        )

    def _guidance(self, number: int, known: Sites, response: Response) -> Guidance:
        """In a scenario without incidents, every trip can be guided."""
        scenario, catalogue = self.scenario, self.catalogue
        world, numbers = self.world.copy(), scenario.station_numbers()
        impose(world, self.slots, list(catalogue.situations).index(known))
        world, daily = standing_world(world), daily_trips(scenario)
        weights = daily * (scenario.control.guide_all_trips or not scenario.incidents)
        if scenario.incidents:
            weights += affected_trips(
                self._usual,
                choices_between(world, *self._window_s),
                daily,
                hit=[numbers[station] for station in response.affected],
                surging=[numbers[station] for station in catalogue.situations[known].surging],
            )
        lines = [line for line in self.slots.line_slots[number] if line != NONE]
        emergency = [n for n in lines if catalogue.services[n].kind in ("bridging", "standby")]
        detours = self.slots.detour_slots[number, : len(response.detours)].tolist()
        shape = scenario.control.guided_trips, scenario.control.itineraries
        return find_guidance(world, self._window_s, weights, emergency, detours, shape)

    def _bounds(self) -> Bounds:
        slots, control = self.slots, self.scenario.control
        bounds = Bounds(
            detours=slots.detour_slots.shape[1],
            spare_buses=len(self.world.orders),
            stops_ahead=control.stops_ahead,
            bridge_stops=slots.bridge_stops,
            bridging_lines=slots.bridging_lines,
            short_turns=len(slots.most_vehicles) - slots.bridging_lines - len(self.scenario.lines),
            fleets=slots.most_vehicles.copy(),
            gates=self.world.stations["gate_capacity"][slots.station_slots].max(axis=0).astype(int),
            guided_trips=max(1, *(len(layout.guidance.origins) for layout in self.layouts)),
            itineraries=control.itineraries,
            delay_steps=slots.delay_steps,
        )
        bounds.fleets.flags.writeable = bounds.gates.flags.writeable = False
        return bounds

    def _post_itineraries(self) -> None:
        """Lay all layouts' itineraries end to end, and note where each begins."""
        shape = self.bounds.guided_trips, self.bounds.itineraries
        options = blank((len(self.layouts), *shape), SLOT_OPTION, itinerary=NONE, kind=NONE)
        od_pair = np.full((len(self.layouts), *self._usual.best_leg.shape), NONE, np.int32)
        offset = 0
        for number, guidance in enumerate(layout.guidance for layout in self.layouts):
            trips, kinds = np.arange(len(guidance.origins)), guidance.kinds
            od_pair[number, guidance.origins, guidance.destinations] = trips
            starts = offset + np.arange(kinds.size).reshape(kinds.shape) * guidance.legs.shape[2]
            options["itinerary"][number, trips] = np.where(kinds == NONE, NONE, starts)
            options["kind"][number, trips] = kinds
            options["cost_s"][number, trips] = guidance.costs_s
            offset += guidance.legs.size
        self.slots = self.slots._replace(options=options)
        self.world = self.world._replace(
            od_pair=od_pair,
            itinerary_legs=np.concatenate([lay.guidance.legs for lay in self.layouts], axis=None),
            options=blank(shape, OPTION, itinerary=NONE),
            delays=np.zeros(shape[0], np.int32),
        )

    def _show_normal_service(self) -> None:
        """A journey's usual cost is what passengers expect, less a transfer for boarding."""
        cost_s = self._usual.best_cost_s - np.float32(self.world.rules[0].transfer_s)
        self.world = self.world._replace(usual_cost_s=np.nan_to_num(cost_s, posinf=0).clip(0))
        self.world.legs["regular"] = self._usual.legs["running"]
        update_supply(self.world)
        inform_passengers(self.world)


@lru_cache(maxsize=8)
def network_of(scenario: Scenario) -> Network:
    """The scenario's network, built at the first call."""
    return Network(scenario)


def _padded(rows: Sequence[Sequence[int]], least: int = 0) -> Array:
    table = np.full((len(rows), max(least, *map(len, rows))), NONE)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table
