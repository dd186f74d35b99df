"""What the policies that plan now and then have in common."""

from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from baselines.solver import QUICK, HighsOptions, Solver, recorded_outcomes
from transit_env import Action, OperatorView
from transit_env.evaluation import Policy

Gap = Annotated[float, Field(ge=0, lt=1)]


class Replanning(Policy):
    """Holds each plan for `replan_min`, or until an incident begins or ends.

    Without an incident it does nothing. With no new plan it keeps the last, and counts a fallback.
    """

    replan_min: float
    _situation: tuple[bool, ...] = ()
    _held: Action | None = None
    _due_step = 0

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
        self._situation, self._held = (), None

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
        limits = self.gap, self.node_limit, self.time_limit_s
        self._solver = Solver(self.solver, *limits, self.highs_options)
