"""`transit-env store-references`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common.output import AsJson, note, print_json
from .score import Tasks
from .sweep import (
    DEFAULT_TIMEOUT_S,
    Execution,
    Jobs,
    Out,
    Scheduler,
    Timeout,
    exit_on_failures,
    planned,
    played,
)

if TYPE_CHECKING:
    from transit_env import Scenario
    from transit_env.evaluation import EpisodeResult
    from transit_env.evaluation.suite.references import References

REFERENCES = ("shuttle", "constant", "generalist")


def store_references(
    to: Annotated[Path, typer.Option(help="The folder for the references, a file for each task.")],
    policy: Annotated[
        list[str] | None, typer.Option(help="Repeatable. [default: those that the package stores]")
    ] = None,
    task: Tasks = None,
    episodes: Annotated[
        int | None, typer.Option(min=1, help="Up to so many seeds. [default: the suite's]")
    ] = None,
    out: Out = Path("runs/references"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout_s: Timeout = DEFAULT_TIMEOUT_S,
    redo: Annotated[
        bool, typer.Option("--redo", help="Replace these policies' results, once all are played.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Play the references on the suite's seeds, as far as they are not yet stored, for score."""
    from transit_env import load_scenario
    from transit_env.common.storage import holding
    from transit_env.evaluation import FIRST_EVALUATION_SEED
    from transit_env.evaluation.suite.references import read_references
    from transit_env.evaluation.suite.tasks import suite_seeds
    from transit_env.evaluation.sweeps.sweep import Planned, Sweep

    execution, plan, kept = Execution(jobs, scheduler, timeout_s, True), list[Planned](), []
    with holding(to, "references"):
        for name, seeds in suite_seeds(task, None).items():
            scenario = load_scenario(name)
            policies = policy or [own for own in REFERENCES if _can_play(own, name)]
            seeds = range(seeds.start, seeds.start + episodes) if episodes else seeds
            kept.append(stored := _kept(to, scenario, policies if redo else ()))
            plan += [
                (job, seed)
                for job, seed in planned(Sweep([scenario], policies, seeds))
                if seed >= FIRST_EVALUATION_SEED + len(stored.policies.get(job.policy, ()))
            ]
        needed = Counter(job.scenario for job, _ in plan if redo)
        with played(plan, out, execution, partial(_store, kept, needed, to)) as results:
            note(f"The references are in {to}")
    if as_json:
        print_json(
            [
                {"task": before.task, "policy": name, "episodes": len(own)}
                for before in kept
                for name, own in read_references(to, before.task).policies.items()
            ]
        )
    exit_on_failures(results)


def _can_play(policy: str, task: str) -> bool:
    from baselines.constant.policy import STORED

    return policy != "constant" or (STORED / f"{task}.json").exists()


def _kept(folder: Path, scenario: Scenario, redone: Sequence[str]) -> References:
    """What is stored already. Results of other dynamics go only if all of them are to be redone."""
    from transit_env.evaluation.scores.results import BASELINE
    from transit_env.evaluation.suite.references import read_references, references_file
    from transit_env.evaluation.suite.tasks import check_dynamics, no_references

    if references_file(folder, scenario.name).exists():
        stored = read_references(folder, scenario.name)
        others = {name: own for name, own in stored.policies.items() if name not in redone}
        if not redone or others.keys() - {BASELINE}:
            check_dynamics(stored, scenario)
            return replace(stored, policies=others)
    return no_references(scenario)


def _store(
    kept: Sequence[References],
    needed: Mapping[str, int],
    folder: Path,
    results: Sequence[EpisodeResult],
) -> None:
    """A task keeps its file as it is until it has a new result, and as many as are `needed`."""
    from transit_env.evaluation.suite.references import Played, references_file, write_references

    for stored in kept:
        policies = dict(stored.policies)
        new = [result for result in results if result.scenario == stored.task]
        for name in dict.fromkeys(result.policy for result in new):
            own = (result for result in new if result.policy == name)
            policies[name] = policies.get(name, Played()).extended(own)
        is_enough = sum(not result.failure for result in new) >= needed.get(stored.task, 1)
        if is_enough or not references_file(folder, stored.task).exists():
            write_references(replace(stored, policies=policies), folder)
