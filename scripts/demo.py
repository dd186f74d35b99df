"""`transit-env demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .common.output import AsJson, note, progress
from .sweep import DEFAULT_TIMEOUT_S, Jobs

SCENARIO, TASK, ALGORITHM = "crosstown", "towns", "maskable-ppo"
RIVALS = ("shuttle", "rule", "constant", "tailored-bridging", "fleet-bm", "mpc")


def demo(
    command: typer.Context,
    out: Annotated[Path, typer.Option(help="The folder for the agent and the results.")] = Path(
        "runs/demo"
    ),
    steps: Annotated[int, typer.Option(help="Training steps.")] = 40_000,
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

    settings = agents.stock.settings.load_settings(ALGORITHM, None, True, {"validation_days": "10"})

    def is_free(folder: Path) -> bool:
        """Whether it is new, or holds the demo's own training, which then goes on."""
        if not (folder / agents.stock.run.RECORD).exists():
            return not any(folder.glob("[!.]*"))
        run = agents.StockRun.read(folder)
        return (run.fingerprint, run.seed, run.settings) == (scenario.fingerprint(), 0, settings)

    folder = next(filter(is_free, numbered(out / ALGORITHM)))
    with progress("Training") as show:
        agents.train_stock(ALGORITHM, scenario, folder, None, steps, 0, settings, show)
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
