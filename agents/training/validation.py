"""Scores on the validation seeds, on which checkpoints are selected."""

from typing import Any

import numpy as np

from agents.networks.actor import Actor
from agents.networks.holding import hold_steps
from transit_env import Episode, Scenario, TransitVectorEnv
from transit_env.common.seeds import FIRST_VALIDATION_SEED, policy_rng
from transit_env.evaluation import DoNothing, as_policy, play, saved_interval

MOST_PASSENGERS = 4_000_000  # in all episodes: a large scenario gets fewer


class Validation:
    """A fixed set of days."""

    def __init__(
        self, scenario: Scenario, levers: tuple[str, ...], episodes: int, threads: int | None
    ) -> None:
        affordable = round(MOST_PASSENGERS / max(scenario.expected_passengers(), 1))
        self.episodes = min(episodes, max(affordable, 2))
        self._seeds = range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + self.episodes)
        self._scenario = scenario
        self._envs = TransitVectorEnv(self.episodes, scenario, levers, threads)
        self._idle_cost = self.cost_of_policy(DoNothing())
        days = (Episode.start(scenario, seed).unhindered() for seed in self._seeds)
        self._excess = self._idle_cost - float(np.mean([day.metrics()["cost"] for day in days]))

    def cost(self, actor: Actor) -> float:
        """An actor's mean cost. Days that finish early begin others, which do not count."""
        observations, _ = self._envs.reset(seed=self._seeds)
        costs = np.full(self.episodes, np.nan)
        while np.isnan(costs).any():
            holds = hold_steps(actor.config, observations, self._scenario) * np.isnan(costs)
            observations, _, ended, _, info = self._envs.step(actor.predict(observations), holds)
            if ended.any():
                costs = np.where(ended & np.isnan(costs), info["metrics"]["cost"], costs)
        return float(costs.mean())

    def cost_of_policy(self, source: Any) -> float:
        """The mean cost of any policy."""
        policy, costs = as_policy(source), []
        for seed in self._seeds:
            episode = Episode.start(self._scenario, seed)
            play(episode, policy, policy_rng(seed))
            costs.append(episode.metrics()["cost"])
        return float(np.mean(costs))

    def saved(self, cost: float) -> float | None:
        """The share of doing nothing's excess cost that is saved; None if there is no excess."""
        return saved_interval([self._excess + cost - self._idle_cost], [self._excess])[0]

    def close(self) -> None:
        """End the threads."""
        self._envs.close()
