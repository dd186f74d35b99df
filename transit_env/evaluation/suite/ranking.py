"""Policies among the references: on each task, and over all."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from statistics import fmean, mode
from typing import NamedTuple

import numpy as np

from transit_env.evaluation.scores.results import BASELINE, EpisodeResult
from transit_env.evaluation.scores.statistics import NO_ESTIMATE, Estimate, mean_share_interval
from transit_env.evaluation.suite.references import Played, References

OVERALL = "overall"


@dataclass(frozen=True)
class Standing:
    """One policy on one task of the suite, or over several.

    Attributes:
        task: A task's name, or "overall" for the mean of the tasks' scores.
        policy: Its name.
        stored: Whether it is a reference, whose results were read and not played.
        episodes: How many seeds the task is scored on; for "overall", all tasks together.
        saved: The share of doing nothing's excess cost that it saves. None if an episode failed,
            or if it is `not_applicable`.
        saved_low: The lower end of its 95% interval.
        saved_high: The upper end.
        decision_s: The mean time that it took to decide in an episode.
        leads: For a policy that was played, its lead in `saved` over each reference: the value,
            and the ends of the paired 95% interval.
        sees_future: Whether it was shown the true future.
        not_applicable: Why its levers could not be used in any episode.
    """

    task: str
    policy: str
    stored: bool
    episodes: int
    saved: float | None
    saved_low: float | None
    saved_high: float | None
    decision_s: float | None
    leads: Mapping[str, Estimate] = field(default_factory=dict)
    sees_future: bool = False
    not_applicable: str | None = None


class Entrant(NamedTuple):
    """A policy that was played may have a reference's name."""

    name: str
    stored: bool


def rank(
    results: Iterable[EpisodeResult], references: Sequence[References], seeds: Mapping[str, range]
) -> list[Standing]:
    """Each task's standings, the best first; and of several tasks, those over all.

    A reference is ranked only where it has every seed.
    """
    results, counts = list(results), {task: len(own) for task, own in seeds.items()}
    entrants: dict[Entrant, dict[str, Played]] = defaultdict(dict)
    names = dict.fromkeys(result.policy for result in results if result.policy != BASELINE)
    for name, task in product(names, counts):
        episodes = (r for r in results if (r.scenario, r.policy) == (task, name))
        entrants[Entrant(name, False)][task] = Played().extended(episodes)
    for own in references:
        own.check_baseline(results)
        for name, played in own.policies.items():
            if len(played) >= counts[own.task]:
                entrants[Entrant(name, True)][own.task] = played
    tables = {task: {task: count} for task, count in counts.items()}
    if len(counts) > 1:
        tables[OVERALL] = counts
    return [row for title, own in tables.items() for row in _table(title, own, entrants)]


def _table(
    title: str, counts: Mapping[str, int], entrants: Mapping[Entrant, Mapping[str, Played]]
) -> list[Standing]:
    """Of those who have these tasks, on so many seeds of each."""
    firsts = {
        key: [tasks[task].head(count) for task, count in counts.items()]
        for key, tasks in entrants.items()
        if counts.keys() <= tasks.keys()
    }
    excess = {key: [own.excess_cost for own in played] for key, played in firsts.items()}
    references, idle = [name for name, stored in firsts if stored], excess[Entrant(BASELINE, True)]

    def lead(own: Entrant, reference: str) -> Estimate:
        gains = list(map(np.subtract, excess[Entrant(reference, True)], excess[own]))
        return mean_share_interval(gains, idle)

    standings = []
    for key, played in firsts.items():
        is_whole = list(map(len, played)) == list(counts.values())
        reasons = [why for own in played for why in own.not_applicable]
        is_idle = is_whole and all(reasons) and excess[key] == idle
        saved = lead(key, BASELINE) if is_whole and not is_idle else NO_ESTIMATE
        rivals = references if saved[0] is not None and not key.stored else []
        standings.append(
            Standing(
                title,
                *key,
                sum(counts.values()),
                *saved,
                decision_s=fmean(fmean(own.decision_s) for own in played) if is_whole else None,
                leads={name: lead(key, name) for name in rivals},
                sees_future=any(own.sees_future for own in played),
                not_applicable=mode(reasons) if is_idle else None,
            )
        )
    return sorted(standings, key=lambda own: np.inf if own.saved is None else -own.saved)
