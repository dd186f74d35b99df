"""`transit-env sweep`, and the flags that the other commands that play episodes share with it."""

from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson

DEFAULT_TIMEOUT_S = 3600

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


def sweep(
    command: typer.Context,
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

    from .common.playing import Execution

    Execution(out, jobs, scheduler, timeout_s, redo).compare([read_sweep(file)], command, as_json)
