"""Policies among the references: on each task, and over all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, mode
from typing import NamedTuple

import numpy as np

from transit_env.evaluation.scores.results import BASELINE, EpisodeResult
from transit_env.evaluation.scores.statistics import NO_ESTIMATE, Estimate, mean_share_interval
from transit_env.evaluation.suite.references import Played, References
from transit_env.evaluation.suite.tasks import check_baseline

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


class _Entrant(NamedTuple):
    name: str
    stored: bool
    tasks: Mapping[str, Played]


def rank(
    results: Iterable[EpisodeResult], references: Sequence[References], seeds: Mapping[str, range]
) -> list[Standing]:
    """Each task's standings, the best first; and of several tasks, those over all.

    A reference is ranked only where it has every seed.
    """
    results, counts = list(results), {task: len(own) for task, own in seeds.items()}
    for own in references:
        check_baseline(own, results)
    entrants = [*_played(results, counts), *_stored(references, counts)]
    groups = {task: [task] for task in counts} | (
        {OVERALL: list(counts)} if len(counts) > 1 else {}
    )
    return [
        standing
        for title, tasks in groups.items()
        for standing in _table(title, {task: counts[task] for task in tasks}, entrants)
    ]


def _played(results: Sequence[EpisodeResult], counts: Mapping[str, int]) -> list[_Entrant]:
    def on(task: str, policy: str) -> Played:
        return Played().extended(r for r in results if (r.scenario, r.policy) == (task, policy))

    names = dict.fromkeys(result.policy for result in results if result.policy != BASELINE)
    return [_Entrant(name, False, {task: on(task, name) for task in counts}) for name in names]


def _stored(references: Sequence[References], counts: Mapping[str, int]) -> list[_Entrant]:
    by_name: dict[str, dict[str, Played]] = {}
    for own in references:
        for name, played in own.policies.items():
            if len(played) >= counts[own.task]:
                by_name.setdefault(name, {})[own.task] = played
    return [_Entrant(name, True, tasks) for name, tasks in by_name.items()]


def _table(title: str, counts: Mapping[str, int], entrants: Sequence[_Entrant]) -> list[Standing]:
    entrants = [own for own in entrants if counts.keys() <= own.tasks.keys()]
    references = {own.name: own for own in entrants if own.stored}
    idle = _excess(references[BASELINE], counts)

    def lead(own: _Entrant, other: _Entrant) -> Estimate:
        costs = zip(_excess(other, counts), _excess(own, counts), strict=True)
        return mean_share_interval([np.subtract(*both) for both in costs], idle)

    standings = []
    for own in entrants:
        is_whole = all(len(own.tasks[task]) >= count for task, count in counts.items())
        reasons = [why for task, n in counts.items() for why in own.tasks[task].not_applicable[:n]]
        is_idle = is_whole and all(reasons) and _excess(own, counts) == idle
        saved = lead(own, references[BASELINE]) if is_whole and not is_idle else NO_ESTIMATE
        rivals = references if saved[0] is not None and not own.stored else {}
        times_s = (fmean(own.tasks[task].decision_s[:count]) for task, count in counts.items())
        standings.append(
            Standing(
                title,
                own.name,
                own.stored,
                sum(counts.values()),
                *saved,
                decision_s=fmean(times_s) if is_whole else None,
                leads={name: lead(own, other) for name, other in rivals.items()},
                sees_future=any(own.tasks[task].sees_future for task in counts),
                not_applicable=mode(reasons) if is_idle else None,
            )
        )
    return sorted(standings, key=lambda own: np.inf if own.saved is None else -own.saved)


def _excess(entrant: _Entrant, counts: Mapping[str, int]) -> list[tuple[float, ...]]:
    return [entrant.tasks[task].excess_cost[:count] for task, count in counts.items()]
