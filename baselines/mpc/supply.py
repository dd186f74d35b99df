"""The MIP's vehicles: what they cost, how long people wait for them, and what they can carry."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

import numpy as np
import pulp

from baselines.mpc.problem import Disruption, Lasting, Line, Outlet, Switch
from baselines.paths import Name
from baselines.solver import Problem, Sum
from transit_env.common.arrays import dot


def empty_sum() -> Sum:
    """An expression to add terms to."""
    return pulp.lpSum([])


class Supply:
    """Adds the fleets and detours to a `problem` and to its `cost`."""

    def __init__(self, given: Disruption, problem: Problem, cost: Sum) -> None:
        self._given, self._problem, self._cost = given, problem, cost
        self._starts_min = np.cumsum([0, *given.period_min[:-1]])
        self._expected_min = float(dot(given.lasting.during, given.period_min))
        self.fleets = {name: problem.whole(line.limit) for name, line in given.lines.items()}
        self.detours = {name: problem.whole(1) for name in given.detours}
        self._gains = {name: problem.amount() for name in given.lines}
        self._started = {
            n: problem.whole(1) for n, line in given.lines.items() if not line.standing
        }
        self._needs: dict[frozenset[Switch], Sum] = {}
        self._loads: dict[tuple[Name, Name, int], Sum] = defaultdict(empty_sum)
        self._conserve_vehicles()
        for name, detour in given.detours.items():
            minutes = self._expected_min + given.lines[detour.line].round_trip_min
            cost.addterm(self.detours[name], detour.cost * minutes)

    def charge_above(self, expression: Sum, cost: float) -> None:
        """Charge for the part of an expression that is above zero."""
        self._cost.addterm(self._problem.excess(expression), cost)

    def is_on(self, need: frozenset[Switch]) -> Sum:
        """1 if any of these standby lines and detours is on, and otherwise 0."""
        if need not in self._needs:
            switches = [
                (self._started if kind == "line" else self.detours)[name]
                for kind, name in sorted(need, key=repr)
            ]
            on = self._needs[need] = self._problem.amount(1)
            self._problem += on <= pulp.lpSum(switches)
            self._problem.require(on >= switch for switch in switches)
        return self._needs[need]

    def runs(self, need: frozenset[Switch], period: int) -> Sum:
        """The share of a period for which passengers find one of them running."""
        lines = (self._given.lines[name] if kind == "line" else None for kind, name in need)
        absent = min(self._absent(line, period) if line and not line.fleet else 0 for line in lines)
        return (1 - absent) * self.is_on(need)

    def board(self, outlet: Outlet, period: int, lasting: Lasting) -> pulp.LpVariable:
        """A variable for those who leave a queue by this outlet."""
        riders, chance = self._problem.amount(), float(lasting.during[period])
        self._cost.addterm(riders, outlet.extra_min * chance)
        for segment, share in outlet.segments.items():
            self._loads[outlet.line, segment, period].addterm(riders, share)
        line = self._given.lines[outlet.line]
        most = self._places(line, period) * line.limit
        self._problem.require(riders <= most * self.detours[name] for name in outlet.detours)
        return riders

    def respect_capacity(self) -> None:
        """Call it once all have boarded. Other riders can be pushed off, at a price."""
        given = self._given
        for name, line in given.lines.items():
            (self._charge_regular_wait if line.standing else self._charge_standby_wait)(name, line)
        for name, segments in given.other_loads.items():
            for key in product([name], segments, range(len(given.period_min))):
                self._loads.setdefault(key, empty_sum())
        for (name, segment, period), load in self._loads.items():
            if segment in given.other_loads.get(name, ()):
                others = float(given.other_loads[name][segment][period] * given.period_min[period])
                pushed_off, chance = self._problem.amount(others), given.lasting.during[period]
                lost_min = given.costs.wait_weight * given.patience_min / 2
                self._cost.addterm(pushed_off, float(lost_min * chance))
                load = load + others - pushed_off
            line = given.lines[name]
            places = self._places(line, period) * line.trip_shares.get(segment, 1)
            self._problem += load <= places * self._serving(name, period)

    def _conserve_vehicles(self) -> None:
        """Moves are paid now, and so is the way back of whatever is not where it stands."""
        for pool_name, pool in self._given.pools.items():
            own = {n: line for n, line in self._given.lines.items() if line.pool == pool_name}
            total = pulp.lpSum(self.fleets[name] for name in own)
            before = sum(line.fleet for line in own.values())
            self._problem += total <= pool.vehicles
            ordered = pulp.lpSum(self.fleets[name] for name in own if own[name].ends)
            self._problem += ordered <= pool.orderable
            for name, line in own.items():
                self._problem += self._gains[name] >= self.fleets[name] - line.fleet
                gap_cost = self._gap_cost(line)
                self._cost.addterm(self._gains[name], pool.move_cost + gap_cost / 2)
                self.charge_above(line.fleet - self.fleets[name], gap_cost)
                self.charge_above(self.fleets[name] - line.standing, pool.move_cost)
            self._lend_last(own, total, pool.vehicles)
            self.charge_above(total - before, pool.depot_cost)
            self.charge_above(before - total, pool.move_cost + pool.depot_cost)
            hire_cost = pool.hire_cost * self._expected_min
            self.charge_above(total - pool.normal, pool.depot_cost + hire_cost)

    def _lend_last(self, lines: Mapping[Name, Line], total: Sum, vehicles: int) -> None:
        """A regular line lends only once the depots are empty.

        The nearest free vehicle is sent, so its own would otherwise just swap places with a spare.
        """
        all_out = self._problem.whole(1)
        self._problem += total >= vehicles * all_out
        self._problem.require(
            self.fleets[name] >= kept - kept * all_out
            for name, line in lines.items()
            if (kept := min(line.fleet, line.standing))
        )

    def _gap_cost(self, line: Line) -> float:
        """To a regular line's riders, of the uneven service after a change of one vehicle."""
        headway_min = line.round_trip_min / max(line.fleet, 1) * bool(line.standing)
        return self._given.costs.wait_weight * line.boardings * headway_min**2

    def _charge_regular_wait(self, name: Name, line: Line) -> None:
        """Half a headway for each who boards, which is convex in the fleet.

        A line that has lent is short for about a round trip after its vehicles are sent back.
        """
        if not (line.boardings and line.limit):
            return
        fleet, half_headway = self.fleets[name], self._problem.amount()
        self._problem += fleet >= min(line.fleet, 1)
        for size in range(1, max(line.limit, 2)):
            slope = 1 / (size + 1) - 1 / size
            self._problem += half_headway >= (
                line.round_trip_min / 2 * (1 / size + slope * (fleet - size))
            )
        cost = self._given.costs.wait_weight * line.boardings
        now_min = line.round_trip_min / 2 / max(line.fleet, 1)
        early_min = min(line.join_min, self._expected_min)  # a newcomer does not help until then
        self._cost.addInPlace(cost * (self._expected_min - early_min) * (half_headway - now_min))
        self.charge_above(half_headway - now_min, cost * (early_min + line.round_trip_min))

    def _charge_standby_wait(self, name: Name, line: Line) -> None:
        """The same for the riders that it can hope for, if it is started and as far as they fit."""
        problem, fleet, started = self._problem, self.fleets[name], self._started[name]
        problem += fleet >= started
        problem += fleet <= line.limit * started
        half_headway, filled = (
            problem.amount(),
            line.boardings * line.round_trip_min / line.capacity,
        )
        largest = min(max(line.limit, 1), 2 * round(filled) + 8)
        for size in range(min(max(round(filled), 1), largest), largest + 1):
            problem += half_headway >= line.round_trip_min / 2 * (2 * started - fleet / size) / size
        riders = min(line.boardings, line.capacity * largest / line.round_trip_min)
        minutes = max(self._expected_min - line.join_min * (line.fleet == 0) / 2, 0)
        self._cost.addterm(half_headway, self._given.costs.wait_weight * riders * minutes)

    def _serving(self, name: Name, period: int) -> Sum:
        """A newcomer counts once it has joined, and a detour takes some of the fleet's time."""
        line = self._given.lines[name]
        vehicles = self.fleets[name] - self._absent(line, period) * self._gains[name]
        return vehicles - pulp.lpSum(
            line.fleet * own.minutes / (line.round_trip_min + own.minutes) * self.detours[number]
            for number, own in self._given.detours.items()
            if own.line == name
        )

    def _absent(self, line: Line, period: int) -> float:
        share = (line.join_min - self._starts_min[period]) / self._given.period_min[period]
        return float(min(max(share, 0), 1))

    def _places(self, line: Line, period: int) -> float:
        """What one vehicle carries over a segment in a period."""
        trips = self._given.period_min[period] * line.speed[period] / line.round_trip_min
        return float(line.capacity * trips)
