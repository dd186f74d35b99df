"""`transit-env evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson
from .sweep import DEFAULT_TIMEOUT_S, Jobs, Out, Redo, Scheduler, Timeout


def evaluate(
    command: typer.Context,
    scenarios: Annotated[
        list[str], typer.Argument(help="Names of scenarios, tasks or cities, or files.")
    ],
    policy: Annotated[
        list[str],
        typer.Option(
            help="A name, name[key=value], a run folder, a saved Stable-Baselines3 model as "
            "FILE.zip, FILE.py:attribute or module:attribute. Repeatable. Like a .py file, a .zip "
            "and its VecNormalize run code when they are loaded: give only those that you trust."
        ),
    ],
    out: Out = Path("results"),
    episodes: Annotated[int, typer.Option(min=1, help="Seeds for each policy.")] = 30,
    seed: Annotated[
        int | None, typer.Option(min=0, help="The first seed. [default: 1000000]")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout_s: Timeout = DEFAULT_TIMEOUT_S,
    redo: Redo = False,
    as_json: AsJson = False,
) -> None:
    """Run policies on the same seeds, and score them against doing nothing."""
    from transit_env import load_scenario
    from transit_env.evaluation import FIRST_EVALUATION_SEED
    from transit_env.evaluation.sweeps.sweep import Sweep

    from .common.playing import Execution

    execution = Execution(out, jobs, scheduler, timeout_s, redo)
    first = command.params["seed"] = FIRST_EVALUATION_SEED if seed is None else seed
    loaded = [load_scenario(source) for source in dict.fromkeys(scenarios)]
    execution.compare([Sweep(loaded, policy, range(first, first + episodes))], command, as_json)
