"""The score: the share of do-nothing's excess cost that a policy saves, on paired seeds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from transit_env.errors import InputError
from transit_env.evaluation.runner import BASELINE, EpisodeResult

RESAMPLES = 10_000
NO_EXCESS = 1e-6  # passenger-minutes


@dataclass(frozen=True)
class Summary:
    """One policy on one scenario. `cost` and `decision_s` are means; `fallbacks` is a total."""

    scenario: str
    policy: str
    episodes: int
    cost: float
    saved: float | None
    saved_low: float | None
    saved_high: float | None
    decision_s: float
    fallbacks: int

    def saved_in_words(self) -> tuple[str, str]:
        """`saved` and its interval, for a table."""
        return (
            "n/a" if self.saved is None else f"{self.saved:.1%}",
            "n/a" if self.saved_low is None else f"{self.saved_low:.1%} to {self.saved_high:.1%}",
        )


def saved_interval(
    excess: Sequence[float], baseline: Sequence[float]
) -> tuple[float | None, float | None, float | None]:
    """`saved` and its 95% percentile bootstrap interval, resampling seeds as pairs.

    All three are None if doing nothing has no excess. The interval is None for a single seed, and
    where some resample leaves do-nothing without excess, since the ratio is then unbounded.
    """
    own, base = np.asarray(excess, float), np.asarray(baseline, float)
    if base.mean() <= NO_EXCESS:
        return None, None, None
    saved = float(1 - own.mean() / base.mean())
    rng = np.random.default_rng(0)
    picks = (rng.integers(len(own), size=len(own)) for _ in range(RESAMPLES))
    own_means, base_means = np.array([(own[pick].mean(), base[pick].mean()) for pick in picks]).T
    if len(own) == 1 or base_means.min() <= NO_EXCESS:
        return saved, None, None
    low, high = np.percentile(1 - own_means / base_means, [2.5, 97.5])
    return saved, float(low), float(high)


def summarise(results: Iterable[EpisodeResult]) -> list[Summary]:
    """A row for each scenario and policy, in order of first appearance."""
    groups: dict[tuple[str, str, str], list[EpisodeResult]] = defaultdict(list)
    for result in results:
        groups[result.scenario, result.fingerprint, result.policy].append(result)
    rows = []
    for (scenario, fingerprint, policy), group in groups.items():
        baseline = {r.seed: r for r in groups.get((scenario, fingerprint, BASELINE), [])}
        seeds = [result.seed for result in group]
        if len(set(seeds)) < len(seeds) or not set(seeds) <= set(baseline):
            raise InputError(
                f"cannot score {policy!r} on {scenario!r}: each of its seeds must appear once, "
                f"and have a {BASELINE} episode"
            )
        saved, low, high = saved_interval(
            [result.metrics["excess_cost"] for result in group],
            [baseline[seed].metrics["excess_cost"] for seed in seeds],
        )
        rows.append(
            Summary(
                scenario=scenario,
                policy=policy,
                episodes=len(group),
                cost=fmean(result.metrics["cost"] for result in group),
                saved=saved,
                saved_low=low,
                saved_high=high,
                decision_s=fmean(result.decision_s for result in group),
                fallbacks=sum(result.fallbacks for result in group),
            )
        )
    return rows
