"""Policies run on the same seeds."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from transit_env.episode import Episode
from transit_env.errors import InputError
from transit_env.evaluation.policy import DoNothing, Policy, as_policy
from transit_env.scenario import ScenarioSource, load_scenario

FIRST_EVALUATION_SEED = 1_000_000
"""Nothing is trained, tuned or selected on seeds from here up."""

BASELINE = "do-nothing"


@dataclass(frozen=True)
class EpisodeResult:
    """One policy on one seed. `metrics` holds the episode's, and `excess_cost`."""

    scenario: str
    fingerprint: str
    policy: str
    seed: int
    decision_s: float
    fallbacks: int
    metrics: Mapping[str, float]


def evaluate(
    scenario: ScenarioSource,
    policies: Mapping[str, Any],
    episodes: int = 30,
    first_seed: int = FIRST_EVALUATION_SEED,
    on_episode: Callable[[EpisodeResult], object] | None = None,
) -> list[EpisodeResult]:
    """Run do-nothing and each named policy, as `as_policy` takes it, on consecutive seeds."""
    if episodes < 1 or first_seed < 0:
        raise InputError(f"{episodes} episodes from seed {first_seed}: need at least 1, from 0 up")
    if not isinstance(policies.get(BASELINE, DoNothing()), DoNothing):
        raise InputError(f"the name {BASELINE!r} is kept for the baseline; choose another")
    scenario = load_scenario(scenario)
    fingerprint = scenario.fingerprint()
    entrants = {name: as_policy(p) for name, p in {BASELINE: DoNothing(), **policies}.items()}
    results = []
    for seed in range(first_seed, first_seed + episodes):
        unhindered_cost = Episode.start(scenario, seed).unhindered().metrics()["cost"]
        for name, policy in entrants.items():
            episode = Episode.start(scenario, seed)
            try:
                decision_s = play(episode, policy, np.random.default_rng([seed, 1]))
            except InputError as error:
                raise InputError(f"policy {name!r}, seed {seed}: {error}") from error
            metrics = episode.metrics()
            metrics = {
                "cost": metrics["cost"],
                "excess_cost": metrics["cost"] - unhindered_cost,
            } | metrics
            results.append(
                EpisodeResult(
                    scenario.name, fingerprint, name, seed, decision_s, policy.fallbacks, metrics
                )
            )
            if on_episode:
                on_episode(results[-1])
    return results


def play(episode: Episode, policy: Policy, rng: np.random.Generator) -> float:
    """Play an episode to its end. Returns the seconds that the policy took."""
    policy.reset(rng)
    decision_s = 0.0
    while not episode.done:
        started = time.perf_counter()
        action = policy.act(episode.view)
        decision_s += time.perf_counter() - started
        episode.step(action)
    return decision_s
