"""`transit-env store-references`."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common.output import AsJson, note, print_json
from .score import Tasks
from .sweep import DEFAULT_TIMEOUT_S, Jobs, Out, Scheduler, Timeout

if TYPE_CHECKING:
    from transit_env import Scenario
    from transit_env.evaluation.suite.days import Days

    from .common.playing import Execution

REFERENCES = (
    *("shuttle", "rule", "constant", "generalist", "generalist[rollouts=64]"),
    *("mpc", "mpc[rollouts=0]"),
    *("eroute", "fleet-bm", "tailored-bridging", "guidance", "flow-control"),
)
FRAME_DAYS, SLOW_FRAME_DAYS = 5000, {"singapore": 2000}


def store_references(
    to: Annotated[Path, typer.Option(help="The folder for the references, a file for each task.")],
    policy: Annotated[
        list[str] | None, typer.Option(help="Repeatable. [default: those that the package stores]")
    ] = None,
    task: Tasks = None,
    episodes: Annotated[
        int | None, typer.Option(min=1, help="Up to so many days. [default: the suite's]")
    ] = None,
    frame: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="Draw a task's days from so many, if they have yet to be drawn. "
            "[default: 5000; 2000 for singapore]",
        ),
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
    """Draw the suite's days and play the references on them, as far as neither is yet stored."""
    from baselines.constant.policy import STORED
    from transit_env import InputError, load_scenario
    from transit_env.common.storage import holding
    from transit_env.evaluation import EpisodeResult
    from transit_env.evaluation.suite import references
    from transit_env.evaluation.suite.scoring import SUITE, suite_tasks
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
        for name in suite_tasks(task):
            scenario, has_constant = load_scenario(name), (STORED / f"{name}.json").exists()
            policies = policy or [own for own in REFERENCES if own != "constant" or has_constant]
            planned(Sweep([scenario], policies, ()))  # a mistake in one shows before the frame
            own = references.kept_references(to, scenario, policies if redo else ())
            if own is None:
                own = references.References.empty(scenario, _draw(scenario, frame, execution))
            if frame not in (None, own.days.frame):
                raise InputError(
                    f"the days of {name!r} were drawn from {own.days.frame}, and are kept; leave "
                    f"out --frame, or delete {references.references_file(to, name)} to draw anew"
                )
            if (episodes or 0) > len(own.days):
                note(f"Only {len(own.days)} days of {name!r} were drawn.")
            seeds, kept[name] = own.days.seeds[: episodes or SUITE[name]], own
            plan += [
                (job, seed)
                for job, seed in planned(Sweep([scenario], policies, seeds))
                if seed in seeds[len(own.policies.get(job.policy, ())) :]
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


def _draw(scenario: "Scenario", frame: int | None, execution: "Execution") -> "Days":
    """Play doing nothing on a task's frame, into a journal of its own, and draw from that."""
    from transit_env.evaluation.scores.statistics import excess_costs
    from transit_env.evaluation.suite.days import Days, frame_seeds
    from transit_env.evaluation.sweeps.sweep import Sweep

    from .common.playing import exit_on_failures, planned

    name = scenario.name
    seeds = frame_seeds(name, frame or SLOW_FRAME_DAYS.get(name, FRAME_DAYS))
    note(f"Drawing the days of {name!r} from {len(seeds)}, by what doing nothing costs on each.")
    apart = dataclasses.replace(execution, out=execution.out / "frames" / name)
    with apart.played(planned(Sweep([scenario], (), seeds))) as results:
        exit_on_failures(results)
        return Days.drawn(seeds, excess_costs(results))
