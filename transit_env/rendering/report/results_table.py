"""One scenario's results, arranged for tables and charts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from transit_env.common.arrays import Floats
from transit_env.evaluation import EpisodeResult, summarise
from transit_env.evaluation.scores.policy import label
from transit_env.evaluation.scores.results import BASELINE


class ResultsTable:
    """Policies go by their labels, the cheapest first. `finished` has those that have a score."""

    def __init__(self, results: Sequence[EpisodeResult]) -> None:
        self.scenario, self.fingerprint = results[0].scenario, results[0].fingerprint
        self.seeds = sorted({result.seed for result in results})
        self.failures = [result for result in results if result.failure]
        ranked = sorted(
            summarise(results),
            key=lambda row: (row.cost is None, bool(row.not_applicable), row.cost),
        )
        self.summaries = {label(row.policy, row.sees_future): row for row in ranked}
        in_order = sorted(results, key=lambda result: result.seed)
        self.finished = {
            name: [result for result in in_order if result.policy == row.policy]
            for name, row in self.summaries.items()
            if not (row.failed or row.not_applicable) and row.episodes == len(self.seeds)
        }
        self.baseline = self.finished.get(BASELINE, [])

    def seeds_in_words(self) -> str:
        """How many episodes each policy played, and which."""
        first, last, count = self.seeds[0], self.seeds[-1], len(self.seeds)
        if count == 1:
            return f"1 episode, seed {first}"
        which = "" if last - first + 1 == count else "some of the "
        return f"{count} paired episodes, {which}seeds {first} to {last}"

    def mean(self, policy: str, metric: str) -> float:
        """A metric's mean over a policy's episodes."""
        return fmean(result.metrics[metric] for result in self.finished[policy])

    def traced(self, part: str) -> dict[str, Floats]:
        """For each policy that has traces, the mean of one of their parts."""
        return {
            name: np.mean([getattr(result.trace, part) for result in results], axis=0)
            for name, results in self.finished.items()
            if all(result.trace for result in results)
        }


def by_scenario(results: Iterable[EpisodeResult]) -> list[ResultsTable]:
    """In order of first appearance."""
    groups = defaultdict(list)
    for result in results:
        groups[result.scenario, result.fingerprint].append(result)
    return [ResultsTable(group) for group in groups.values()]
