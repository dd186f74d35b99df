"""The periods that the MIP plans for, and the chance that the trouble lasts into each."""

import numpy as np

from baselines.closures import closures, is_closure
from baselines.mpc.problem import Lasting
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats, tail_sums
from transit_env.readings import IncidentStatus
from transit_env.scenario import LineSlowed

GROWTH = 1.8  # from one period's length to the next
AFTERMATH_MIN = 30  # the queues of a slowdown or a surge outlast it
QUIET_MIN = 80  # with no incident in force, things are taken to stay as they are for so long
LEAST_CHANCE = 0.01


class Horizon:
    """The first period is one step, the second `slot_min`, and the later ones ever longer."""

    def __init__(self, view: OperatorView, horizon_min: float, slot_min: float) -> None:
        self._view, scenario, self._closures = view, view.scenario, closures(view)
        self._active = [status for status in view.incidents() if status.active]
        steps = min(scenario.to_steps(horizon_min), scenario.steps - view.step + 6)
        others = [status for status in self._active if not is_closure(status)]
        aftermath = np.ones(scenario.to_steps(AFTERMATH_MIN if others else QUIET_MIN))
        self._survivals = [_survival(status) for status in self._closures]
        if others or not self._closures:
            self._survivals.append(np.append(aftermath, _longest([*map(_survival, others)])))
        longest = _longest(self._survivals)
        steps = max(min(steps, int(np.count_nonzero(longest > LEAST_CHANCE))), 1)
        edges, length = [0, 1], float(scenario.to_steps(slot_min))
        while edges[-1] < steps:
            edges.append(steps if edges[-1] + 1.5 * length > steps else edges[-1] + round(length))
            length *= GROWTH
        self.edges = np.array(edges)  # in steps from now
        self.period_min: Floats = np.diff(self.edges) * float(scenario.step_min)
        self.longest = self._lasting(longest)
        self.beyond_min = float(self._left_min(longest, self.edges[-1:])[0])
        self.over_in_min = self._left_min(
            _longest([*map(_survival, self._active)]), self.edges[:-1]
        )
        self._lastings = [self._lasting(own) for own in self._survivals]
        self._nearest = nearest_closure(view) if not others else None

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
                slowed = self._lasting(_survival(status)).during
                speed *= slowed + (1 - slowed) * status.incident.factor
        return speed

    def _lasting(self, survival: Floats) -> Lasting:
        survival = np.append(survival, np.zeros(self.edges[-1] + 1))[: self.edges[-1] + 1]
        return Lasting(self.sums(survival[:-1]) / np.diff(self.edges), survival[self.edges[1:]])

    def _left_min(self, survival: Floats, steps: Array) -> Floats:
        """The expected time left after each of `steps`, if it lasts so long."""
        survival = np.append(survival, np.zeros(self.edges[-1] + 1))
        left: Floats = tail_sums(survival)[steps] / survival[steps].clip(1e-9)
        return left * self._view.scenario.step_min


def nearest_closure(view: OperatorView, among: list[IncidentStatus] | None = None) -> Array:
    """[stations]: the place of the nearest closure by road, among those in force by default."""
    numbers = view.scenario.station_numbers()
    sites = [[numbers[name] for name in status.site] for status in among or closures(view)]
    road_min = view.road_min()[: len(numbers)]
    by_site = [road_min[:, site].min(axis=1) for site in sites] or [np.zeros(len(numbers))]
    return np.asarray(np.argmin(by_site, axis=0))


def _survival(status: IncidentStatus) -> Floats:
    """[steps]: the chance that it is in force in each."""
    return tail_sums(status.remaining_chances)[1:]


def _longest(survivals: list[Floats]) -> Floats:
    """The chance that any of some independent incidents is in force."""
    over = np.ones(max(map(len, survivals), default=0))
    for own in survivals:
        over[: len(own)] *= 1 - own
    return 1 - over
