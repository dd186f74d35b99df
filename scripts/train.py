"""`transit-env train`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from .output import AsJson, note, print_json, progress

INTERRUPTED = 130


def train(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a scenario file.")],
    out: Annotated[Path, typer.Option(help="The folder for the run.")],
    algo: Annotated[Literal["ppo"], typer.Option(help="The algorithm.")] = "ppo",
    minutes: Annotated[float | None, typer.Option(help="Train for this long.")] = None,
    steps: Annotated[
        int | None, typer.Option(help="Or for this many steps. [default: 100000]")
    ] = None,
    seed: Annotated[int, typer.Option(help="Below 1000000.")] = 0,
    lever: Annotated[
        list[str] | None, typer.Option(help="Use only this lever. Repeatable.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A PPO setting.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Train an agent with Stable-Baselines3."""
    from transit_env.options import build

    from .policies import agents_package

    config = build(agents_package().PPOConfig, settings or (), algo)
    run = train_with_progress(
        scenario, out, steps=steps, minutes=minutes, seed=seed, levers=lever or None, config=config
    )
    if as_json:
        print_json({"out": str(out), **dataclasses.asdict(run)})
    else:
        print(
            f"Trained for {run.steps:,} steps in {run.seconds:.0f} s. Evaluate with --policy {out}"
        )


def train_with_progress(scenario: str, out: Path, **options: Any) -> Any:
    """Train under a progress bar. Ctrl-C saves the agent so far, and ends the command."""
    from .policies import agents_package

    agents = agents_package()
    with progress("Training") as show:
        run = agents.train(scenario, out, on_progress=show, **options)
    if run.interrupted:
        note(f"Interrupted. The agent after {run.steps:,} steps is in {out}")
        raise typer.Exit(INTERRUPTED)
    return run
