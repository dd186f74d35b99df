"""What a control room knows."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from gymnasium import spaces

from transit_env.actions import Action, action_space, to_action
from transit_env.errors import InputError
from transit_env.scenario import Incident, Scenario
from transit_env.simulation import world as w
from transit_env.simulation.belief import forecast_arrivals
from transit_env.simulation.census import count_by_destination, count_by_station, find_when_free
from transit_env.simulation.demand_tables import spread_over_destinations
from transit_env.simulation.dispatch import round_trip_s
from transit_env.simulation.fleet import fleet_limit
from transit_env.simulation.incidents import in_force
from transit_env.simulation.layout import Bounds, Layout
from transit_env.simulation.offer import offer_services
from transit_env.simulation.planner import Choices, choices_as_offered, scratch_copy
from transit_env.simulation.simulation import Simulation
from transit_env.simulation.world import NONE, Array

if TYPE_CHECKING:
    from transit_env.episode import Episode

__all__ = [
    "IN_DEPOT",
    "ON_ORDERS",
    "Crowds",
    "Fleets",
    "IncidentStatus",
    "Leg",
    "OperatorView",
    "RouteChoice",
    "Vehicles",
]

IN_DEPOT, ON_ORDERS = w.DEPOT, w.TAILORED


class IncidentStatus(NamedTuple):
    """An incident that has begun."""

    incident: Incident
    site: tuple[str, ...]
    active: bool
    elapsed_min: float  # since it began, even if it is over
    remaining_chances: Array  # at index k, the chance that it lasts k more steps
    expected_remaining_min: float


class Crowds(NamedTuple):
    """People by station."""

    outside: Array  # at the gates
    platform: Array  # waiting for a train
    kerb: Array  # waiting for a bus, or knowing no way on
    approaching: Array  # on board or on foot, and due to get off there


class Fleets(NamedTuple):
    """Figures by line slot; zero for padding."""

    assigned: Array
    standing: Array  # what doing nothing asks for
    limit: Array  # zero where the line cannot run now
    round_trip_min: Array  # with today's detours and slowdowns
    load: Array  # the passengers on the assigned vehicles
    capacity: Array  # of the assigned vehicles


class Vehicles(NamedTuple):
    """Figures by vehicle. The spare buses come last, in the order of `reroute.bus_stops`."""

    is_bus: Array
    slot: Array  # its line's slot; or IN_DEPOT, also when bound there; or ON_ORDERS
    load: Array
    capacity: Array
    next_place: Array  # a station's number; the depots follow the stations
    free_place: Array  # where its present trip ends
    free_in_min: Array  # infinite while a closure traps it


class Leg(NamedTuple):
    """A part of a journey, between two stations by number."""

    origin: int
    destination: int
    mode: Literal["metro", "bus", "walk"]
    minutes: float
    headway_min: float  # zero on foot; infinite if it does not run


class RouteChoice:
    """The ways that unadvised passengers take under some set of services."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices

    def legs(self, origin: int, destination: int) -> list[Leg]:
        """The best way between two stations; empty if there is none."""
        return [
            _describe(self._choices.legs[n]) for n in self._choices.itinerary(origin, destination)
        ]


class OperatorView:
    """The present and past of an episode, and the laws of its future, but not that future.

    Arrays by station are in the scenario's order; `layout` relates them to an action's slots.
    """

    def __init__(
        self,
        simulation: Simulation,
        levers: tuple[str, ...],
        fork: Callable[[np.random.Generator], Episode],
    ) -> None:
        self._simulation = simulation
        self._fork = fork
        self.levers = levers

    @property
    def scenario(self) -> Scenario:
        """All that is given."""
        return self._simulation.network.scenario

    @property
    def step(self) -> int:
        """The number of decisions taken."""
        return min(self._simulation.step, self.scenario.steps)

    @property
    def layout(self) -> Layout:
        """What the slots of an action stand for now."""
        return self._simulation.network.layouts[self._simulation.layout_number]

    @property
    def bounds(self) -> Bounds:
        """The shapes and greatest values of an action."""
        return self._simulation.network.bounds

    def action_space(self) -> spaces.Dict:
        """A new instance of the space that actions are members of."""
        return action_space(self.bounds, self.levers)

    def do_nothing(self) -> Action:
        """A new action that keeps the standing plan. Policies start from it."""
        return to_action(self._simulation.standing_levers())

    def incidents(self) -> list[IncidentStatus]:
        """The incidents that have begun."""
        (network, world), step_min = self._simulation, self.scenario.step_min
        statuses = []
        for number, (incident, drawn) in enumerate(
            zip(self.scenario.incidents, world.incidents, strict=True)
        ):
            if (elapsed := self._simulation.step - int(drawn["start"])) < 0:
                continue
            active = in_force(drawn, self._simulation.step)
            survival = np.trim_zeros(network.demand.survival[number, elapsed:] * active, "b")
            survival = survival / survival[:1]
            statuses.append(
                IncidentStatus(
                    incident=incident,
                    site=incident.sites[drawn["site"]],
                    active=active,
                    elapsed_min=elapsed * step_min,
                    remaining_chances=np.append(1, survival) - np.append(survival, 0),
                    expected_remaining_min=float(survival.sum()) * step_min,
                )
            )
        return statuses

    def crowds(self) -> Crowds:
        """How many people are where."""
        counts = np.zeros((w.ACTIVITIES, len(self.scenario.stations)), np.int64)
        count_by_station(self._simulation.world, counts)
        approaching = counts[w.RIDING] + counts[w.WALKING]
        return Crowds(counts[w.OUTSIDE], counts[w.PLATFORM], counts[w.KERB], approaching)

    def waiting(self) -> Array:
        """[stations, destinations]: those at the gates, on platforms and at the kerb."""
        return self._by_destination(w.OUTSIDE, w.PLATFORM, w.KERB)

    def approaching(self) -> Array:
        """[stations, destinations]: those on board or on foot, by where they get off."""
        return self._by_destination(w.RIDING, w.WALKING)

    def at_home(self) -> Array:
        """[origins, destinations]: those who were advised to leave later."""
        return self._by_destination(w.HOME)

    def forecast(self, steps: int) -> Array:
        """[steps, origins, destinations]: the new passengers expected, given today so far."""
        network, world = self._simulation
        trips = np.zeros((steps, len(world.stations)))
        forecast_arrivals(world, network.demand, trips)
        return spread_over_destinations(network.demand, self.scenario, self._simulation.step, trips)

    def demand_level(self) -> float:
        """Today's demand as a multiple of a mean day's, as far as can be told."""
        return 1 + float(self._simulation.world.totals["day"][0])

    def fleets(self) -> Fleets:
        """The lines' vehicles and loads."""
        fleets = Fleets(*np.zeros((len(Fleets._fields), len(self.layout.lines)), np.int64))
        fleets = fleets._replace(round_trip_min=np.zeros(len(self.layout.lines)))
        world = self._simulation.world
        for slot, number in enumerate(self._line_numbers):
            if number != NONE:
                line, own = world.lines[number], world.vehicles["line"] == number
                fleets.assigned[slot], fleets.standing[slot] = line.fleet, line.standing_fleet
                fleets.limit[slot] = min(fleet_limit(line), self.bounds.fleets[slot])
                fleets.round_trip_min[slot] = round_trip_s(line) / 60
                fleets.load[slot] = world.vehicles["load"][own].sum()
                fleets.capacity[slot] = world.vehicles["capacity"][own].sum()
        return fleets

    def vehicles(self) -> Vehicles:
        """Where every vehicle is, and when it is free."""
        world, numbers = self._simulation.world, self._line_numbers
        vehicles = world.vehicles
        places, times_s = np.zeros(len(vehicles), np.int64), np.zeros(len(vehicles))
        find_when_free(world, places, times_s)
        slots = np.full(len(world.lines), w.DEPOT)
        slots[numbers[numbers != NONE]] = np.flatnonzero(numbers != NONE)
        return Vehicles(
            is_bus=vehicles["mode"] == w.BUS,
            slot=np.where(vehicles["line"] >= 0, slots[vehicles["line"].clip(0)], vehicles["line"]),
            load=vehicles["load"].copy(),
            capacity=vehicles["capacity"].copy(),
            next_place=vehicles["place"].copy(),
            free_place=places,
            free_in_min=(times_s - world.totals[0].now_s) / 60,
        )

    def reroute(self) -> Action:
        """The `reroute` setting that carries on: the detours that are on, and the orders left."""
        (network, world), layout = self._simulation, self.layout
        setting: Action = self.do_nothing()["reroute"]
        detours = network.slots.detour_slots[self._simulation.layout_number, : len(layout.detours)]
        setting["detours"][: len(detours)] = world.detours["on"][detours]
        slots = np.zeros(len(world.stations) + 1, np.int64)  # no order reads the last
        slots[layout.bridge_stops] = np.arange(len(layout.bridge_stops)) + 1
        done = world.vehicles["order"][len(world.vehicles) - len(world.orders) :]
        for left, orders, first in zip(setting["bus_stops"], world.orders, done, strict=False):
            left[: len(orders) - first] = slots[orders[first:]]
        return setting

    def road_min(self) -> Array:
        """[places, places]: driving times between stations and depots, without the stop."""
        minutes = self._simulation.network.catalogue.roads.minutes.view()
        minutes.flags.writeable = False
        return minutes

    def usable_itineraries(self) -> Array:
        """[guided trips, itineraries]: those that could be followed in the last step."""
        legs, guidance = self._simulation.world.legs, self.layout.guidance
        usable_legs = np.append(legs["running"] | legs["awaited"], True)
        usable: Array = usable_legs[guidance.legs].all(axis=2) & (guidance.kinds != NONE)
        return usable

    def route_choice(
        self, bus_trips: Iterable[tuple[int, int]] = (), headway_min: float = 10
    ) -> RouteChoice:
        """What informed passengers would choose, given the lines as they run now.

        In place of the buses' present orders, `bus_trips` run between bridge stops at a headway.
        """
        world = scratch_copy(self._simulation.world)
        world.orders[:] = NONE
        offer_services(world)
        for origin, destination in bus_trips:
            if origin == destination or not {origin, destination} <= set(self.layout.bridge_stops):
                raise InputError(
                    f"no bus can be ordered from station {origin} to {destination}; "
                    f"the bridge stops are {self.layout.bridge_stops.tolist()}"
                )
            stops = tuple(world.stations["bridge_stop"][[origin, destination]])
            world.calls[world.tailored_calls[stops]].frequency += 1 / (60 * headway_min)
        return RouteChoice(choices_as_offered(world))

    def look_ahead(self, seed: int | np.random.Generator) -> Episode:
        """A copy of the episode to try actions on, with a future drawn afresh from `seed`."""
        return self._fork(np.random.default_rng(seed))

    @property
    def _line_numbers(self) -> Array:
        numbers: Array = self._simulation.network.slots.line_slots[self._simulation.layout_number]
        return numbers

    def _by_destination(self, *activities: int) -> Array:
        stations = np.arange(len(self.scenario.stations))
        counts = np.zeros((len(stations), len(stations)), np.int64)
        count_by_destination(
            self._simulation.world, sum(1 << a for a in activities), stations, counts
        )
        return counts


def _describe(leg: w.Record) -> Leg:
    modes: tuple[Literal["metro", "bus", "walk"], ...] = ("metro", "bus", "walk")
    headway_min = 1 / 60 / leg.frequency if leg.frequency else 0.0 if leg.running else np.inf
    return Leg(
        int(leg.origin),
        int(leg.destination),
        modes[leg.mode],
        float(leg.ride_s) / 60,
        float(headway_min),
    )
