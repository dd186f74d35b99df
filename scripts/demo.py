"""`transit-env demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note
from .sweep import DEFAULT_TIMEOUT_S, Jobs
from .train import Request

SCENARIO, TASK = "crosstown", "towns"
RIVALS = ("shuttle", "constant", "tailored-bridging", "fleet-bm", "mpc")


def demo(
    command: typer.Context,
    out: Annotated[Path, typer.Option(help="The folder for the agent and the results.")] = Path(
        "runs/demo"
    ),
    steps: Annotated[int, typer.Option(help="Training steps.")] = 20_000,
    episodes: Annotated[int, typer.Option(min=1, help="Seeds for each policy.")] = 3,
    jobs: Jobs = 2,
    as_json: AsJson = False,
) -> None:
    """Train briefly, compare agents with exact policies, and write a report and a replay."""
    from baselines import Shuttle
    from transit_env import load_scenario
    from transit_env.common.storage import numbered
    from transit_env.evaluation import FIRST_EVALUATION_SEED, score
    from transit_env.evaluation.sweeps.sweep import Sweep
    from transit_env.rendering import write_replay, write_standings

    from .common.playing import Execution
    from .common.policies import GENERALIST, PRETRAINED, agents_package

    agents, scenario = agents_package(), load_scenario(SCENARIO)

    def is_free(folder: Path) -> bool:
        """Whether it holds no training, or the demo's own, which then goes on."""
        run = (folder / agents.runs.run.RECORD).exists() and agents.read_run(folder)
        return not run or (run.fingerprint, run.budget_steps) == (scenario.fingerprint(), steps)

    folder = next(filter(is_free, numbered(out / "paired-ppo")))
    Request(SCENARIO, steps=steps).train_here(folder)
    note(f"Saved the agent in {folder}")
    replayed = {"shuttle": Shuttle(), GENERALIST: agents.Generalist()}
    write_replay(SCENARIO, replayed, out / "replay.html")
    note(f"The replay is {out / 'replay.html'}")
    ranking = write_standings(score({}), out, "transit-env score")
    note(f"A few days rank nothing. The stored ranking on the whole suite is {ranking}")
    seeds = range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + episodes)
    plans = [
        Sweep([scenario], [*RIVALS, GENERALIST, PRETRAINED, str(folder)], seeds),
        Sweep([load_scenario(TASK)], [*RIVALS, GENERALIST], seeds),
    ]
    Execution(out, jobs, None, DEFAULT_TIMEOUT_S, redo=True).compare(plans, command, as_json)
