"""One environment of a vector, for `call`, `get_attr`, `set_attr` and `render`."""

from gymnasium.error import ResetNeeded

from transit_env.common.arrays import Array
from transit_env.envs.days import Days
from transit_env.envs.single import FlatTransitEnv
from transit_env.episode import Episode, OperatorView, StepResult


class Member(FlatTransitEnv):
    """A flat environment like `model`, whose episode is one of a vector's `days`."""

    def __init__(self, model: FlatTransitEnv, days: Days, day: int) -> None:
        self.scenario, self.levers, self._network = model.scenario, model.levers, model._network
        self._days, self._day = days, day
        self._set_render_mode(model.render_mode)
        self._set_spaces()

    @property
    def view(self) -> OperatorView:
        """The view of a copy, which stays as it is while the vector's threads play on."""
        return self._running().copy().view

    def _running(self) -> Episode:
        days, day = self._days, self._day
        if days.steps_left[day] < 0:
            raise ResetNeeded("call reset() first")
        return Episode(days.simulations[day], self.levers, float(days.batch.costs[day]))

    def _draw_day(self) -> None:
        self._days.restart({self._day: self.np_random})

    def _play(self, episode: Episode, action: Array) -> StepResult:
        result, days = super()._play(episode, action), self._days
        days.steps_left[self._day] -= 1
        days.batch.costs[self._day] = episode._cost
        days.batch.observations[self._day] = self._observe()
        return result
