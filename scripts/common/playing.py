"""Playing a command's episodes into its folder."""

import dataclasses
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import typer

from transit_env import InputError
from transit_env.common.storage import numbered
from transit_env.evaluation import (
    FIRST_EVALUATION_SEED,
    EpisodeResult,
    Failure,
    run_calls,
    summarise,
    write_episodes,
)
from transit_env.evaluation.scores.results_file import is_superseded
from transit_env.evaluation.sweeps.journal import open_journal
from transit_env.evaluation.sweeps.sweep import Planned, Sweep, SweepRun
from transit_env.evaluation.workers.parallel import check_place
from transit_env.rendering import write_report
from transit_env.rendering.report.results_table import by_scenario
from transit_env.rendering.report.tables import scores

from .output import note, print_json, print_table, progress
from .policies import resolve

FAILED, MISTAKE = 1, 2  # exit statuses


@dataclasses.dataclass(frozen=True)
class Execution:
    """Where episodes are played, and where they go. None of it changes the result of one."""

    out: Path
    jobs: int | None
    scheduler: str | None
    timeout_s: float
    redo: bool

    def __post_init__(self) -> None:
        check_place(self.jobs, self.scheduler)

    def compare(self, plans: Sequence[Sweep], command: typer.Context, as_json: bool) -> None:
        """Play sweeps, write their report and print the scores."""
        episodes = [episode for plan in plans for episode in planned(plan)]
        scenarios = [scenario for plan in plans for scenario in plan.scenarios]
        if min(seed for _, seed in episodes) < FIRST_EVALUATION_SEED:
            note(
                f"Seeds below {FIRST_EVALUATION_SEED:,} are for training and tuning, not for "
                "reporting."
            )
        with self.played(episodes) as results:
            report = write_report(results, scenarios, self.out, self.as_typed(command))
        if as_json:
            print_json([dataclasses.asdict(summary) for summary in summarise(results)])
        for ranking in () if as_json else by_scenario(results):
            title = f"{ranking.scenario}: {ranking.seeds_in_words()}"
            print_table(*scores(ranking)._replace(title=title))
        note(f"The report is {report}")
        exit_on_failures(results)

    def as_typed(self, command: typer.Context) -> str:
        """The command line that makes the folder again, less what changes no result."""
        words = ["transit-env", str(command.info_name)]
        for own in command.command.params:
            if own.name not in (*vars(self), "as_json"):
                given, flag = command.params[str(own.name)], own.opts[0]
                for value in given if isinstance(given, list | tuple) else [given]:
                    if value is not None:
                        words += [flag, str(value)] if flag.startswith("-") else [str(value)]
        return shlex.join([*words, "--out", str(self.out)])

    @contextmanager
    def played(
        self,
        episodes: Sequence[Planned],
        keep: Callable[[Sequence[EpisodeResult]], object] = lambda results: None,
    ) -> Iterator[list[EpisodeResult]]:
        """The results, while the folder is ours. Even after Ctrl-C, `keep` gets those so far."""
        with open_journal(self.out) as journal:
            run = SweepRun(episodes, journal, self.redo)
            if done := len(run.results):
                note(f"{done} of {len(episodes)} episodes are already in the journal.")
            try:
                if done < len(episodes):
                    self._play(run, done, len(episodes))
            finally:
                if run.results:
                    _save(run.results, self.out / "episodes.csv", len(episodes))
                keep(run.results)
            yield run.results

    def _play(self, run: SweepRun, done: int, total: int) -> None:
        """Each policy's first failure on a scenario is told at once."""
        jobs = 1 if self.jobs is None and self.scheduler is None else self.jobs
        told = set()
        with (
            progress("Evaluating") as show,
            closing(run.play(self.timeout_s, jobs, self.scheduler)) as results,
        ):
            show(done / total)
            for number, result in enumerate(results, done + 1):
                show(number / total)
                if result.failure and (result.scenario, result.policy) not in told:
                    told.add((result.scenario, result.policy))
                    note(
                        f"Failed: policy {result.policy!r} on {result.scenario!r}, "
                        f"seed {result.seed}: {result.failure}"
                    )


def planned(plan: Sweep) -> list[Planned]:
    """Its episodes. What a user's code prints as it is loaded is a note."""
    with redirect_stdout(sys.stderr):
        return plan.episodes(resolve)


def exit_on_failures(results: Sequence[EpisodeResult]) -> None:
    """With the status for a user's mistake, if any failure was one."""
    if failures := [result.failure for result in results if result.failure]:
        note(f"{len(failures)} of {len(results)} episodes FAILED. A rerun tries them again.")
        is_mistake = any(failure.startswith("InputError") for failure in failures)
        raise typer.Exit(MISTAKE if is_mistake else FAILED)


def _save(results: Sequence[EpisodeResult], path: Path, total: int) -> None:
    """An earlier file is set aside, unless the new one holds all of its finished episodes."""
    if path.exists() and not is_superseded(path, results):
        unused = next(option for option in numbered(path) if not option.exists())
        note(f"The earlier {path.name} is now {path.rename(unused)}")
    write_episodes(results, path)
    rest = "" if len(results) == total else f". The same command plays the rest of the {total}."
    note(f"Wrote {len(results)} episodes to {path}{rest}")


def all_trained(
    calls: Sequence[Callable[[], Any]], folders: list[Path], jobs: int | None, scheduler: str | None
) -> list[Any]:
    """The runs of trainings into these folders, by workers. One that fails stops no other."""
    runs: dict[int, Any] = {}
    for number, run in run_calls(calls, jobs, scheduler):
        runs[number] = run
        note(f"{folders[number]}: {run.message if isinstance(run, Failure) else 'finished'}")
    if failed := [str(folders[n]) for n, run in sorted(runs.items()) if isinstance(run, Failure)]:
        raise InputError(f"training failed in {', '.join(failed)}; the reasons are above")
    return [runs[number] for number in range(len(calls))]
