"""eRoute (Yuan et al. 2018): serve as many as possible, then do so as cheaply as possible.

Both levels are one integral multi-commodity flow over a horizon of periods, written by paths. Alike
vehicles are counted, not named. Equation numbers are the paper's.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pulp

from baselines.paths import Leg, Name, Path
from baselines.solver import Outcome, Problem, Solver, whole
from baselines.tally import grouped, summed
from transit_env.common.arrays import Floats


class Line(NamedTuple):
    """A line, and what extra vehicles can add to it.

    Attributes:
        seats: The places that pass over any one of its segments in a period, with no extras.
        pool: The key in the problem's `pools` of where its extra vehicles come from.
        room: The most extra vehicles that it can take: beta.
        seats_per_extra: What each adds to `seats`.
        trip_slots: For how many periods one that starts a trip is bound to it: W.
        extras_now: Those that it has before the first period.
        late_share: The share of its first period that a newcomer spends getting there.
        vehicle_cost: In place of the problem's.
        joining_cost: In place of the problem's.
    """

    seats: float
    pool: Name = None
    room: int = 0
    seats_per_extra: float = 0
    trip_slots: int = 1
    extras_now: int = 0
    late_share: float = 0
    vehicle_cost: float | None = None
    joining_cost: float | None = None


class Detour(NamedTuple):
    """An extra call that a line can make, with all its vehicles or none.

    Attributes:
        line: Its key in the problem's `lines`.
        cost: For each period in which it is on.
        seats_lost: What it then takes off the line's `seats`.
    """

    line: Name
    cost: float
    seats_lost: float = 0


class Commodity(NamedTuple):
    """Passengers by period, who may take any of some paths.

    Attributes:
        demand: [periods]: how many want to travel.
        paths: Their itineraries. In a priced problem, a path's `fixed_min` is all that it costs a
            passenger.
        unserved_min: [periods]: in a priced problem, what one costs who gets no path.
    """

    demand: Sequence[int]
    paths: Sequence[Path]
    unserved_min: Sequence[float] = ()


@dataclass(frozen=True)
class Integration:
    """The paper's dynamic integration problem.

    Attributes:
        slots: The periods of the horizon.
        lines: By the keys that rides name.
        commodities: The passengers, by the paths that they can take.
        pools: The extra vehicles in each pool.
        detours: By the keys that rides name.
        other_loads: By segment, the seats that passengers of no commodity take in a period.
        vehicle_cost: For an extra vehicle and a period: theta.
        joining_cost: For each vehicle that is new on its line.
        discount: The factor on those served, for each period ahead.
        whole_flows: Whether passengers are counted in whole numbers.
        whole_slots: Periods after so many may have fractions, and are left out of the plan.
        chances: [periods]: that each comes to pass, if that is not certain.
        value_of_min: The cost that a passenger-minute is worth. With it the problem is priced,
            which the paper's is not: level 1 counts each passenger served by the minutes that this
            spares, less the cost of level 2 in minutes.

    Examples:
        >>> from baselines.paths import Stops, paths_between
        >>> paths = paths_between({"bus": Stops("AB", [10])}, "A", "B")
        >>> problem = Integration(
        ...     slots=2,
        ...     lines={"bus": Line(seats=100, pool="depot", room=3, seats_per_extra=50)},
        ...     commodities=[Commodity(demand=[180, 120], paths=paths)],
        ...     pools={"depot": 2},
        ... )
    """

    slots: int
    lines: Mapping[Name, Line]
    commodities: Sequence[Commodity]
    pools: Mapping[Name, int] = field(default_factory=dict)
    detours: Mapping[Name, Detour] = field(default_factory=dict)
    other_loads: Mapping[Name, float] = field(default_factory=dict)
    vehicle_cost: float = 1
    joining_cost: float = 0
    discount: float = 1
    whole_flows: bool = True
    whole_slots: int | None = None
    chances: Sequence[float] = ()
    value_of_min: float | None = None

    def weight(self, period: int) -> float:
        """What a period's passengers count for; in a priced problem, its costs too."""
        return self.discount**period * (self.chances[period] if self.chances else 1)

    def free_seats(self, line: Name, segment: Name) -> float:
        """What others leave of a segment's own seats."""
        return max(self.lines[line].seats - self.other_loads.get(segment, 0), 0)


@dataclass(frozen=True)
class Plan:
    """What to run in each period, and what comes of it.

    Attributes:
        extras: For each period, the extra vehicles by line.
        detours: For each period, those that are on.
        served: The passengers with a path, weighted by each period's discount and chance.
        cost: Of the detours and extra vehicles, which level 2 minimises.
        levels: The outcome of each level. Where level 2 was not needed or found nothing, both are
            level 1's.
        flows: Each commodity's passengers in the first period, by path.
    """

    extras: list[dict[Name, int]]
    detours: list[set[Name]]
    served: float
    cost: float
    levels: tuple[Outcome, Outcome]
    flows: Sequence[Sequence[float]] = ()


def solve(problem: Integration, solver: Solver | None = None) -> Plan | None:
    """Solve both levels in turn.

    Args:
        problem: The lines, the passengers and the means.
        solver: For each level; by default HiGHS, with no gap.

    Returns:
        The cheapest plan of those that do best on level 1, or None if that found no solution.
    """
    solver, model, value_of_min = solver or Solver(), _Model(problem), problem.value_of_min
    goal = -model.served if value_of_min is None else model.minutes + model.cost / value_of_min
    model.problem.setObjective(goal)  # (19)
    first = solver.solve(model.problem)
    if not first.has_solution:
        return None
    plan = model.plan(first, first)
    if value_of_min is None:
        model.problem += model.served >= plan.served - 1e-6
    elif plan.cost:
        model.problem += model.minutes <= model.minutes.valueOrDefault() + 1e-3
    else:
        return plan
    model.problem.setObjective(model.cost)  # (22)
    second = solver.solve(model.problem, warm_start=True)
    return model.plan(first, second) if second.has_solution else plan


def demand_by_leg(problem: Integration) -> dict[Leg, Floats]:
    """[periods] for each leg: all who could take it."""
    return summed(
        (leg, np.array(commodity.demand))
        for commodity in problem.commodities
        for leg in {leg for path in commodity.paths for leg in path.legs}
    )


class _Flows(NamedTuple):
    by_path: list[pulp.LpVariable]
    unserved: pulp.LpVariable | int


class _Model:
    def __init__(self, given: Integration) -> None:
        self._given, self.problem, self._most = given, Problem(), demand_by_leg(given)
        periods = range(given.slots)
        self._extras = {
            name: self._circulate(line) for name, line in given.lines.items() if line.room
        }
        self._joining = {name: self._count_joining(name) for name in self._extras}
        self._on = {name: [self._number(period, 1) for period in periods] for name in given.detours}
        self._flows = [[self._split(c, period) for c in given.commodities] for period in periods]
        self.served, self.minutes, self.cost = (pulp.lpSum([]) for _ in range(3))
        for period in periods:
            self._limit_pools(period)
            self._route(period)
            self._count_passengers(period)
            self._count_costs(period)

    def plan(self, first: Outcome, second: Outcome) -> Plan:
        """The solved values."""
        periods = range(self._given.slots)[: self._given.whole_slots]
        return Plan(
            extras=[
                {
                    name: n
                    for name, own in self._extras.items()
                    if (n := round(own[t].valueOrDefault()))
                }
                for t in periods
            ],
            detours=[{name for name, on in self._on.items() if whole(on[t])} for t in periods],
            served=round(self.served.valueOrDefault(), 6),
            cost=self.cost.valueOrDefault(),
            levels=(first, second),
            flows=[[max(n.varValue, 0) for n in own.by_path] for own in self._flows[0]],
        )

    def _number(self, period: int, most: int | None = None) -> pulp.LpVariable:
        is_whole = self._given.whole_slots is None or period < self._given.whole_slots
        return self.problem.whole(most) if is_whole else self.problem.amount(most)

    def _flow(self, period: int, most: int | None = None) -> pulp.LpVariable:
        return self._number(period, most) if self._given.whole_flows else self.problem.amount(most)

    def _circulate(self, line: Line) -> list[pulp.LpAffineExpression]:
        """A vehicle that starts a trip serves the line until that ends (8)-(11), (13)-(15)."""
        starts = [self._number(period, line.room) for period in range(self._given.slots)]
        extras = [
            pulp.lpSum(starts[max(t + 1 - line.trip_slots, 0) : t + 1]) for t in range(len(starts))
        ]
        self.problem.require(in_service <= line.room for in_service in extras)
        return extras

    def _count_joining(self, name: Name) -> list[pulp.LpVariable]:
        extras = [self._given.lines[name].extras_now, *self._extras[name]]
        return [self.problem.excess(now - before) for before, now in pairwise(extras)]

    def _limit_pools(self, period: int) -> None:
        """A vehicle serves one line at a time (10), (14)."""
        lines, pools = self._given.lines, self._given.pools
        drawn = grouped((lines[name].pool, extras[period]) for name, extras in self._extras.items())
        self.problem.require(pulp.lpSum(own) <= pools.get(pool, 0) for pool, own in drawn.items())

    def _split(self, commodity: Commodity, period: int) -> _Flows:
        """A period's flows stay within its demand (19); paths conserve them (18)."""
        if not ((demand := commodity.demand[period]) and commodity.paths):
            return _Flows([], demand)
        flows = _Flows(
            [self._flow(period, demand) for _ in commodity.paths], self.problem.amount(demand)
        )
        self.problem += pulp.lpSum(flows.by_path) + flows.unserved == demand
        return flows

    def _count_passengers(self, period: int) -> None:
        """The served are counted through the unserved, which keeps level 2's row short.

        Minutes count from each commodity's cheapest choice, so a gap is of what can be changed.
        """
        given, weight = self._given, self._given.weight(period)
        for commodity, (by_path, unserved) in zip(
            given.commodities, self._flows[period], strict=True
        ):
            self.served += weight * (commodity.demand[period] - unserved)
            if given.value_of_min is not None and by_path:
                unserved_min = commodity.unserved_min[period]
                least_min = min(unserved_min, *(path.fixed_min for path in commodity.paths))
                self.minutes.addterm(unserved, weight * (unserved_min - least_min))
                for path, flow in zip(commodity.paths, by_path, strict=True):
                    self.minutes.addterm(flow, weight * (path.fixed_min - least_min))

    def _count_costs(self, period: int) -> None:
        """Of detours (20) and of extra vehicles (21)."""
        given = self._given
        weight = 1 if given.value_of_min is None else given.weight(period)
        self.cost += pulp.lpSum(
            weight * given.detours[name].cost * on[period] for name, on in self._on.items()
        )
        for name, extras in self._extras.items():
            line = given.lines[name]
            running = given.vehicle_cost if line.vehicle_cost is None else line.vehicle_cost
            joining = given.joining_cost if line.joining_cost is None else line.joining_cost
            self.cost += weight * running * extras[period]
            self.cost += (weight if period else 1) * joining * self._joining[name][period]

    def _route(self, period: int) -> None:
        """A period's flows need their detours, and room on every segment (17)."""
        flows_on = grouped(
            (leg, flow)
            for commodity, own in zip(self._given.commodities, self._flows[period], strict=True)
            for path, flow in zip(commodity.paths, own.by_path, strict=False)
            for leg in path.legs
        )
        users = defaultdict(list)
        for leg, flows in flows_on.items():
            for ride, riders in zip(leg, self._share_leg(leg, flows, period), strict=True):
                line = self._given.lines[ride.line]
                seats = math.floor(line.seats + line.room * line.seats_per_extra)
                bound = min(int(self._most[leg][period]), seats)
                self.problem.require(riders <= bound * self._on[d][period] for d in ride.detours)
                for segment in ride.segments:
                    users[ride.line, segment].append(riders)
        self.problem.require(
            pulp.lpSum(riders) <= self._seats(line, segment, period)
            for (line, segment), riders in users.items()
        )

    def _share_leg(
        self, leg: Leg, flows: list[pulp.LpVariable], period: int
    ) -> list[pulp.LpAffineExpression]:
        if len(leg) == 1:
            return [pulp.lpSum(flows)]
        riders = [self._flow(period) for _ in leg]
        self.problem += pulp.lpSum(riders) == pulp.lpSum(flows)
        return riders

    def _seats(self, name: Name, segment: Name, period: int) -> pulp.LpAffineExpression:
        """A segment's free seats, with those of extra vehicles (12), (16), less detours' losses."""
        given, line = self._given, self._given.lines[name]
        seats = given.free_seats(name, segment)
        own = {d: detour.seats_lost for d, detour in given.detours.items() if detour.line == name}
        affordable = min(1, seats / (sum(own.values()) or 1))  # no detour is ruled out by its loss
        seats -= pulp.lpSum(affordable * lost * self._on[d][period] for d, lost in own.items())
        if name in self._extras:
            working = self._extras[name][period] - line.late_share * self._joining[name][period]
            seats += line.seats_per_extra * working
        return seats
