"""`transit-env train-stock`."""

import dataclasses
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from .common.output import AsJson, note, print_json, progress
from .sweep import Scheduler
from .train import SeedJobs

DEFAULT_MINUTES = 20


def train_stock(
    algorithm: Annotated[Literal["maskable-ppo", "ppo", "dqn"], typer.Argument()],
    out: Annotated[Path, typer.Option(help="The folder for the run.")],
    scenario: Annotated[str, typer.Option(help="A name or a scenario file.")] = "towns",
    minutes: Annotated[
        float | None, typer.Option(help="Train for so long on one core. [default: 20]")
    ] = None,
    steps: Annotated[int | None, typer.Option(help="Or for this many steps.")] = None,
    seed: Annotated[
        list[int] | None, typer.Option(help="Several are trained into OUT/seed-N. [default: 0]")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="A TOML file of settings, in place of ours.")
    ] = None,
    tuned: Annotated[
        bool, typer.Option("--tuned/--untuned", help="Our settings, or the library's defaults.")
    ] = True,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="One setting, such as env.level=buses."),
    ] = None,
    jobs: SeedJobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Train a stock algorithm on the command environment. The same command again goes on."""
    from transit_env import InputError
    from transit_env.common.options import pairs

    from .common.playing import all_trained
    from .common.policies import agents_package

    agents, seeds = agents_package(), list(dict.fromkeys(seed or [0]))
    settings = agents.stock.settings.load_settings(
        algorithm, config, tuned, pairs(changes or (), "--set")
    )
    minutes = DEFAULT_MINUTES if minutes is None and steps is None else minutes
    folders = [out] if len(seeds) == 1 else [out / f"seed-{number}" for number in seeds]
    if len(seeds) > 1 and any(out.glob("*.json")):
        raise InputError(
            f"{out} holds a run of its own; move that to {out}/seed-N, or choose another"
        )
    calls = [
        partial(_train_in, Path.cwd(), algorithm, scenario, folder, minutes, steps, own, settings)
        for folder, own in zip(folders, seeds, strict=True)
    ]
    if jobs or scheduler:
        runs = all_trained(calls, folders, jobs, scheduler)
    else:
        with progress("Training") as show:
            runs = [call(show) for call in calls]
    agents.stock.run.draw_curves({algorithm: runs}, out / "curve.png")
    note(f"The learning curve is {out / 'curve.png'}")
    done = list(zip(folders, runs, strict=True))
    if as_json:
        print_json([{"out": str(folder), **dataclasses.asdict(run)} for folder, run in done])
        return
    for folder, run in done:
        saved = "" if run.last.saved is None else f", saving {run.last.saved:.1%} in validation"
        print(f"Trained for {run.last.steps:,} steps{saved}. Score it with --policy {folder}")


def _train_in(working_folder: Path, *arguments: Any) -> Any:
    from .common.policies import agents_package

    with chdir(working_folder):
        return agents_package().train_stock(*arguments)
