"""Passenger guidance (Zhuo et al. 2024): a route and a departure time for each passenger.

This file holds the problem, its four groups of passengers and its exact space-time MIP. Equation
numbers are the paper's. As there, time at home is not counted by default.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from itertools import accumulate, count
from typing import NamedTuple

import pulp

from baselines.solver import Outcome, Problem, Solver, whole
from baselines.tally import grouped
from transit_env import InputError, Scenario
from transit_env.loading import Legs, Traveller


class Group(IntEnum):
    """What a passenger may be advised to change. The numbers are the paper's."""

    ROUTE = 1
    ROUTE_AND_TIME = 2
    TIME = 3
    NOTHING = 4


class Features(NamedTuple):
    """How a passenger's undisrupted journey lies to the disruption.

    Attributes:
        overlaps_in_time: Whether some of it falls within the blockage's time.
        overlaps_in_space: Whether it uses the blocked section.
        inside: Whether they are in the system already when word of the disruption comes.
    """

    overlaps_in_time: bool
    overlaps_in_space: bool
    inside: bool


def classify(features: Features) -> Group:
    """Only those hit in time may change: their route if it is hit, their time if not yet inside.

    Args:
        features: Of one passenger.

    Returns:
        What they may be advised to change.

    Examples:
        >>> classify(Features(overlaps_in_time=True, overlaps_in_space=True, inside=False)).name
        'ROUTE_AND_TIME'
    """
    if not features.overlaps_in_time:
        return Group.NOTHING
    if features.overlaps_in_space:
        return Group.ROUTE if features.inside else Group.ROUTE_AND_TIME
    return Group.NOTHING if features.inside else Group.TIME


class Passenger(NamedTuple):
    """Someone to be advised.

    Attributes:
        departure_min: When they mean to come to their first station.
        routes: Those that they could take, the intended one first. Each is its legs, such as `(0,
            3, "metro")`, with stations by number.
        group: What they may be advised to change.
    """

    departure_min: int
    routes: tuple[Legs, ...]
    group: Group


class Train(NamedTuple):
    """One trip of a vehicle."""

    number: int
    mode: str
    capacity: int
    stops: tuple[int, ...]
    times_min: tuple[float, ...]


@dataclass(frozen=True)
class Rescheduling:
    """The problem: a disrupted timetable, and the passengers to advise on it.

    The fields from `trains` on are for the MIP as a policy uses it, and are not the paper's.

    Attributes:
        scenario: Its timetable is the disrupted one. Its demand is not used.
        passengers: All who travel.
        window_min: The longest delay of a departure.
        change_routes: Whether routes may be advised, or only delays.
        trains: The vehicle trips, in place of the timetable's.
        delay_step_min: Delays are multiples of this.
        home_weight: What a minute's delay counts for, against a minute on the way.
        most_missed: The most full trains in a row that can leave someone behind.

    Examples:
        >>> from baselines.guidance import GuidanceCase
        >>> passenger = Passenger(20, routes=(((0, 3, "metro"),),), group=Group.TIME)
        >>> scenario = GuidanceCase().timetable(disrupted=True)
        >>> problem = Rescheduling(scenario, [passenger], window_min=2)
        >>> [choice.departure_min for choice in problem.choices(passenger)]
        [20, 21, 22]
    """

    scenario: Scenario
    passengers: Sequence[Passenger]
    window_min: int
    change_routes: bool = True
    trains: Sequence[Train] | None = None
    delay_step_min: int = 1
    home_weight: float = 0
    most_missed: int | None = None

    def choices(self, passenger: Passenger) -> list[Traveller]:
        """What a passenger's group allows (8)-(11). The first is no change."""
        may_reroute = self.change_routes and passenger.group in (Group.ROUTE, Group.ROUTE_AND_TIME)
        may_delay = passenger.group in (Group.TIME, Group.ROUTE_AND_TIME)
        return [
            Traveller(passenger.departure_min + delay, legs)
            for delay in range(0, self.window_min + 1 if may_delay else 1, self.delay_step_min)
            for legs in (passenger.routes if may_reroute else passenger.routes[:1])
        ]


class Plan(NamedTuple):
    """The advice, and what comes of it.

    Attributes:
        travellers: A departure and a route for each passenger, in their order.
        total_min: The minutes that they travel in all (1).
    """

    travellers: list[Traveller]
    total_min: float


class _Boarding(NamedTuple):
    """A wait at a station from `ready_min`, past the `missed` trains, and a ride on `train`."""

    ready_min: float
    missed: tuple[Train, ...]
    train: Train
    origin: int
    destination: int

    @property
    def hops(self) -> slice:
        """Of the train's. On a ring, the destination may also be its first stop."""
        first = self.train.stops.index(self.origin)
        return slice(first, self.train.stops.index(self.destination, first))

    @property
    def arrival_min(self) -> float:
        return self.train.times_min[int(self.hops.stop)]


Trajectory = tuple[_Boarding, ...]


def solve_exactly(
    problem: Rescheduling, solver: Solver | None = None
) -> tuple[Plan | None, Outcome]:
    """Solve the space-time MIP. Passengers who are alike are counted together.

    Args:
        problem: Without `trains`, each of its lines needs a timetable.
        solver: By default HiGHS, with no gap.

    Returns:
        The plan, or None if it found none; and the solver's outcome.
    """
    model = _Model(problem)
    outcome = (solver or Solver()).solve(model.problem)
    plan = None if outcome.objective is None else Plan(model.travellers(), outcome.objective)
    return plan, outcome


def _timetabled_trains(scenario: Scenario) -> list[Train]:
    if untimed := [line.id for line in scenario.lines if not line.timetable]:
        raise InputError(f"the guidance MIP needs timetables, and line {untimed[0]!r} has none")
    numbers, serial = scenario.station_numbers(), count()
    return [
        Train(
            number=next(serial),
            mode=line.mode,
            capacity=line.vehicle_capacity,
            stops=tuple(numbers[stop] for stop in trips.stops),
            times_min=tuple(accumulate(trips.run_min, initial=start)),
        )
        for line in scenario.lines
        for trips in line.timetable
        for start in trips.departures_min
    ]


class _Model:
    """A variable counts the passengers of one kind on one path through space and time (2)-(4)."""

    def __init__(self, given: Rescheduling) -> None:
        self._given, self.problem = given, Problem()
        self._trains = _timetabled_trains(given.scenario) if given.trains is None else given.trains
        self._trains_making = cache(self._find_trains)
        self._alike = grouped((kind, number) for number, kind in enumerate(given.passengers))
        self._routes_for = {kind: self._routes(kind) for kind in self._alike}
        self._taking = {kind: self._choose(kind, len(own)) for kind, own in self._alike.items()}
        taken = [entry for own in self._taking.values() for entry in own]
        self.problem += pulp.lpSum(
            (
                trajectory[-1].arrival_min
                - choice.departure_min
                + given.home_weight * (choice.departure_min - kind.departure_min)
            )
            * n
            for kind, own in self._taking.items()
            for choice, trajectory, n in own
        )
        boardings = [(boarding, n) for _, trajectory, n in taken for boarding in trajectory]
        self._keep_turns(boardings, self._limit_loads(boardings))

    def travellers(self) -> list[Traveller]:
        """The solved choices, in the passengers' order."""
        chosen: dict[int, Traveller] = {}
        for kind, numbers in self._alike.items():
            choices = [choice for choice, _, n in self._taking[kind] for _ in range(whole(n))]
            chosen |= zip(numbers, choices, strict=True)
        return [chosen[number] for number in sorted(chosen)]

    def _choose(
        self, kind: Passenger, alike: int
    ) -> list[tuple[Traveller, Trajectory, pulp.LpVariable]]:
        """Everyone takes one route, at one time, on one train for each leg (7)."""
        taking = [
            (choice, trajectory, self.problem.whole(alike))
            for choice in self._given.choices(kind)
            for trajectory in self._trajectories(choice.legs, choice.departure_min)
        ]
        self.problem += pulp.lpSum(n for _, _, n in taking) == alike
        return taking

    def _trajectories(self, legs: Legs, ready_min: float) -> Iterator[Trajectory]:
        """A train is missed only if it is full, which takes enough others on the way by then."""
        (origin, destination, mode), missed = legs[0], list[Train]()
        for leaves_min, train in self._trains_making(origin, destination, mode):
            if leaves_min < ready_min:
                continue
            boarding = _Boarding(ready_min, tuple(missed), train, origin, destination)
            onward_min = (
                boarding.arrival_min + self._given.scenario.stations[destination].transfer_min
            )
            for rest in self._trajectories(legs[1:], onward_min) if legs[1:] else [()]:
                yield (boarding, *rest)
            if len(missed) == self._given.most_missed:
                return
            missed.append(train)
            if sum(other.capacity for other in missed) >= self._could_ride(missed, leaves_min):
                return

    def _could_ride(self, trains: list[Train], by_min: float) -> int:
        routes = {(train.mode, train.stops) for train in trains}
        return sum(
            len(own)
            for kind, own in self._alike.items()
            if kind.departure_min <= by_min and not routes.isdisjoint(self._routes_for[kind])
        )

    def _routes(self, kind: Passenger) -> set[tuple[str, tuple[int, ...]]]:
        """The modes and stops of the trains that such a passenger could ride."""
        legs = {leg for choice in self._given.choices(kind) for leg in choice.legs}
        return {(train.mode, train.stops) for leg in legs for _, train in self._trains_making(*leg)}

    def _find_trains(self, origin: int, destination: int, mode: str) -> list[tuple[float, Train]]:
        """Those that make a leg, each with its departure, the earliest first."""
        return sorted(
            (train.times_min[train.stops.index(origin)], train)
            for train in self._trains
            if train.mode == mode
            and origin in train.stops
            and destination in train.stops[train.stops.index(origin) :]
        )

    def _limit_loads(
        self, boardings: list[tuple[_Boarding, pulp.LpVariable]]
    ) -> dict[tuple[Train, int], pulp.LpAffineExpression]:
        """No train leaves a station with more than it holds (5). Returns those loads."""
        on_board = grouped(
            ((boarding.train, station), n)
            for boarding, n in boardings
            for station in boarding.train.stops[boarding.hops]
        )
        loads = {call: pulp.lpSum(own) for call, own in on_board.items()}
        self.problem.require(load <= train.capacity for (train, _), load in loads.items())
        return loads

    def _keep_turns(
        self,
        boardings: list[tuple[_Boarding, pulp.LpVariable]],
        loads: dict[tuple[Train, int], pulp.LpAffineExpression],
    ) -> None:
        """First in, first out (6): a train that leaves someone takes nobody who came later.

        Nor does it leave anyone unless it is full, which the paper leaves unsaid.
        """
        queues: dict[tuple[Train, int], dict[float, tuple[list[pulp.LpVariable], ...]]]
        queues = defaultdict(lambda: defaultdict(lambda: ([], [])))  # by time: boarding, left
        for boarding, n in boardings:
            queues[boarding.train, boarding.origin][boarding.ready_min][0].append(n)
            for train in boarding.missed:
                queues[train, boarding.origin][boarding.ready_min][1].append(n)
        for (train, station), by_time in queues.items():
            has_left = 0  # someone who came earlier
            for _, (getting_on, left) in sorted(by_time.items()):
                self.problem += pulp.lpSum(getting_on) <= train.capacity * (1 - has_left)
                if left:
                    before, has_left = has_left, self.problem.whole(1)
                    self.problem += has_left >= before
                    self.problem += pulp.lpSum(left) <= len(self._given.passengers) * has_left
            self.problem += loads[train, station] >= train.capacity * has_left
