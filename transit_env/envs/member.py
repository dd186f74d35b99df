"""One environment of a vector, for `call`, `get_attr`, `set_attr` and `render`."""

from typing import Any

from gymnasium.error import ResetNeeded

from transit_env.common.arrays import Array
from transit_env.envs.days import Days
from transit_env.envs.single import CodedEnv, FlatTransitEnv, GraphTransitEnv
from transit_env.episode import Episode, OperatorView, StepResult
from transit_env.episode.pins import Pins


class Member(CodedEnv[Any]):
    """An environment like `model`, whose episode is one of a vector's `days`."""

    def __init__(self, model: CodedEnv[Any], days: Days, day: int) -> None:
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

    def _draw_day(self, pins: Pins) -> None:
        self._days.restart({self._day: self.np_random}, pins)

    def _play(self, episode: Episode, action: Array) -> StepResult:
        result, days = super()._play(episode, action), self._days
        days.steps_left[self._day] -= 1
        days.batch.costs[self._day] = episode._cost
        days.batch.observations[self._day] = self.codec._observe(episode._simulation)
        return result


class FlatMember(Member, FlatTransitEnv):
    """One of `TransitVectorEnv`."""


class GraphMember(Member, GraphTransitEnv):
    """One of `GraphVectorEnv`."""
