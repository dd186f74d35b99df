"""Fleet allocation (Liu et al. 2024): move vehicles between lines, and split trips over paths.

The paper's waiting cost, boardings over fleet, is not convex. Here each line picks its fleet from
a list of sizes and its boardings are split by size, which makes a linear model that is exact for
whole vehicles. Equation numbers are the paper's.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pulp

from baselines.paths import Leg, Name, Path
from baselines.solver import Outcome, Problem, Solver
from baselines.tally import grouped

Pair = tuple[Name, Name]  # a move's source and target


class Line(NamedTuple):
    """A line whose fleet the model chooses.

    Attributes:
        round_trip_min: The time that a vehicle takes out and back.
        capacity: The passengers in a full vehicle.
        fleet: The vehicles that it has now.
        sizes: The fleets that it may have.
        other_boardings: Those in the period by passengers who are in no `Trip`.
        other_peak: Their greatest load on any segment.
    """

    round_trip_min: float
    capacity: float
    fleet: float
    sizes: Sequence[float]
    other_boardings: float = 0
    other_peak: float = 0


class Trip(NamedTuple):
    """The passengers of one origin and destination.

    Attributes:
        passengers: How many travel in the period.
        paths: The itineraries that they can be split over.
        unserved_min: What one costs who is left without a path.
    """

    passengers: float
    paths: Sequence[Path]
    unserved_min: float


class Move(NamedTuple):
    """What it takes to move one vehicle (10).

    Attributes:
        price: Money, one way. The objective counts it twice, for the way back.
        lead_min: The time on its way, in which it adds no capacity.
        after: A depot that must be emptied first.
    """

    price: float
    lead_min: float = 0
    after: Name = None


@dataclass(frozen=True)
class Allocation:
    """The problem. Which `moves` are allowed makes it LLA (none), BB (to bridges) or BM (all).

    Attributes:
        lines: By the keys that rides name.
        trips: The passengers to find paths for.
        period_min: How long the plan holds.
        moves: Those allowed, by source and target. A source is a line or a depot.
        depots: The spare vehicles in each.
        shared_limits: The most vehicles that a set of lines may have together, as on one track.
        other_loads: By segment, the passengers in the period who are in no `Trip`.
        load_factor: The passengers to find room for, for each that is costed.
        value_of_min: The money that a passenger-minute is worth.
        wait_weight: For a minute of waiting: gamma.
        ride_weight: For a minute on board.
        operator_weight: On the moves' prices: alpha.
        net_objective: Leave out the cost that no plan avoids, so that a solver's gap is of the
            rest.
        move_limits: The most vehicles that a set of moves may take together.

    Examples:
        >>> from baselines.paths import Stops, paths_between
        >>> paths = paths_between({"bridge": Stops("AB", [8])}, "A", "B")
        >>> allocation = Allocation(
        ...     lines={"bridge": Line(round_trip_min=16, capacity=100, fleet=0, sizes=[0, 1, 2])},
        ...     trips=[Trip(passengers=600, paths=paths, unserved_min=60)],
        ...     period_min=60,
        ...     moves={("depot", "bridge"): Move(price=300)},
        ...     depots={"depot": 2},
        ... )
    """

    lines: Mapping[Name, Line]
    trips: Sequence[Trip]
    period_min: float
    moves: Mapping[tuple[Name, Name], Move] = field(default_factory=dict)
    depots: Mapping[Name, int] = field(default_factory=dict)
    shared_limits: Mapping[tuple[Name, ...], float] = field(default_factory=dict)
    other_loads: Mapping[Name, float] = field(default_factory=dict)
    load_factor: float = 1
    value_of_min: float = 1
    wait_weight: float = 1
    ride_weight: float = 1
    operator_weight: float = 1
    net_objective: bool = False
    move_limits: Mapping[tuple[Pair, ...], float] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """Where vehicles and passengers go. Costs are money.

    Attributes:
        fleets: The vehicles on each line.
        moves: Those moved, by source and target.
        shares: By trip and path, the share of the passengers. The rest of a trip is unserved.
        trip_costs: By trip, the mean for one passenger.
        other_cost_per_min: The waiting of those who are in no trip, for a minute of the period.
        user_cost: Of all passengers, over the period.
        operator_cost: Of the moves, there and back, times the operator's weight.
        outcome: The solver's, with its gap.
        path_min: By trip and path, a passenger's weighted minutes; infinite if it does not run.
    """

    fleets: dict[Name, float]
    moves: dict[tuple[Name, Name], float]
    shares: list[list[float]]
    trip_costs: list[float]
    other_cost_per_min: float
    user_cost: float
    operator_cost: float
    outcome: Outcome
    path_min: Sequence[Sequence[float]] = ()

    @property
    def cost(self) -> float:
        """The objective (1), in money."""
        return self.user_cost + self.operator_cost


def solve(allocation: Allocation, solver: Solver | None = None) -> Plan | None:
    """Choose the fleets, the moves and the paths' shares.

    Args:
        allocation: The lines, the passengers and the moves that are allowed.
        solver: By default HiGHS, with no gap.

    Returns:
        The plan of least cost, or None if the solver found none.
    """
    solver, model = solver or Solver(), _Model(allocation)
    outcome = solver.solve(model.problem, warm_start=solver.node_limit is not None)
    return model.plan(outcome) if outcome.has_solution else None


def _mean_min(trip: Trip, shares: list[float], path_min: list[float]) -> float:
    """What a trip costs one passenger, the unserved included."""
    served_min = sum(s * m for s, m in zip(shares, path_min, strict=True) if m < np.inf)
    return served_min + (1 - sum(shares)) * trip.unserved_min


class _Model:
    def __init__(self, allocation: Allocation) -> None:
        self._given = allocation
        self.problem = Problem()
        self._minutes: list[pulp.LpAffineExpression] = []
        self._moves = {pair: self.problem.amount() for pair in allocation.moves}
        self._sizes = {name: self._choose_size(line) for name, line in allocation.lines.items()}
        self._fleets = {
            name: pulp.lpDot(list(own), list(own.values())) for name, own in self._sizes.items()
        }
        self._flows = [self._split_trip(trip) for trip in allocation.trips]
        self._riders = self._share_legs()
        self._riders_on = grouped(
            (ride.line, (ride, passengers))
            for leg, own in self._riders.items()
            for ride, passengers in zip(leg, own, strict=True)
        )
        self._conserve_vehicles()
        self._empty_depots_first()
        self._limit_segments()
        self._charge_waiting()
        self._user_cost = allocation.value_of_min * pulp.lpSum(self._minutes)
        prices = pulp.lpSum(allocation.moves[pair].price * n for pair, n in self._moves.items())
        self._operator_cost = 2 * allocation.operator_weight * prices
        unavoidable = self._unavoidable_cost() if allocation.net_objective else 0
        self.problem += self._user_cost + self._operator_cost - unavoidable

    def plan(self, outcome: Outcome) -> Plan:
        """The solved values."""
        given = self._given
        fleets = {name: round(fleet.valueOrDefault(), 4) for name, fleet in self._fleets.items()}
        wait_min = {
            name: self._wait_min(given.lines[name], n) if n else 0 for name, n in fleets.items()
        }
        leg_min = {}
        for leg, riders in self._riders.items():
            counts = [max(n.valueOrDefault(), 0) for n in riders]
            minutes = [r.share * wait_min[r.line] + given.ride_weight * r.minutes for r in leg]
            running = (m for m, ride in zip(minutes, leg, strict=True) if fleets[ride.line])
            leg_min[leg] = fmean(minutes, counts) if any(counts) else min(running, default=np.inf)
        shares = [
            [max(flow.varValue, 0) / (trip.passengers or 1) for flow in flows]
            for trip, flows in zip(given.trips, self._flows, strict=True)
        ]
        path_min = [
            [path.fixed_min + sum(leg_min[leg] for leg in path.legs) for path in trip.paths]
            for trip in given.trips
        ]
        trip_min = map(_mean_min, given.trips, shares, path_min)
        others_min = sum(
            line.other_boardings * wait_min[name] for name, line in given.lines.items()
        )
        return Plan(
            fleets=fleets,
            moves={
                pair: round(n.varValue, 4) for pair, n in self._moves.items() if n.varValue > 1e-4
            },
            shares=shares,
            trip_costs=[given.value_of_min * minutes for minutes in trip_min],
            other_cost_per_min=given.value_of_min * others_min / given.period_min,
            user_cost=self._user_cost.valueOrDefault(),
            operator_cost=self._operator_cost.valueOrDefault(),
            outcome=outcome,
            path_min=path_min,
        )

    def _unavoidable_cost(self) -> float:
        """Each trip's quickest rides, and the others' waiting with the largest fleets."""
        given, minutes = self._given, 0.0
        for trip in given.trips:
            riding = (path.least_min(given.ride_weight) for path in trip.paths)
            minutes += trip.passengers * min([trip.unserved_min, *riding])
        for line in given.lines.values():
            if most := max(line.sizes):
                minutes += line.other_boardings * self._wait_min(line, most)
        return given.value_of_min * minutes

    def _wait_min(self, line: Line, fleet: float) -> float:
        return self._given.wait_weight * line.round_trip_min / (2 * fleet)

    def _choose_size(self, line: Line) -> dict[float, pulp.LpVariable]:
        """Exactly one size, within the fleet's bounds (6), (8). The present one is the start."""
        chosen = {size: self.problem.whole(1) for size in line.sizes}
        self.problem += pulp.lpSum(chosen.values()) == 1
        for size in chosen if line.fleet in chosen else ():
            chosen[size].varValue = int(size == line.fleet)
        return chosen

    def _split_trip(self, trip: Trip) -> list[pulp.LpVariable]:
        """Everyone takes a path (5), or is unserved."""
        flows, unserved = [self.problem.amount() for _ in trip.paths], self.problem.amount()
        self.problem += pulp.lpSum(flows) + unserved == trip.passengers
        self._minutes += [
            path.fixed_min * flow for path, flow in zip(trip.paths, flows, strict=True)
        ]
        self._minutes.append(trip.unserved_min * unserved)
        return flows

    def _share_legs(self) -> dict[Leg, list[pulp.LpAffineExpression]]:
        """A leg's passengers divide over its rides, and pay the time: the second term of (1)."""
        flows_on = grouped(
            (leg, flow)
            for trip, flows in zip(self._given.trips, self._flows, strict=True)
            for path, flow in zip(trip.paths, flows, strict=True)
            for leg in path.legs
        )
        riders = {leg: self._divide(leg) for leg in flows_on}
        for leg, own in riders.items():
            self.problem += pulp.lpSum(own) == pulp.lpSum(flows_on[leg])
            self._minutes += [
                self._given.ride_weight * ride.minutes * n for ride, n in zip(leg, own, strict=True)
            ]
        return riders

    def _divide(self, leg: Leg) -> list[pulp.LpAffineExpression]:
        """Those who take the first vehicle of several lines divide by those lines' shares."""
        first_come = self.problem.amount() if any(ride.share < 1 for ride in leg) else 0
        return [r.share * first_come if r.share < 1 else self.problem.amount() for r in leg]

    def _conserve_vehicles(self) -> None:
        """A fleet is what it was, plus and minus its moves (3), (4); none passes through."""
        given = self._given
        had = {name: line.fleet for name, line in given.lines.items()} | dict(given.depots)
        for name, vehicles in had.items():
            leaving = pulp.lpSum(n for (source, _), n in self._moves.items() if source == name)
            coming = pulp.lpSum(n for (_, target), n in self._moves.items() if target == name)
            self.problem += leaving <= vehicles
            if name in given.lines:
                self.problem += self._fleets[name] == vehicles + coming - leaving
        self.problem.require(
            pulp.lpSum(self._fleets[name] for name in names) <= limit
            for names, limit in given.shared_limits.items()
        )
        self.problem.require(
            pulp.lpSum(self._moves.get(pair, 0) for pair in pairs) <= limit
            for pairs, limit in given.move_limits.items()
        )

    def _empty_depots_first(self) -> None:
        given = self._given
        for depot, vehicles in given.depots.items():
            if later := [pair for pair, move in given.moves.items() if move.after == depot]:
                is_empty = self.problem.whole(1)
                leaving = pulp.lpSum(n for (source, _), n in self._moves.items() if source == depot)
                self.problem += leaving >= vehicles * is_empty
                for source, target in later:
                    most = max(given.lines[target].sizes) - given.lines[target].fleet
                    self.problem += self._moves[source, target] <= most * is_empty

    def _limit_segments(self) -> None:
        """No segment carries more than its line offers in the period (2), (19).

        Others' loads take their room first, as far as the present fleet has it.
        """
        given = self._given
        for name, line in given.lines.items():
            seats, seats_per_min = self.problem.amount(), line.capacity / line.round_trip_min
            late = pulp.lpSum(
                min(given.moves[pair].lead_min, given.period_min) * n
                for pair, n in self._moves.items()
                if pair[1] == name
            )
            self.problem += seats == seats_per_min * (given.period_min * self._fleets[name] - late)
            present = seats_per_min * given.period_min * line.fleet
            self.problem += seats >= min(line.other_peak, present)
            users = grouped((s, n) for ride, n in self._riders_on[name] for s in ride.segments)
            for segment, own in users.items():
                others = min(given.other_loads.get(segment, 0), present)
                self.problem += given.load_factor * pulp.lpSum(own) + others <= seats

    def _charge_waiting(self) -> None:
        """Each boarding waits half the round trip over the fleet: the first term of (1).

        A line with a share of a leg has that share of the joint frequency, and so of this wait.
        """
        most: dict[Name, float] = defaultdict(float)
        for trip in self._given.trips:
            uses = [Counter(r.line for leg in path.legs for r in leg) for path in trip.paths]
            for name, boardings in reduce(or_, uses, Counter[Name]()).items():
                most[name] += boardings * trip.passengers
        for name, line in self._given.lines.items():
            by_size = {size: self.problem.amount() for size in line.sizes if size}
            riders = pulp.lpSum(ride.share * n for ride, n in self._riders_on[name])
            self.problem += pulp.lpSum(by_size.values()) == riders
            for size, boardings in by_size.items():
                chosen = self._sizes[name][size]
                self.problem += boardings <= most[name] * chosen
                self._minutes.append(
                    self._wait_min(line, size) * (boardings + line.other_boardings * chosen)
                )
