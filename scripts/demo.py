"""`transit-env demo`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from .output import AsJson, note
from .sweep import Execution, Jobs, compare
from .train import Request

SCENARIO = "crosstown"
RIVALS = ("shuttle", "constant", "tailored-bridging", "fleet-bm", "mpc")


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the agent and the results.")] = Path(
        "runs/demo"
    ),
    steps: Annotated[int, typer.Option(help="Training steps.")] = 60_000,
    episodes: Annotated[int, typer.Option(min=1, help="Seeds for each policy.")] = 10,
    jobs: Jobs = 2,
    as_json: AsJson = False,
) -> None:
    """Train an agent on crosstown, compare it with the best exact policies, and write a report."""
    from transit_env import load_scenario
    from transit_env.common.files import unused_path
    from transit_env.evaluation import FIRST_EVALUATION_SEED
    from transit_env.evaluation.sweeps.sweep import Sweep

    folder = unused_path(out / "paired-ppo")
    Request(SCENARIO, steps=steps).train_here(folder)
    with suppress(OSError):  # older scripts look for the agent there
        unused_path(out / "ppo").symlink_to(folder.name, target_is_directory=True)
    note(f"Saved the agent in {folder}")
    seeds = range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + episodes)
    plan = Sweep([load_scenario(SCENARIO)], [*RIVALS, str(folder)], seeds)
    command = ["demo", "--steps", str(steps), "--episodes", str(episodes)]
    compare(plan, out, command, Execution(jobs, redo=True), as_json)
