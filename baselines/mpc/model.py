"""The MIP over all four levers. Costs are in passenger-minutes, and time is in periods.

The incident may end after any period. All that an operator learns meanwhile is that it has not, so
the scenarios share one trunk of decisions, and each leaves it with the queues of its last period.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pulp

from baselines.paths import Name, Ride
from baselines.solver import Problem, Solver, whole
from transit_env.common.arrays import Floats

Sum = Any  # a linear expression; PuLP 3 and 4 agree only on `lpSum` for making one


class Line(NamedTuple):
    """A line, or a pair of stops between which spare buses can be ordered."""

    pool: Name
    fleet: int
    standing: int
    limit: int
    round_trip_min: float
    capacity: float  # of a vehicle
    join_min: float  # until a vehicle that is sent now serves it
    headway_min: float  # as the groups will meet it
    other_boardings: float = 0  # in a period, by those who are in no group
    gap_cost: float = 0  # to those others, of the uneven service after a change of one vehicle
    on_orders: bool = False


class Pool(NamedTuple):
    """The vehicles of one mode."""

    vehicles: int
    normal: int  # so many cost no hire
    move_cost: float
    depot_cost: float  # what a move to or from a depot costs beyond that
    hire_cost: float  # for a period
    orderable: int = 0


class Detour(NamedTuple):
    """An extra stop on a line."""

    line: Name
    minutes: float  # added to the round trip
    cost: float  # for a period


class Option(NamedTuple):
    """A way for a group to go."""

    fixed_min: float
    legs: Mapping[tuple[Name, int], float]  # (leg, periods after setting out): the share that rides


class Group(NamedTuple):
    """Trips that have the same choices."""

    arrivals: Floats  # [periods]
    present: float  # already on their way
    options: Sequence[Option]
    gate: Name | None  # the station whose gates can hold them
    platform: Name  # where they queue
    usual_min: float


@dataclass(frozen=True)
class Disruption:
    """What the MIP is given."""

    period_min: float
    lasting: Floats  # [periods + 1]: the chance that the incident is in force in each
    lines: Mapping[Name, Line]
    pools: Mapping[Name, Pool]
    detours: Mapping[Name, Detour]
    legs: Mapping[Name, Sequence[Ride]]
    groups: Sequence[Group]
    other_loads: Mapping[Name, float]  # by segment, in a period
    platform_room: Mapping[Name, float]
    backlog_min: float  # the wait of those still queueing at the reopening
    beyond_min: float  # the same at the horizon's end
    home_periods: int  # the longest delay
    compliance: float
    ride_weight: float = 1
    wait_weight: float = 2
    outside_weight: float = 2
    home_weight: float = 1.5
    crowding_weight: float = 2


class Solution(NamedTuple):
    """Fleets and detours hold for the horizon. The rest is by group and period."""

    fleets: dict[Name, int]
    detours: list[Name]
    leaving: list[Floats]  # [options, periods]
    at_home: Floats  # [groups, periods]
    outside: Floats  # [groups, periods]
    cost: float


def solve(disruption: Disruption, solver: Solver) -> Solution | None:
    """The plan of least expected cost, or None if the solver finds none."""
    model = _Model(disruption)
    outcome = solver.solve(model.problem)
    if outcome.objective is None:
        return None
    return Solution(
        fleets={name: whole(fleet) for name, fleet in model.fleets.items()},
        detours=[name for name, on in model.detours.items() if whole(on)],
        leaving=[_values(options) for options in model.leaving],
        at_home=_values(model.at_home),
        outside=_values(model.outside),
        cost=outcome.objective,
    )


def _empty_sum() -> Sum:
    return pulp.lpSum([])


def _values(rows: Sequence[Sequence[pulp.LpVariable]]) -> Floats:
    return np.array([[max(variable.varValue or 0, 0) for variable in row] for row in rows], float)


class _Model:
    def __init__(self, given: Disruption) -> None:
        self.given, self.problem, self.cost = given, Problem(), _empty_sum()
        self.lasting: list[float] = given.lasting.tolist()
        self.periods = range(len(self.lasting) - 1)
        self.expected_periods = sum(self.lasting[:-1])
        self.fleets = {name: self.problem.whole(line.limit) for name, line in given.lines.items()}
        self.gains = {name: self.problem.amount() for name in given.lines}
        self.detours = {name: self.problem.whole(1) for name in given.detours}
        self.leaving = [[self._by_period() for _ in group.options] for group in given.groups]
        self.at_home, self.outside, self.queued = (
            [self._by_period() for _ in given.groups] for _ in range(3)
        )
        self._conserve_vehicles()
        self._charge_other_riders()
        self._carry_queues()
        self._charge_crowding()
        self._respect_capacity(self._load_segments())
        self.problem.setObjective(self.cost)

    def _by_period(self) -> list[pulp.LpVariable]:
        return [self.problem.amount() for _ in self.periods]

    def _above(self, expression: Sum, cost: float) -> None:
        """Charge for the part of an expression that is above zero."""
        excess = self.problem.amount()
        self.problem += excess >= expression
        self.cost.addterm(excess, cost)

    def _conserve_vehicles(self) -> None:
        """Moves are paid now, and so is the way back of whatever is not where it stands."""
        for pool_name, pool in self.given.pools.items():
            own = {n: line for n, line in self.given.lines.items() if line.pool == pool_name}
            total = pulp.lpSum(self.fleets[name] for name in own)
            before = sum(line.fleet for line in own.values())
            self.problem += total <= pool.vehicles
            ordered = pulp.lpSum(self.fleets[name] for name in own if own[name].on_orders)
            self.problem += ordered <= pool.orderable
            for name, line in own.items():
                self.problem += self.gains[name] >= self.fleets[name] - line.fleet
                self.cost.addterm(self.gains[name], pool.move_cost + line.gap_cost / 2)
                self._above(line.fleet - self.fleets[name], line.gap_cost)
                self._above(self.fleets[name] - line.standing, pool.move_cost)
            self._above(total - before, pool.depot_cost)
            self._above(before - total, pool.move_cost + pool.depot_cost)
            self._above(
                total - pool.normal, pool.depot_cost + pool.hire_cost * self.expected_periods
            )

    def _charge_other_riders(self) -> None:
        """Half a headway each, which is convex in the fleet; and the detours that they sit out."""
        for name, line in self.given.lines.items():
            if not (line.other_boardings and line.limit):
                continue
            self.problem += self.fleets[name] >= min(line.fleet, 1)
            half_headway = self.problem.amount()
            for size in range(1, max(line.limit, 2)):
                slope = 1 / (size + 1) - 1 / size
                self.problem += half_headway >= (
                    line.round_trip_min / 2 * (1 / size + slope * (self.fleets[name] - size))
                )
            riders = line.other_boardings * self.expected_periods
            self.cost.addterm(half_headway, self.given.wait_weight * riders)
        for name, detour in self.given.detours.items():
            self.cost.addterm(self.detours[name], detour.cost * self.expected_periods)

    def _carry_queues(self) -> None:
        """Those who do not leave in a period are at home, outside the gates or on the platform."""
        given = self.given
        for number, group in enumerate(given.groups):
            stocks = self.at_home[number], self.outside[number], self.queued[number]
            weights = given.home_weight, given.outside_weight, given.wait_weight
            left = group.present
            for period in self.periods:
                recent = group.arrivals[max(period + 1 - given.home_periods, 0) : period + 1].sum()
                stocks[0][period].upBound = given.compliance * float(recent)
                stocks[1][period].upBound = None if group.gate is not None else 0
                now = pulp.lpSum(stock[period] for stock in stocks)
                gone = pulp.lpSum(option[period] for option in self.leaving[number])
                self.problem += now + gone == left + float(group.arrivals[period])
                for stock, weight in zip(stocks, weights, strict=True):
                    waited = weight * given.period_min * self.lasting[period]
                    self.cost.addterm(stock[period], waited + self._left_over_min(group, period))
                left = now

    def _left_over_min(self, group: Group, period: int) -> float:
        """The expected cost of one who waits after a period, in the scenarios that end there."""
        given, going_on = self.given, self.lasting[period + 1]
        ending = self.lasting[period] - going_on
        cost = ending * (group.usual_min + given.wait_weight * given.backlog_min)
        if period == self.periods[-1]:
            cost += going_on * (group.usual_min + given.wait_weight * given.beyond_min)
        return cost

    def _charge_crowding(self) -> None:
        given = self.given
        for platform, room in given.platform_room.items():
            own = [n for n, group in enumerate(given.groups) if group.platform == platform]
            for period in self.periods if own else ():
                crowd = pulp.lpSum(self.queued[number][period] for number in own)
                self._above(
                    crowd - room, given.crowding_weight * given.period_min * self.lasting[period]
                )

    def _load_segments(self) -> dict[tuple[Name, Name, int], Sum]:
        """The riders by line, segment and period. Those of a leg share out over its rides."""
        given = self.given
        riders: dict[tuple[Name, int], Sum] = defaultdict(_empty_sum)
        for group, leaving in zip(given.groups, self.leaving, strict=True):
            for option, flows in zip(group.options, leaving, strict=True):
                for period, flow in enumerate(flows):
                    self.cost.addterm(flow, option.fixed_min * self.lasting[period])
                    for (leg, lag), share in option.legs.items():
                        riders[leg, min(period + lag, self.periods[-1])].addterm(flow, share)
                        self.cost.addterm(flow, share * self._leg_min(leg) * self.lasting[period])
        loads: dict[tuple[Name, Name, int], Sum] = defaultdict(_empty_sum)
        for (leg, period), total in riders.items():
            for ride, own in self._share_out(given.legs[leg], total):
                for segment in ride.segments:
                    loads[ride.line, segment, period].addInPlace(own)
                for detour in ride.detours:
                    most = self._period_capacity(ride.line) * given.lines[ride.line].limit
                    self.problem += own <= most * self.detours[detour]
        return loads

    def _leg_min(self, leg: Name) -> float:
        given = self.given
        return min(
            given.ride_weight * ride.minutes
            + given.wait_weight * given.lines[ride.line].headway_min / 2
            for ride in given.legs[leg]
        )

    def _share_out(self, rides: Sequence[Ride], riders: Sum) -> list[tuple[Ride, Sum]]:
        if len(rides) == 1:
            return [(rides[0], riders)]
        shares = [(ride, self.problem.amount()) for ride in rides]
        self.problem += pulp.lpSum(share for _, share in shares) == riders
        return shares

    def _respect_capacity(self, loads: Mapping[tuple[Name, Name, int], Sum]) -> None:
        """A newcomer counts once it has joined. Others' riders can be pushed off, at a price."""
        given = self.given
        for (name, segment, period), load in loads.items():
            line, others = given.lines[name], given.other_loads.get(segment, 0)
            absent = min(max(line.join_min / given.period_min - period, 0), 1)
            vehicles = self.fleets[name] - absent * self.gains[name]
            for number, detour in given.detours.items():
                if detour.line == name:
                    lost = line.fleet * detour.minutes / (line.round_trip_min + detour.minutes)
                    vehicles -= lost * self.detours[number]
            pushed_off = self.problem.amount(others)
            self.problem += load + others - pushed_off <= self._period_capacity(name) * vehicles
            wait_min = given.period_min * sum(self.lasting[period:-1]) + given.backlog_min
            self.cost.addterm(pushed_off, given.wait_weight * wait_min)

    def _period_capacity(self, name: Name) -> float:
        line = self.given.lines[name]
        return line.capacity * self.given.period_min / line.round_trip_min
