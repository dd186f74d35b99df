"""`transit-env store-references`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note, print_json
from .score import Tasks
from .sweep import DEFAULT_TIMEOUT_S, Jobs, Out, Scheduler, Timeout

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
    from baselines.constant.policy import STORED
    from transit_env import load_scenario
    from transit_env.common.storage import holding
    from transit_env.evaluation import EpisodeResult
    from transit_env.evaluation.suite import references
    from transit_env.evaluation.suite.scoring import suite_seeds
    from transit_env.evaluation.sweeps.sweep import Planned, Sweep

    from .common.playing import Execution, exit_on_failures, planned

    execution = Execution(out, jobs, scheduler, timeout_s, redo=True)
    plan, kept = list[Planned](), dict[str, references.References]()

    def store(results: Sequence[EpisodeResult]) -> None:
        """A task's file stays as it is until it has a new result; with --redo, until it has all."""
        needed = Counter(job.scenario for job, _ in plan if redo)
        finished = Counter(result.scenario for result in results if not result.failure)
        for name, stored in kept.items():
            is_enough = finished[name] >= needed.get(name, 1)
            if is_enough or not references.references_file(to, name).exists():
                references.write_references(stored.extended(results), to)

    with holding(to, "references"):
        for name, seeds in suite_seeds(task, None).items():
            scenario, has_constant = load_scenario(name), (STORED / f"{name}.json").exists()
            policies = policy or [own for own in REFERENCES if own != "constant" or has_constant]
            seeds = range(seeds.start, seeds.start + episodes) if episodes else seeds
            kept[name] = references.kept_references(to, scenario, policies if redo else ())
            plan += [
                (job, seed)
                for job, seed in planned(Sweep([scenario], policies, seeds))
                if seed >= seeds.start + len(kept[name].policies.get(job.policy, ()))
            ]
        with execution.played(plan, store) as results:
            note(f"The references are in {to}")
    if as_json:
        print_json(
            [
                {"task": name, "policy": spec, "episodes": len(own)}
                for name in kept
                for spec, own in references.read_references(to, name).policies.items()
            ]
        )
    exit_on_failures(results)
