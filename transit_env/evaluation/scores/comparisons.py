"""Policies against each other, and on their worst days."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

import numpy as np

from transit_env.evaluation.scores.results import EpisodeResult
from transit_env.evaluation.scores.statistics import (
    NO_EXCESS,
    Estimate,
    excess_costs,
    share_interval,
)


class Difference(NamedTuple):
    """How far one policy is ahead of another, on the same seeds."""

    ahead: str
    behind: str
    cost: float  # less, on average
    saved: Estimate  # more
    wins: int  # the seeds on which it cost less


class Tail(NamedTuple):
    """The tenth of a policy's episodes with the most excess cost, rounded up."""

    episodes: int
    excess_cost: float  # their mean
    saved: float | None  # of do-nothing's own worst tenth
    worst_seed: int
    harmful: int  # of all its episodes, those that cost more than doing nothing


def paired_differences(
    policies: Mapping[str, Sequence[EpisodeResult]], baseline: Sequence[EpisodeResult]
) -> list[Difference]:
    """Every pair, the best first. All sequences hold the same seeds in the same order."""
    excess = {name: np.array(excess_costs(results)) for name, results in policies.items()}
    differences = []
    for ahead, behind in combinations(sorted(excess, key=lambda name: excess[name].mean()), 2):
        gain = excess[behind] - excess[ahead]
        saved = share_interval(gain, excess_costs(baseline))
        wins = int((gain > NO_EXCESS).sum())
        differences.append(Difference(ahead, behind, float(gain.mean()), saved, wins))
    return differences


def worst_tenth(results: Sequence[EpisodeResult], baseline: Sequence[EpisodeResult]) -> Tail:
    """Both sequences hold the same seeds in the same order."""
    own, base, count = excess_costs(results), excess_costs(baseline), math.ceil(len(results) / 10)
    own_tail, base_tail = fmean(sorted(own)[-count:]), fmean(sorted(base)[-count:])
    return Tail(
        episodes=count,
        excess_cost=own_tail,
        saved=1 - own_tail / base_tail if base_tail > NO_EXCESS else None,
        worst_seed=results[int(np.argmax(own))].seed,
        harmful=int((np.subtract(own, base) > NO_EXCESS).sum()),
    )
