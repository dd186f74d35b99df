"""When the papers' policies may act, and why one cannot."""

from typing import ClassVar

import numpy as np

from baselines.replanning import Replanning
from transit_env import Action, OperatorView

NO_TRIPS = "no incident affects any trip"


class Responding(Replanning):
    """Acts whenever a trip is guided: from an incident's start on, and all day if all trips are.

    While no incident is in force, a plan that changes nothing is its last, if it `may_rest`.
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
