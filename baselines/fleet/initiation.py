"""The initiation-time model (18)-(20): when to move vehicles, if the duration is uncertain."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from baselines.fleet.model import Allocation, Plan, solve
from baselines.solver import Solver
from transit_env.common.arrays import Floats, dot


@dataclass(frozen=True)
class Uncertain:
    """An allocation whose passengers come over time, while the incident may end.

    Attributes:
        allocation: It gives the lines, the moves and the trips' paths, but not their passengers.
        arrivals: [steps, trips]: the passengers who come.
        survival: [steps]: the chance that the incident is in force; 1 in the first.
        step_min: The length of a step.
        may_queue: Whether those who come before the moves can wait for them, if that is better.
    """

    allocation: Allocation
    arrivals: Floats
    survival: Floats
    step_min: float
    may_queue: bool = False

    def expected_steps(self, start: int) -> float:
        """How much longer it lasts, if it is in force in step `start`."""
        return float(self.survival[start:].sum() / self.survival[start])

    def for_expected_duration(self, start: int = 0) -> Allocation:
        """The basic model's problem: as if it lasted for exactly its expected time."""
        steps = self.expected_steps(start)
        within = np.clip(steps - np.arange(len(self.survival) - start), 0, 1)
        return self._with(dot(within, self.arrivals[start:]), steps)

    def from_step(self, start: int) -> Allocation:
        """(P3): costs are expected ones, and capacity is for the expected duration (19)."""
        passengers = dot(self.survival[start:], self.arrivals[start:]) / self.survival[start]
        room_for = sum(trip.passengers for trip in self.for_expected_duration(start).trips)
        allocation = self._with(passengers, self.expected_steps(start))
        return replace(allocation, load_factor=room_for / max(passengers.sum(), 1e-9))

    def _with(self, passengers: Floats, steps: float) -> Allocation:
        """What others need of the lines grows in proportion to the period."""
        given, period_min = self.allocation, steps * self.step_min
        scale = period_min / given.period_min
        return replace(
            given,
            period_min=period_min,
            trips=[
                t._replace(passengers=n)
                for t, n in zip(given.trips, passengers.tolist(), strict=True)
            ],
            lines={
                name: line._replace(
                    other_boardings=line.other_boardings * scale, other_peak=line.other_peak * scale
                )
                for name, line in given.lines.items()
            },
            other_loads={segment: load * scale for segment, load in given.other_loads.items()},
        )


@dataclass(frozen=True)
class Timing:
    """When to move vehicles, and the plans on either side of that.

    Attributes:
        uncertain: The problem that it answers.
        start: The step of the moves, counted from 0.
        before: The plan until then.
        after: The plan from then on, if the incident is still in force.
    """

    uncertain: Uncertain
    start: int
    before: Plan
    after: Plan

    @cached_property
    def expected_cost(self) -> float:
        """(18), less the cost of those who come after the reopening, which no decision changes."""
        uncertain, start, before, after = self.uncertain, self.start, self.before, self.after
        each = np.tile(np.array(after.trip_costs), (len(uncertain.survival), 1))  # [steps, trips]
        given = uncertain.allocation
        queueing = (
            given.value_of_min
            * given.wait_weight
            * uncertain.step_min
            * (start - np.arange(start) - 0.5)
        )
        at_most = each[:start] + queueing[:, None] if uncertain.may_queue else np.inf
        each[:start] = np.minimum(before.trip_costs, at_most)
        others = np.where(
            np.arange(len(each)) < start, before.other_cost_per_min, after.other_cost_per_min
        )
        by_step = (uncertain.arrivals * each).sum(axis=1) + others * uncertain.step_min
        operator_cost = uncertain.survival[start] * after.operator_cost
        return float(dot(uncertain.survival, by_step) + operator_cost)


def solve_timing(
    uncertain: Uncertain, solver: Solver, full_scan: bool = False, every: int = 1
) -> Timing | None:
    """Find the best step at which to move vehicles.

    Args:
        uncertain: The allocation, with the law of the incident's duration.
        solver: For the allocation at each start.
        full_scan: Whether to try every start. Otherwise it is the paper's early break: stop at the
            first start that is no better.
        every: Only multiples of so many steps are tried.

    Returns:
        The start of least expected cost with its plans, or None if a solve found no plan.
    """
    before = solve(replace(uncertain.from_step(0), moves={}), solver)
    best = None
    for start in np.flatnonzero(uncertain.survival > 0)[::every].tolist():
        after = solve(uncertain.from_step(start), solver)
        if before is None or after is None:
            return None
        timing = Timing(uncertain, start, before, after)
        if best is None or timing.expected_cost < best.expected_cost - 1e-6:
            best = timing
        elif not full_scan:
            break
    return best
