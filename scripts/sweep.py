"""`transit-env sweep`, and what the other commands that play episodes share with it."""

from __future__ import annotations

import dataclasses
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common.output import AsJson, note, print_json, print_table, progress

if TYPE_CHECKING:
    from transit_env.evaluation import EpisodeResult
    from transit_env.evaluation.sweeps.sweep import Planned, Sweep, SweepRun

DEFAULT_TIMEOUT_S = 3600
FAILED, MISTAKE = 1, 2  # exit statuses

Out = Annotated[Path, typer.Option(help="The folder for the results. A rerun resumes from it.")]
Jobs = Annotated[
    int | None,
    typer.Option(min=0, help="Worker processes, if not one. 0 plays in this one, for a debugger."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Play on this Dask scheduler's workers.")
]
Timeout = Annotated[int, typer.Option(min=1, help="An episode that takes longer has failed.")]
Redo = Annotated[bool, typer.Option("--redo", help="Play again where inputs have changed.")]


@dataclasses.dataclass(frozen=True)
class Execution:
    """How a sweep is run. None of it changes the result of an episode."""

    jobs: int | None = None
    scheduler: str | None = None
    timeout_s: float = DEFAULT_TIMEOUT_S
    redo: bool = False

    def __post_init__(self) -> None:
        from transit_env.evaluation.workers.parallel import check_place

        check_place(self.jobs, self.scheduler)


def sweep(
    file: Annotated[Path, typer.Argument(help="A JSON file of scenarios, policies and seeds.")],
    out: Out,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout_s: Timeout = DEFAULT_TIMEOUT_S,
    redo: Redo = False,
    as_json: AsJson = False,
) -> None:
    """Evaluate all that a sweep file lists. A rerun plays only what is missing."""
    from transit_env.evaluation.sweeps.sweep_file import read_sweep

    execution = Execution(jobs, scheduler, timeout_s, redo)
    compare([read_sweep(file)], out, ["sweep", str(file)], execution, as_json)


def compare(
    plans: Sequence[Sweep], out: Path, command: Sequence[str], execution: Execution, as_json: bool
) -> None:
    """Play sweeps, write their files and print the scores. `command` is what reproduces it."""
    from transit_env.evaluation import FIRST_EVALUATION_SEED
    from transit_env.rendering import write_report

    episodes = [episode for plan in plans for episode in planned(plan)]
    scenarios = [scenario for plan in plans for scenario in plan.scenarios]
    if min(seed for _, seed in episodes) < FIRST_EVALUATION_SEED:
        note(
            f"Seeds below {FIRST_EVALUATION_SEED:,} are for training and tuning, not for reporting."
        )
    with played(episodes, out, execution) as results:
        report = write_report(results, scenarios, out, as_typed(command, out))
    _print_scores(results, as_json)
    note(f"The report is {report}")
    exit_on_failures(results)


def as_typed(command: Sequence[str], out: Path) -> str:
    """The command line that makes a folder again."""
    return shlex.join(["transit-env", *command, "--out", str(out)])


def planned(plan: Sweep) -> list[Planned]:
    """Its episodes. What a user's code prints as it is loaded is a note."""
    from .common.policies import resolve

    with redirect_stdout(sys.stderr):
        return plan.episodes(resolve)


@contextmanager
def played(
    episodes: Sequence[Planned],
    out: Path,
    execution: Execution,
    keep: Callable[[Sequence[EpisodeResult]], object] = lambda results: None,
) -> Iterator[list[EpisodeResult]]:
    """The results, while the folder is ours. Even after Ctrl-C, `keep` gets those that ended."""
    from transit_env.evaluation.sweeps.journal import open_journal
    from transit_env.evaluation.sweeps.sweep import SweepRun

    with open_journal(out) as journal:
        run = SweepRun(episodes, journal, execution.redo)
        try:
            _play(run, len(episodes), execution)
        finally:
            _save(run.results, out / "episodes.csv", len(episodes))
            keep(run.results)
        yield run.results


def exit_on_failures(results: Sequence[EpisodeResult]) -> None:
    """With the status for a user's mistake, if any failure was one."""
    if failures := [result.failure for result in results if result.failure]:
        note(f"{len(failures)} of {len(results)} episodes FAILED. A rerun tries them again.")
        is_mistake = any(failure.startswith("InputError") for failure in failures)
        raise typer.Exit(MISTAKE if is_mistake else FAILED)


def _play(run: SweepRun, total: int, execution: Execution) -> None:
    """Each policy's first failure on a scenario is told at once."""
    done, told = len(run.results), set[tuple[str, str]]()
    if done:
        note(f"{done} of {total} episodes are already in the journal.")
    if done == total:
        return
    is_default = execution.jobs is None and execution.scheduler is None
    with progress("Evaluating") as show:

        def record(result: EpisodeResult) -> None:
            nonlocal done
            done += 1
            show(done / total)
            if result.failure and (result.scenario, result.policy) not in told:
                told.add((result.scenario, result.policy))
                note(
                    f"Failed: policy {result.policy!r} on {result.scenario!r}, "
                    f"seed {result.seed}: {result.failure}"
                )

        show(done / total)
        jobs = 1 if is_default else execution.jobs
        run.play(execution.timeout_s, jobs, execution.scheduler, record)


def _save(results: Sequence[EpisodeResult], path: Path, total: int) -> None:
    """An earlier file is set aside, unless the new one holds all of its finished episodes."""
    from transit_env.common.storage import unused_path
    from transit_env.evaluation import write_episodes
    from transit_env.evaluation.scores.results_file import is_superseded

    if not results:
        return
    if path.exists() and not is_superseded(path, results):
        note(f"The earlier {path.name} is now {path.rename(unused_path(path))}")
    write_episodes(results, path)
    rest = "" if len(results) == total else f". The same command plays the rest of the {total}."
    note(f"Wrote {len(results)} episodes to {path}{rest}")


def _print_scores(results: Sequence[EpisodeResult], as_json: bool) -> None:
    from transit_env.evaluation import summarise
    from transit_env.rendering.report.results_table import by_scenario
    from transit_env.rendering.report.tables import scores

    if as_json:
        print_json([dataclasses.asdict(summary) for summary in summarise(results)])
        return
    for ranking in by_scenario(results):
        table = scores(ranking)
        print_table(f"{ranking.scenario}: {ranking.seeds_in_words()}", table.header, table.rows)
        for line in table.notes:
            print(line)
