"""A score on validation days that are drawn by size, as the suite's are."""

import numpy as np

from transit_env import Episode, Scenario
from transit_env.common.seeds import FIRST_VALIDATION_SEED, policy_rng
from transit_env.evaluation import Policy, play
from transit_env.evaluation.suite.days import Days
from transit_env.evaluation.suite.estimates import Sample, mean_share

FRAME_TIMES = 4


class SizedDays:
    """So many days of a scenario; with none, there is no score."""

    def __init__(self, scenario: Scenario, count: int) -> None:
        frame = range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + FRAME_TIMES * count)
        costs = {seed: _idle_and_excess(Episode.start(scenario, seed)) for seed in frame}
        excess = [own for _, own in costs.values()]
        self._days = Days.drawn(frame, excess).head(count) if count else Days.consecutive(0)
        self._starts = {seed: Episode.start(scenario, seed) for seed in self._days.seeds}
        self._costs = np.array([costs[seed] for seed in self._starts])

    def saved(self, policy: Policy) -> float | None:
        """None too if doing nothing has no excess cost."""
        if not self._starts:
            return None
        played = []
        for seed, start in self._starts.items():
            play(episode := start.copy(), policy, policy_rng(seed))
            played.append(episode.metrics()["cost"])
        idle, excess = self._costs.T
        return mean_share([Sample(idle - played, excess, self._days.inverse_chances())])[0]


def _idle_and_excess(episode: Episode) -> tuple[float, float]:
    episode.finish()
    cost = episode.metrics()["cost"]
    return cost, cost - episode.unhindered().metrics()["cost"]
