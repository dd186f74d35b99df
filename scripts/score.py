"""`transit-env score`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note, print_json, print_table
from .sweep import (
    DEFAULT_TIMEOUT_S,
    Execution,
    Jobs,
    Out,
    Redo,
    Scheduler,
    Timeout,
    as_typed,
    exit_on_failures,
    planned,
    played,
)

Tasks = Annotated[
    list[str] | None, typer.Option(help="One of the suite's tasks. Repeatable. [default: all six]")
]


def score(
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="As for evaluate, such as mine.py:policy; a .zip or .py runs code. Repeatable. "
            "With none, the references alone are ranked."
        ),
    ] = None,
    task: Tasks = None,
    out: Out = Path("results"),
    episodes: Annotated[
        int | None, typer.Option(min=1, help="Only the first so many seeds, for a quick look.")
    ] = None,
    references: Annotated[
        Path | None, typer.Option(help="A folder from store-references, in place of ours.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout_s: Timeout = DEFAULT_TIMEOUT_S,
    redo: Redo = False,
    as_json: AsJson = False,
) -> None:
    """Play the suite's fixed seeds, and rank policies among the stored references."""
    from transit_env import load_scenario
    from transit_env.evaluation.suite.ranking import rank
    from transit_env.evaluation.suite.references import stored_for
    from transit_env.evaluation.suite.tasks import check_dynamics, suite_seeds
    from transit_env.evaluation.sweeps.sweep import Planned, Sweep
    from transit_env.rendering import write_standings
    from transit_env.rendering.standings.tables import by_task, task_table

    execution, seeds = Execution(jobs, scheduler, timeout_s, redo), suite_seeds(task, episodes)
    stored, plan = stored_for(seeds, references), list[Planned]()
    for own in stored if policy else ():
        scenario = load_scenario(own.task)
        plan += planned(Sweep([scenario], policy or (), seeds[own.task]))
        check_dynamics(own, scenario)
    options = {"--policy": policy, "--task": task, "--episodes": [episodes]}
    command = ["score"]
    for flag, values in (options | {"--references": [references]}).items():
        command += [word for value in filter(None, values or ()) for word in (flag, str(value))]
    with played(plan, out, execution) as results:
        standings = rank(results, stored, seeds)
        page = write_standings(standings, out, as_typed(command, out))
    if as_json:
        print_json([dataclasses.asdict(standing) for standing in standings])
    for table in () if as_json else map(task_table, by_task(standings).values()):
        print_table(table.title, table.header, table.rows)
        print(*table.notes, sep="\n")
    note(f"The ranking and its plot are in {page}")
    exit_on_failures(results)
