"""`transit-env train-generalist`, which is also what `train --from` runs."""

import dataclasses
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from .common.output import INTERRUPTED, AsJson, note, print_json, progress
from .sweep import Scheduler


def train_generalist(
    out: Annotated[Path, typer.Option(help="The folder for the run.")],
    scenarios: Annotated[
        list[str] | None, typer.Argument(help="Names or files. [default: towns cascade event]")
    ] = None,
    minutes: Annotated[
        float | None, typer.Option(help="Train for this long. [default: 10]")
    ] = None,
    lessons: Annotated[int | None, typer.Option(help="Or on this many decisions.")] = None,
    seed: Annotated[int | None, typer.Option(help="Below 1000000. [default: 0]")] = None,
    start: Annotated[
        str | None, typer.Option("--from", help="Fine-tune generalist, or the one in a run folder.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Make lessons on so many processes.")
    ] = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Train one agent for every city, on lessons that it makes by trying plans."""
    from .common.policies import agents_package

    given = {"from": start, "minutes": minutes, "lessons": lessons, "seed": seed, "jobs": jobs}
    flags = (f"--{name}={value}" for name, value in given.items() if value is not None)
    words = "transit-env", "train-generalist", *(scenarios or ()), *flags, f"--out={out}"
    training = partial(
        agents_package().train_generalist,
        out,
        *filter(None, [scenarios]),
        minutes=minutes,
        lessons=lessons,
        seed=seed,
        start=start,
        resume=resume,
        jobs=jobs,
        scheduler=scheduler,
        command=shlex.join(words),
    )
    run = watched(training, out)
    if as_json:
        print_json({"out": str(out), **dataclasses.asdict(run)})
        return
    print(
        f"Trained on {run.done:,} lessons in {run.seconds:.0f} s, saving {run.best.mean:.1%} in "
        f"validation. Evaluate with --policy {out}"
    )


def watched(training: Callable[..., Any], out: Path) -> Any:
    """The run of a training under a progress bar. Ctrl-C saves the run, and ends the command."""
    with progress("Training") as show:
        run = training(on_progress=show)
    if not run.finished:
        note(f"Interrupted after {run.done:,} {run.unit}. Go on with --out {out} --resume")
        raise typer.Exit(INTERRUPTED)
    return run
