"""Many episodes, each saved as it ends, so that a rerun plays only what is missing."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from transit_env import InputError, Scenario
from transit_env.evaluation.scores.results import BASELINE, EpisodeResult
from transit_env.evaluation.sweeps.job import EvaluationJob, Resolve
from transit_env.evaluation.sweeps.journal import Entry, Journal
from transit_env.evaluation.workers.parallel import run_calls
from transit_env.evaluation.workers.worker import Failure

Planned = tuple[EvaluationJob, int]  # and a seed


@dataclass(frozen=True)
class Sweep:
    """Every policy and do-nothing, on every seed of every scenario.

    Policies are named as on the command line. Their paths and modules are found from `folder`.
    """

    scenarios: Sequence[Scenario]
    policies: Sequence[str]
    seeds: Sequence[int]
    folder: Path = field(default_factory=Path.cwd)

    def __post_init__(self) -> None:
        names = [scenario.name for scenario in self.scenarios]
        if twins := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two scenarios are named {twins[0]!r}; change the name in one file")

    def episodes(self, resolve: Resolve) -> list[Planned]:
        """Its episodes, in the order of episodes.csv."""
        specs, folder = list(dict.fromkeys([BASELINE, *self.policies])), self.folder.resolve()
        jobs = (EvaluationJob.all_on(own, specs, folder, resolve) for own in self.scenarios)
        return [(job, seed) for own in jobs for seed in dict.fromkeys(self.seeds) for job in own]


class SweepRun:
    """Takes what it can from a journal, and plays the rest: what is missing, or has failed.

    An episode that the journal holds only from other inputs is an error, unless `redo` is set.
    """

    def __init__(self, episodes: Sequence[Planned], journal: Journal, redo: bool = False) -> None:
        self._episodes, self._journal = episodes, journal
        finished = [entry for entry in journal.entries if not entry.result.failure]
        current = {(*_key(entry.result), entry.inputs): entry.result for entry in finished}
        earlier = {_key(entry.result): entry.inputs for entry in finished}
        self._results: dict[Planned, EpisodeResult] = {}
        for job, seed in episodes:
            key = job.scenario, job.policy, seed
            if result := current.get((*key, job.inputs)):
                self._results[job, seed] = result
            elif key in earlier and not redo:
                raise InputError(
                    f"the {job.inputs.differing(earlier[key])} changed since "
                    f"{job.policy!r} was played on {job.scenario!r} in this folder, and "
                    "results are never mixed; choose another --out, or add --redo to play again"
                )

    @property
    def results(self) -> list[EpisodeResult]:
        """The episodes that have ended, in the order of the episodes."""
        return [self._results[episode] for episode in self._episodes if episode in self._results]

    def play(
        self, timeout_s: float, jobs: int | None = None, scheduler: str | None = None
    ) -> Generator[EpisodeResult, None, None]:
        """Play where `run_calls` does, and yield each result once it is in the journal.

        Only in another process can an episode time out.
        """
        missing = [episode for episode in self._episodes if episode not in self._results]
        calls = (partial(job.play, seed, timeout_s) for job, seed in missing)
        with closing(run_calls(calls, jobs, scheduler)) as outcomes:
            for number, outcome in outcomes:
                job, seed = missing[number]
                result = job.failed(seed, outcome) if isinstance(outcome, Failure) else outcome
                self._journal.add(Entry(job.inputs, result))
                self._results[job, seed] = result
                yield result


def _key(result: EpisodeResult) -> tuple[str, str, int]:
    return result.scenario, result.policy, result.seed
