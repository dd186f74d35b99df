"""A scenario made ready to run. It is built once, and shared by all its episodes."""

from functools import lru_cache

import numpy as np

from transit_env.scenario import Scenario
from transit_env.services.effects import Sites, effects_of
from transit_env.simulation.arrivals import Arrivals
from transit_env.simulation.build import build_world
from transit_env.simulation.catalogue import Catalogue
from transit_env.simulation.conditions import Conditions, conditions_under
from transit_env.simulation.engine import TIMETABLE_WINDOW_S, offer_services
from transit_env.simulation.incidents import Timeline
from transit_env.simulation.itineraries import (
    Guidance,
    affected_trips,
    find_guidance,
    standing_world,
)
from transit_env.simulation.jit import announce_compilation
from transit_env.simulation.layout import Bounds, Layout
from transit_env.simulation.offer import inform_passengers
from transit_env.simulation.planner import choices_between
from transit_env.simulation.route_table import RouteTable
from transit_env.simulation.world import NONE, OPTION, World, blank


class Network:
    """All that follows from a scenario and does not depend on the draw."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.catalogue = Catalogue(scenario)
        self.arrivals = Arrivals(scenario)
        self.timeline = Timeline(scenario)
        self._table = RouteTable(self.catalogue)
        self._conditions: dict[Sites, Conditions] = {}

        self.world = build_world(self.catalogue, self._table)
        self._window_s = (0.0, scenario.duration_min * 60 + TIMETABLE_WINDOW_S)
        self.usual = choices_between(standing_world(self.world), *self._window_s)
        responses = self.catalogue.responses
        self._bridge_slots = max(len(response.bridges) for response in responses.values())
        self._turn_slots = max(len(response.short_turns) for response in responses.values())
        self.layouts = {known: self._layout(known) for known in responses}
        self.bounds = self._bounds()
        self.world = self._complete(self.world)

    def __deepcopy__(self, memo: dict[int, object]) -> "Network":
        return self

    def conditions(self, active: Sites) -> Conditions:
        """The infrastructure's state with the incidents at `active` in force."""
        if active not in self._conditions:
            self._conditions[active] = conditions_under(self.catalogue, self._table, active)
        return self._conditions[active]

    def _layout(self, known: Sites) -> Layout:
        catalogue, response = self.catalogue, self.catalogue.responses[known]
        numbers = self.scenario.station_numbers()
        lines = [
            *_padded([catalogue.numbers[line] for line in response.bridges], self._bridge_slots),
            *_padded([catalogue.numbers[turn] for turn in response.short_turns], self._turn_slots),
            *(catalogue.numbers[line] for line in response.lines),
        ]
        detours = [catalogue.detours.index(detour) for detour in response.detours]
        stations = np.array([numbers[station] for station in response.stations])
        layout = Layout(
            stations=stations,
            affected=len(response.affected),
            bridge_stops=stations[: self.scenario.control.bridge_stops],
            lines=tuple(None if line == NONE else catalogue.services[line] for line in lines),
            detours=response.detours,
            guidance=self._guidance(known, [line for line in lines if line != NONE], detours),
            line_numbers=np.array(lines),
            detour_numbers=np.array(detours, int),
        )
        for part in (*vars(layout).values(), *vars(layout.guidance).values()):
            if isinstance(part, np.ndarray):
                part.flags.writeable = False  # policies see these, and episodes share them
        return layout

    def _guidance(self, known: Sites, lines: list[int], detours: list[int]) -> Guidance:
        """In a scenario without incidents, every trip can be guided."""
        scenario, numbers = self.scenario, self.scenario.station_numbers()
        world = standing_world(self.conditions(known).imposed_on(self.world.copy()))
        weights = self.arrivals.volume()
        if scenario.incidents:
            effects = effects_of(scenario, self.catalogue.track, known)
            weights = affected_trips(
                self.usual,
                choices_between(world, *self._window_s),
                weights,
                hit=[numbers[station] for station in self.catalogue.responses[known].affected],
                surging=[numbers[station] for station in effects.surging],
            )
        emergency = [n for n in lines if self.catalogue.services[n].kind in ("bridging", "standby")]
        shape = scenario.control.guided_trips, scenario.control.itineraries
        return find_guidance(world, self._window_s, weights, emergency, detours, shape)

    def _bounds(self) -> Bounds:
        world, control, layouts = self.world, self.scenario.control, self.layouts.values()
        # A closure may leave a short turn with all of its parent's trains.
        limits = world.lines["track_limit"][world.lines["parent"]]
        vehicles = np.bincount(world.vehicles["mode"], minlength=2)[world.lines["mode"]]
        limits = np.append(np.minimum(limits, vehicles), 0)
        return Bounds(
            detours=max(1, *(len(layout.detours) for layout in layouts)),
            spare_buses=len(world.orders),
            stops_ahead=control.stops_ahead,
            bridge_stops=min(control.bridge_stops, len(world.stations)),
            bridging_lines=self._bridge_slots,
            short_turns=self._turn_slots,
            fleets=np.max([limits[layout.line_numbers] for layout in layouts], axis=0),
            gates=np.max(
                [world.stations["gate_capacity"][lay.stations] for lay in layouts], axis=0
            ),
            guided_trips=max(1, *(len(layout.guidance.origins) for layout in layouts)),
            itineraries=control.itineraries,
            delay_steps=self.scenario.to_steps(control.max_delay_min),
        )

    def _complete(self, world: World) -> World:
        """Add what the route search had to find first, and show passengers the normal service."""
        cost_s = self.usual.routes["cost_s"] - np.float32(world.rules[0].transfer_s)
        shape = self.bounds.guided_trips, self.bounds.itineraries
        world = world._replace(
            usual_cost_s=np.nan_to_num(cost_s, posinf=0).clip(0),
            options=blank(shape, OPTION, itinerary=NONE),
            delays=np.zeros(shape[0], np.int32),
        )
        offer_services(world)
        inform_passengers(world)
        return world


@lru_cache(maxsize=8)
def network_of(scenario: Scenario) -> Network:
    """The scenario's network, built at the first call."""
    announce_compilation()
    return Network(scenario)


def _padded(lines: list[int], slots: int) -> list[int]:
    return lines + [NONE] * (slots - len(lines))
