"""The periods that the MIP plans for, and the chance that the trouble lasts into each."""

import numpy as np

from baselines.mpc.problem import Lasting
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats, dot, tail_sums
from transit_env.episode.sites import closures, is_closure, nearest_closure, survival
from transit_env.scenario import LineSlowed

GROWTH = 1.8  # from one period's length to the next
AFTERMATH_MIN = 30  # the queues of a slowdown or a surge outlast it
QUIET_MIN = 80  # with no incident in force, things are taken to stay as they are for so long
RESTART_MIN = 5.0  # from the reopening to the first train
LEAST_CHANCE = 0.01


class Horizon:
    """The first period is one step, the second `slot_min`, and the later ones ever longer."""

    def __init__(self, view: OperatorView, horizon_min: float, slot_min: float) -> None:
        self._view, scenario, closed = view, view.scenario, closures(view)
        self._active = [status for status in view.incidents() if status.active]
        steps = min(scenario.to_steps(horizon_min), scenario.steps - view.step + 6)
        others = [status for status in self._active if not is_closure(status)]
        aftermath = np.ones(scenario.to_steps(AFTERMATH_MIN if others else QUIET_MIN))
        survivals = [survival(status) for status in closed]
        if others or not closed:
            survivals.append(np.append(aftermath, _longest([*map(survival, others)])))
        longest = _longest(survivals)
        steps = max(min(steps, int(np.count_nonzero(longest > LEAST_CHANCE))), 1)
        edges, length = [0, 1], float(scenario.to_steps(slot_min))
        while edges[-1] < steps:
            edges.append(steps if edges[-1] + 1.5 * length > steps else edges[-1] + round(length))
            length *= GROWTH
        self.edges = np.array(edges)  # in steps from now
        self.period_min: Floats = np.diff(self.edges) * float(scenario.step_min)
        self.longest = self._lasting(longest)
        self.expected_min = float(dot(self.longest.during, self.period_min))
        self.beyond_min = float(self._left_min(longest, self.edges[-1:])[0])
        self.over_in_min = self._left_min(_longest([*map(survival, self._active)]), self.edges[:-1])
        self._lastings = [self._lasting(own) for own in survivals]
        self._nearest = nearest_closure(view, closed) if closed and not others else None

    def sums(self, by_step: Floats) -> Floats:
        """[periods, ...] from [steps, ...]."""
        return np.add.reduceat(by_step, self.edges[:-1])

    def lasting_at(self, station: int) -> Lasting:
        """That of the nearest closure, if only closures are in force."""
        return self.longest if self._nearest is None else self._lastings[self._nearest[station]]

    def speed(self, line: str | None) -> Floats:
        """[periods]: a line's expected speed, against that of now."""
        speed = np.ones(len(self.period_min))
        for status in self._active:
            if isinstance(status.incident, LineSlowed) and line in status.site:
                slowed = self._lasting(survival(status)).during
                speed *= slowed + (1 - slowed) * status.incident.factor
        return speed

    def awaiting_min(self, lead_min: float = 0) -> Floats:
        """[periods]: what a wait at a closure seems to cost one who is there after `lead_min`."""
        costs, patience_min = self._view.scenario.costs, self._view.scenario.behaviour.patience_min
        wait_min = (self.over_in_min - lead_min).clip(0) + RESTART_MIN
        return np.where(
            wait_min > patience_min,
            costs.wait_weight * patience_min + costs.give_up_min,
            costs.wait_weight * wait_min,
        )

    def _lasting(self, chances: Floats) -> Lasting:
        chances = np.append(chances, np.zeros(self.edges[-1] + 1))[: self.edges[-1] + 1]
        return Lasting(self.sums(chances[:-1]) / np.diff(self.edges), chances[self.edges[1:]])

    def _left_min(self, chances: Floats, steps: Array) -> Floats:
        """The expected time left after each of `steps`, if it lasts so long."""
        chances = np.append(chances, np.zeros(self.edges[-1] + 1))
        left: Floats = tail_sums(chances)[steps] / chances[steps].clip(1e-9)
        return left * self._view.scenario.step_min


def _longest(survivals: list[Floats]) -> Floats:
    """The chance that any of some independent incidents is in force."""
    over = np.ones(max(map(len, survivals), default=0))
    for own in survivals:
        over[: len(own)] *= 1 - own
    return 1 - over
