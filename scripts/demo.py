"""`transit-env demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .evaluate import compare
from .output import AsJson, note
from .train import train_with_progress

SCENARIO = "crosstown"
RIVALS = ("shuttle", "tailored-bridging")


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the agent and the results.")] = Path(
        "runs/demo"
    ),
    steps: Annotated[int, typer.Option(help="Training steps.")] = 60_000,
    episodes: Annotated[int, typer.Option(min=1, help="Seeds for each policy.")] = 20,
    as_json: AsJson = False,
) -> None:
    """Train PPO on crosstown, and compare it with the reference policies."""
    from transit_env import load_scenario
    from transit_env.evaluation import FIRST_EVALUATION_SEED
    from transit_env.files import unused_path

    from .policies import resolve

    folder, scenarios = unused_path(out / "ppo"), [load_scenario(SCENARIO)]
    train_with_progress(SCENARIO, folder, steps=steps)
    note(f"Saved the agent in {folder}")
    policies = {spec: resolve(spec, scenarios) for spec in (*RIVALS, str(folder))}
    compare(scenarios, policies, out, episodes, FIRST_EVALUATION_SEED, as_json)
