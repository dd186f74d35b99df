"""Scores on the validation seeds, on which checkpoints are selected."""

import numpy as np

from agents.networks.actor import Actor
from agents.networks.holding import hold_steps
from transit_env import Episode, Scenario, TransitVectorEnv
from transit_env.common.seeds import FIRST_VALIDATION_SEED, policy_rng
from transit_env.evaluation import DoNothing, Policy, play, saved_interval

MOST_PASSENGERS = 4_000_000


def validation_seeds(scenario: Scenario, least: int, most: int, most_passengers: int) -> range:
    """A busy scenario gets fewer, so that all its days together keep to `most_passengers`."""
    affordable = round(most_passengers / max(scenario.expected_passengers(), 1))
    return range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + min(most, max(affordable, least)))


def day_cost(policy: Policy, scenario: Scenario, seed: int) -> float:
    """What a policy's episode costs."""
    episode = Episode.start(scenario, seed)
    play(episode, policy, policy_rng(seed))
    return episode.metrics()["cost"]


class Validation:
    """A fixed set of days, on which an actor plays side by side."""

    def __init__(
        self, scenario: Scenario, levers: tuple[str, ...], episodes: int, threads: int | None
    ) -> None:
        self.seeds = validation_seeds(scenario, 2, episodes, MOST_PASSENGERS)
        self._scenario = scenario
        self._envs = TransitVectorEnv(len(self.seeds), scenario, levers, threads)
        self._idle_cost = self.cost_of_policy(DoNothing())
        days = (Episode.start(scenario, seed).unhindered() for seed in self.seeds)
        self._excess = self._idle_cost - float(np.mean([day.metrics()["cost"] for day in days]))

    def cost(self, actor: Actor) -> float:
        """An actor's mean cost. Days that finish early begin others, which do not count."""
        observations, _ = self._envs.reset(seed=self.seeds)
        costs = np.full(len(self.seeds), np.nan)
        while np.isnan(costs).any():
            holds = hold_steps(actor.config, observations, self._scenario) * np.isnan(costs)
            observations, _, ended, _, info = self._envs.step(actor.predict(observations), holds)
            if ended.any():
                costs = np.where(ended & np.isnan(costs), info["metrics"]["cost"], costs)
        return float(costs.mean())

    def cost_of_policy(self, policy: Policy) -> float:
        """The mean cost of any policy."""
        return float(np.mean([day_cost(policy, self._scenario, seed) for seed in self.seeds]))

    def saved(self, cost: float) -> float | None:
        """The share of doing nothing's excess cost that is saved; None if there is no excess."""
        return saved_interval([self._excess + cost - self._idle_cost], [self._excess])[0]

    def close(self) -> None:
        """End the threads."""
        self._envs.close()
