"""What a control room knows."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from gymnasium import spaces

from transit_env.commands import Command
from transit_env.engine.state import world as w
from transit_env.engine.state.world import NONE, Array
from transit_env.engine.stochastic.belief import forecast_arrivals
from transit_env.engine.stochastic.incidents import in_force
from transit_env.engine.vehicles.fleet import find_when_free
from transit_env.engine.vehicles.supply import update_supply
from transit_env.episode.actions import Action, action_space, checked_command, to_action
from transit_env.episode.counts import (
    count_by_destination,
    count_by_station,
    count_fleets,
    find_leaving,
    find_when_joining,
)
from transit_env.episode.simulation import Simulation
from transit_env.errors import InputError
from transit_env.network.layout import Bounds, Layout
from transit_env.network.planner import Planner
from transit_env.network.tables.demand import spread_over_destinations
from transit_env.readings import (
    Call,
    Crowds,
    Fleets,
    GateCounts,
    IncidentStatus,
    Journeys,
    Leg,
    Pattern,
    RouteChoice,
    Vehicles,
    checked_trips,
    describe_leg,
)
from transit_env.scenario import Scenario

Given = TypeVar("Given", bound=Command)


class BaseView:
    """All that `OperatorView` tells of an episode without playing a copy of it.

    Arrays by station are in the scenario's order; `layout` relates them to an action's slots.
    """

    def __init__(self, simulation: Simulation, levers: tuple[str, ...]) -> None:
        self._simulation = simulation
        self.levers = levers

    @property
    def scenario(self) -> Scenario:
        """All that is given."""
        return self._simulation.network.scenario

    @property
    def step(self) -> int:
        """The number of decisions taken."""
        return self._simulation.step

    @property
    def layout(self) -> Layout:
        """What the slots of an action stand for now."""
        return self._simulation.layout

    @property
    def bounds(self) -> Bounds:
        """The shapes and greatest values of an action."""
        return self._simulation.network.bounds

    def action_space(self) -> spaces.Dict:
        """A new instance of the space that actions are members of."""
        return action_space(self.bounds, self.levers)

    def do_nothing(self) -> Action:
        """A new action that keeps the standing plan and commands. Policies start from it."""
        return to_action(self._simulation.standing_levers())

    def commands(self) -> tuple[Command, ...]:
        """Those that stand, the oldest first."""
        return self._simulation.commands

    def obstacle(self, command: Command) -> str:
        """Why a command cannot be carried out now; empty if it can."""
        if checked_command(command).lever and command.lever not in self.levers:
            return f"the lever {command.lever} is switched off"
        return command.obstacle(self._simulation.desk)

    def legal(self, commands: Iterable[Given]) -> list[Given]:
        """Those of some commands that have no `obstacle`."""
        return [command for command in commands if not self.obstacle(command)]

    def sentence(self, command: Command) -> str:
        """A command in words, with the names of its stations."""
        words = checked_command(command).words(self._simulation.desk)
        return f"{words[0].upper()}{words[1:]}."

    def incidents(self) -> list[IncidentStatus]:
        """The incidents that have begun."""
        world, step_min = self._simulation.world, self.scenario.step_min
        statuses = []
        for number, (incident, drawn) in enumerate(
            zip(self.scenario.incidents, world.incidents, strict=True)
        ):
            if (elapsed := self._world_step - int(drawn["start"])) < 0:
                continue
            active = in_force(drawn, self._world_step)
            survival = world.survival[number, elapsed:]
            survival = survival[: np.count_nonzero(survival) * active]  # it only falls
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

    def in_force(self) -> tuple[bool, ...]:
        """For each incident that has begun, whether it still lasts."""
        step, drawn = self._world_step, self._simulation.world.incidents
        spans = zip(drawn["start"].tolist(), drawn["end"].tolist(), strict=True)
        return tuple(step < end for start, end in spans if start <= step)

    def crowds(self) -> Crowds:
        """How many people are where."""
        counts = np.zeros((w.ACTIVITIES, len(self.scenario.stations)), np.int64)
        count_by_station(self._simulation.world, counts)
        approaching = counts[w.RIDING] + counts[w.WALKING]
        return Crowds(counts[w.OUTSIDE], counts[w.PLATFORM], counts[w.BUS_STOP], approaching)

    def gate_counts(self) -> GateCounts:
        """How many have entered and left the metro at each station so far."""
        stations = self._simulation.world.stations
        return GateCounts(stations["entries"].astype(np.int64), stations["exits"].astype(np.int64))

    def waiting(self) -> Array:
        """[stations, destinations]: those at the gates, on platforms and at the bus stop."""
        return self._by_destination(w.OUTSIDE, w.PLATFORM, w.BUS_STOP)

    def approaching(self) -> Array:
        """[stations, destinations]: those on board or on foot, by where they get off."""
        return self._by_destination(w.RIDING, w.WALKING)

    def at_home(self) -> Array:
        """[origins, destinations]: those who leave later, on advice or of their own accord."""
        return self._by_destination(w.HOME)

    def journeys(self) -> Journeys:
        """The day's fare records so far."""
        world = self._simulation.world
        seen = world.passengers[: world.totals["appeared"][0]]
        return Journeys(
            origin=seen["origin"].astype(int),
            destination=seen["destination"].astype(int),
            appear_min=seen["appear_s"] / 60,
            arrive_min=np.where(seen["outcome"] == w.DELIVERED, seen["since_s"] / 60, np.inf),
            rides=seen["rides"].astype(np.int64),
        )

    def forecast(self, steps: int) -> Array:
        """[steps, origins, destinations]: the new passengers expected, given today so far."""
        world = self._simulation.world
        trips = np.zeros((steps, len(world.stations)))
        forecast_arrivals(world, trips)
        return spread_over_destinations(world, self.scenario, self._world_step, trips)

    def demand_level(self) -> float:
        """Today's demand as a multiple of a mean day's, as far as can be told."""
        return 1 + float(self._simulation.world.totals["day"][0])

    def fleets(self) -> Fleets:
        """The lines' vehicles and loads."""
        slots = len(self.layout.lines)
        counts, round_trips_s = np.zeros((5, slots), np.int64), np.zeros(slots)
        count_fleets(self._simulation.world, counts, round_trips_s)
        assigned, standing, limit, load, capacity = counts
        return Fleets(assigned, standing, limit, round_trips_s / 60, load, capacity)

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

    def since_last_train(self) -> dict[tuple[str, str], float]:
        """The minutes since a train left each station for the next, by the ids of the two."""
        world, hops = self._simulation.world, self._simulation.network.infrastructure.track.hops
        minutes = (world.totals["now_s"] - world.tracks["entered_s"]) / 60
        return dict(zip(hops, minutes.tolist(), strict=True))

    def join_min(self) -> Array:
        """[vehicles, line slots]: how soon each could be at an end of each; infinite if never."""
        world = self._simulation.world
        times_s = np.zeros((len(world.vehicles), len(self._line_numbers)))
        find_when_joining(world, self._line_numbers, times_s)
        minutes: Array = (times_s - world.totals["now_s"]) / 60
        return minutes

    def calls(self, slot: int) -> list[list[Call]]:
        """For each direction of a line, the open stops that it makes or has a detour to."""
        world, number = self._simulation.world, self._line_numbers[slot]
        line = world.lines[number]
        own = world.patterns[line.first_pattern :][: 0 if number == NONE else line.directions]
        return [self._pattern(line, pattern, pattern.last_call).calls for pattern in own]

    def patterns(self, slot: int) -> list[Pattern]:
        """All that a line runs at this hour: like `calls`, with its branches and boarding rules."""
        world, number = self._simulation.world, self._line_numbers[slot]
        line = world.lines[number]
        found = []
        for pattern in world.patterns[
            line.first_pattern : 0 if number == NONE else line.end_pattern
        ]:
            last = world.calls[pattern.last_call]
            goes_on = last.reach > last.last == pattern.last_call and not last.blocked
            is_ring = goes_on and last.station == world.calls[pattern.first_call].station
            if pattern.rate > 0:
                found.append(
                    self._pattern(line, pattern, last.reach - 1 if is_ring else pattern.last_call)
                )
        return found

    def reroute(self) -> Action:
        """The `reroute` setting that carries on: the detours that are on, and the orders left."""
        world, layout = self._simulation.world, self.layout
        setting: Action = self.do_nothing()["reroute"]
        detours = world.detour_slots[: len(layout.detours)]
        setting["detours"][: len(detours)] = world.detours["on"][detours]
        slots = np.zeros(len(world.stations) + 1, np.int64)  # no order reads the last
        slots[layout.bridge_stops] = np.arange(len(layout.bridge_stops)) + 1
        done = world.vehicles["order"][len(world.vehicles) - len(world.orders) :]
        for left, orders, first in zip(setting["bus_stops"], world.orders, done, strict=False):
            left[: len(orders) - first] = slots[orders[first:]]
        return setting

    def road_min(self) -> Array:
        """[places, places]: driving times between stations and depots, without the stop."""
        return self._simulation.network.infrastructure.roads.minutes.view()

    def usual_cost_min(self) -> Array:
        """[origins, destinations]: what passengers expect a journey to cost on a normal day."""
        minutes: Array = self._simulation.network.usual.costs_s / 60
        return minutes

    def leaving_cost_min(self, origins: Array, destinations: Array) -> Array:
        """[without a car and with one, trips]: how much more than usual it now costs to leave.

        That is the cheapest of walking, a car, the queue for a taxi, and not going. It is infinite
        where passengers have no other ways.
        """
        ends = checked_trips(origins, destinations, len(self._simulation.world.stations))
        costs_s = np.zeros(ends.shape)
        find_leaving(self._simulation.world, ends[0], ends[1], costs_s)
        return costs_s / 60

    def legs(self) -> dict[int, Leg]:
        """What the numbers in `layout.guidance.legs` stand for, as they ran in the last step."""
        numbers = np.setdiff1d(self.layout.guidance.legs, NONE).tolist()
        return {number: describe_leg(self._simulation.world.legs[number]) for number in numbers}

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

        Args:
            bus_trips: Pairs of bridge stops, by station number, between which buses are taken to
                run in place of their present orders.
            headway_min: Of each of those.

        Returns:
            The best way of any trip, and the loads that follow.
        """
        planner = Planner(self._simulation.world)
        world = planner.world
        world.orders[:] = NONE
        update_supply(world)
        for origin, destination in bus_trips:
            if origin == destination or not {origin, destination} <= set(self.layout.bridge_stops):
                raise InputError(
                    f"no bus can be ordered from station {origin} to {destination}; "
                    f"the bridge stops are {self.layout.bridge_stops.tolist()}"
                )
            stops = tuple(world.stations["bridge_stop"][[origin, destination]])
            call = world.direct_calls[stops]
            world.calls[call].frequency += 1 / (60 * headway_min)
        planner.inform()
        return RouteChoice(planner)

    @property
    def _line_numbers(self) -> Array:
        return self._simulation.world.line_slots

    @property
    def _world_step(self) -> int:
        """With those of the run-out."""
        return int(self._simulation.world.totals["step"][0])

    def _pattern(self, line: w.Record, pattern: w.Record, last_call: int) -> Pattern:
        world = self._simulation.world
        detours = world.detour_slots.tolist()
        slot_of = {detour: slot for slot, detour in enumerate(detours)} | {NONE: None}
        calls = world.calls[pattern.first_call : last_call + 1]
        start_s = calls["offset_s"][0]
        calls = calls[[detour in slot_of for detour in calls["detour"].tolist()] & ~calls["closed"]]
        minutes = (calls["offset_s"] - start_s) * line.slowdown / 60
        rows = zip(calls[["station", "detour", "detour_s"]].tolist(), minutes.tolist(), strict=True)
        return Pattern(
            calls=[
                Call(station, at_min, slot_of[detour], detour_s * line.slowdown / 60)
                for (station, detour, detour_s), at_min in rows
            ],
            share=float(pattern.rate),
            no_boarding=frozenset(np.flatnonzero(~calls["boards"]).tolist()),
            no_alighting=frozenset(np.flatnonzero(~calls["alights"]).tolist()),
        )

    def _by_destination(self, *activities: int) -> Array:
        stations = np.arange(len(self.scenario.stations))
        counts = np.zeros((len(stations), len(stations)), np.int64)
        count_by_destination(
            self._simulation.world, sum(1 << a for a in activities), stations, counts
        )
        return counts
