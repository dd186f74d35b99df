"""What the policies that plan now and then have in common."""

from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from baselines.solver import QUICK, HighsOptions, Solver, recorded_outcomes
from transit_env import Action, OperatorView
from transit_env.evaluation import Policy

Gap = Annotated[float, Field(ge=0, lt=1)]

NO_TRIPS = "no incident affects any trip"


class Replanning(Policy):
    """Holds each plan for `replan_min`, or until an incident begins or ends.

    Without an incident it does nothing. With no new plan it keeps the last, and counts a fallback.
    """

    replan_min: float
    _situation: tuple[bool, ...] = ()
    _held: Action | None = None
    _due_step = 0

    def __post_init__(self) -> None:
        self.reset(np.random.default_rng(0))

    @abstractmethod
    def plan(self, view: OperatorView) -> Action | None:
        """A new action, or None if the solver found none."""

    def applies(self, view: OperatorView) -> bool:
        """Whether there is anything to plan for."""
        return any(view.in_force())

    def carry_on(self, view: OperatorView, held: Action) -> Action:
        """The action that continues a plan."""
        return held

    def replan_after(self, view: OperatorView, steps: int) -> None:
        """Set when the next plan is due."""
        self._due_step = view.step + steps

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._rng, self._situation, self._held = rng, (), None

    def act(self, view: OperatorView) -> Action:
        situation = view.in_force()
        if situation != self._situation or view.step == 0:  # slots may have changed their meaning
            self._situation, self._held, self._due_step = situation, None, 0
        if not self.applies(view):
            return view.do_nothing()
        if view.step >= self._due_step:
            self.replan_after(view, view.scenario.to_steps(self.replan_min))
            with recorded_outcomes() as outcomes:
                planned = self.plan(view)
            self.gaps = (*self.gaps, *(outcome.gap for outcome in outcomes if outcome.has_solution))
            if planned is not None:
                self._held = planned
                return planned
            self.fallbacks += 1
        return view.do_nothing() if self._held is None else self.carry_on(view, self._held)


class Solving(Replanning):
    """Plans with a solver. A subclass is a dataclass that gives these options its own defaults."""

    highs_options: ClassVar[HighsOptions] = QUICK

    gap: float
    node_limit: int
    time_limit_s: float
    solver: str

    def __post_init__(self) -> None:
        super().__post_init__()
        self._solver = Solver(
            self.solver, self.gap, self.node_limit, self.time_limit_s, self.highs_options
        )


class Responding(Replanning):
    """A paper's policy. It acts whenever a trip is guided, or says why it cannot.

    Trips are guided from an incident's start on, and in some scenarios all day. While no incident
    is in force, a plan that changes nothing is its last, if it `may_rest`.
    """

    may_rest: ClassVar[bool] = True

    _has_applied = False
    _resting_in: tuple[bool, ...] | None = None

    def obstacle(self, view: OperatorView) -> str:
        """Why none of the method's levers can be used now; empty if one can."""
        return ""

    def applies(self, view: OperatorView) -> bool:
        if view.in_force() == self._resting_in:
            return False
        is_guided = len(view.layout.guidance.origins) > 0
        reason = self.obstacle(view) if is_guided else NO_TRIPS
        self._has_applied |= not reason
        if self._has_applied:
            self.not_applicable = ""
        elif self.not_applicable in ("", NO_TRIPS) or (is_guided and any(view.in_force())):
            self.not_applicable = reason
        return not reason

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self._has_applied, self._resting_in = False, None

    def act(self, view: OperatorView) -> Action:
        before, action = self._held, super().act(view)
        is_new = self._held is not None and self._held is not before
        if is_new and self.may_rest and not any(view.in_force()) and self.is_idle(view, action):
            self._resting_in = view.in_force()
        return action

    def is_idle(self, view: OperatorView, planned: Action) -> bool:
        """Whether a new plan is the standing one."""
        return _equal(planned, view.do_nothing())


def _equal(one: Action, other: Action) -> bool:
    return all(
        _equal(part, other[name]) if isinstance(part, dict) else np.array_equal(part, other[name])
        for name, part in one.items()
    )
