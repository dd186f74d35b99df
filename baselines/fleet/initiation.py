"""The initiation-time model (18)-(20): when to move vehicles, if the duration is uncertain."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from baselines.fleet.model import Allocation, Plan, solve
from baselines.solver import Solver

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Uncertain:
    """An allocation whose passengers come over time, while the incident may end.

    The trips of `allocation` give the paths; their passengers are those of `arrivals`.
    """

    allocation: Allocation
    arrivals: Floats  # [steps, trips]
    survival: Floats  # [steps]: the chance that the incident is in force; 1 in the first
    step_min: float

    def expected_steps(self, start: int) -> float:
        """How much longer it lasts, if it is in force in step `start`."""
        return float(self.survival[start:].sum() / self.survival[start])

    def for_expected_duration(self, start: int = 0) -> Allocation:
        """The basic model's problem: as if it lasted for exactly its expected time."""
        steps = self.expected_steps(start)
        within = np.clip(steps - np.arange(len(self.survival) - start), 0, 1)
        return self._with(within @ self.arrivals[start:], steps)

    def from_step(self, start: int) -> Allocation:
        """(P3): costs are expected ones, and capacity is for the expected duration (19)."""
        passengers = self.survival[start:] @ self.arrivals[start:] / self.survival[start]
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

    def cost_per_step(self, plan: Plan) -> Floats:
        """[steps]: the user cost of each step's passengers under a plan."""
        return self.arrivals @ plan.trip_costs + plan.other_cost_per_min * self.step_min


@dataclass(frozen=True)
class Timing:
    """Follow `before` until step `start`, then `after` if the incident is still in force."""

    uncertain: Uncertain
    start: int
    before: Plan
    after: Plan

    @cached_property
    def expected_cost(self) -> float:
        """(18), less the cost of those who come after the reopening, which no decision changes."""
        survival, start = self.uncertain.survival, self.start
        early = survival[:start] @ self.uncertain.cost_per_step(self.before)[:start]
        late = survival[start:] @ self.uncertain.cost_per_step(self.after)[start:]
        return float(early + late + survival[start] * self.after.operator_cost)


def solve_timing(
    uncertain: Uncertain, solver: Solver, full_scan: bool = False, every: int = 1
) -> Timing | None:
    """The best start among multiples of `every` steps; None if a solve found no plan.

    Without `full_scan` it is the paper's early break: stop at the first start that is no better.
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
