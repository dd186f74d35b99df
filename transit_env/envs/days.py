"""The days that the command environment plays: each a few times, and the costly ones more often."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transit_env.codecs.commands.console import Console
from transit_env.episode import Episode

SIZE_FLOOR = 0.25  # of the mean excess cost, which each day's size has on top of its own
OPEN_DAYS = 16  # are played in a random order, so that one's plays do not come in a row


@dataclass(eq=False)
class Day:
    """A day at its first decision. Doing nothing is played on it once, when that is needed."""

    start: Episode
    console: Console  # which is open
    size: float = 1  # in passenger-minutes; on the mean, that is the excess cost
    plays_left: int = 0

    def idle_cost(self, first_step: int, end_step: int) -> float:
        """What some steps cost when nothing is done."""
        offset = self.start.view.step
        return sum(self._idle[0][first_step - offset : end_step - offset])

    def excess_cost(self) -> float:
        """Of doing nothing, over the same passengers' unhindered day."""
        return self._idle[1] - self.start.unhindered().metrics()["cost"]

    @cached_property
    def _idle(self) -> tuple[list[float], float]:
        idle, view = self.start.copy(), self.start.view
        costs = [idle.step([]).cost for _ in range(view.step, view.scenario.steps)]
        return costs, idle.metrics()["cost"]


class Rota:
    """The days that have plays left.

    By size, a day gets plays in proportion to its size, and its rewards are to be divided by that.
    So each day adds to the expected return what it would if all were played alike.
    """

    def __init__(self, replays: float, by_size: bool) -> None:
        self._replays, self._by_size = replays, by_size
        self._days, self._sized, self._excess_sum = list[Day](), 0, 0.0

    def next(self, draw: Callable[[], Day], rng: np.random.Generator) -> Day:
        """The first is the first that is drawn. No more are drawn ahead than one at a time."""
        is_short = len(self._days) < OPEN_DAYS
        while is_short:
            day = self._with_size(draw())
            day.plays_left = int(self._replays * day.size / self._mean_size() + rng.random())
            self._days += [day] * (day.plays_left > 0)
            is_short = not self._days
        day = self._days[rng.integers(len(self._days))]
        day.plays_left -= 1
        self._days = [own for own in self._days if own.plays_left]
        return day

    def _with_size(self, day: Day) -> Day:
        """The day with its size, which is 1 unless they go by size."""
        if self._by_size:
            excess = max(abs(day.excess_cost()), 1)
            self._sized, self._excess_sum = self._sized + 1, self._excess_sum + excess
            day.size = (excess + SIZE_FLOOR * self._mean_size()) / (1 + SIZE_FLOOR)
        return day

    def _mean_size(self) -> float:
        return self._excess_sum / self._sized if self._sized else 1
