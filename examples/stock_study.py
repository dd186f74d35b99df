"""Train the stock baselines and the ablations of the command environment, and score them.

python examples/stock_study.py train runs/stock --jobs 2
python examples/stock_study.py score runs/stock

Training can be stopped and taken up again. Scoring plays the suite's days of `towns`, so do it
once, when nothing is left to choose.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import NamedTuple

from agents import load_stock, train_stock
from agents.stock.run import StockRun, draw_curves
from agents.stock.settings import load_settings
from transit_env.evaluation import score
from transit_env.evaluation.workers.parallel import run_calls
from transit_env.evaluation.workers.worker import Failure
from transit_env.rendering.standings import in_points

TASK, RIVALS = "towns", ("rule", "fleet-bm")
SWITCHES = "masked", "events", "paired", "by_size"


class Arm(NamedTuple):
    """One row of the study."""

    algorithm: str = "maskable-ppo"
    tuned: bool = False
    seeds: int = 5
    minutes: float = 20
    without: str | None = None  # one of SWITCHES


ARMS = {
    "untuned": Arm(),
    "maskable-ppo": Arm(tuned=True, minutes=60),
    "ppo": Arm("ppo", tuned=True),
    "dqn": Arm("dqn", tuned=True),
    **{f"not-{own}": Arm(seeds=3, without=own) for own in SWITCHES},
}


def folders(out: Path, name: str) -> list[Path]:
    """An arm's, by seed."""
    return [out / name / f"seed-{seed}" for seed in range(ARMS[name].seeds)]


def train(out: Path, names: list[str], jobs: int | None, share: float) -> None:
    """Whatever is not yet trained."""
    calls = []
    for name in names:
        arm = ARMS[name]
        changes = {f"env.{arm.without}": "false"} if arm.without else {}
        settings = load_settings(arm.algorithm, None, arm.tuned, changes)
        one = partial(train_stock, arm.algorithm, TASK, minutes=share * arm.minutes)
        calls += [
            partial(one, folder, seed=seed, settings=settings)
            for seed, folder in enumerate(folders(out, name))
        ]
    for number, run in run_calls(calls, jobs):
        print(calls[number].args[-1], run.message if isinstance(run, Failure) else run.last)


def report(out: Path, names: list[str], episodes: int | None) -> None:
    """Each seed's score and its paired leads, and the plot of the curves."""
    for name in names:
        policies = {folder.name: load_stock(folder) for folder in folders(out, name)}
        rows = (own for own in score(policies, [TASK], episodes) if not own.stored)
        for row in sorted(rows, key=lambda own: own.policy):
            own = {"saves": (row.saved, row.saved_low, row.saved_high)}
            own |= {f"leads {rival} by": row.leads[rival] for rival in RIVALS}
            print(name, row.policy, *(f"{what} {in_points(own[what])}" for what in own), sep=", ")
    runs = {name: [*map(StockRun.read, folders(out, name))] for name in names}
    draw_curves(runs, out / "curves.png")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["train", "score"])
    parser.add_argument("out", type=Path)
    parser.add_argument("--arms", nargs="+", choices=ARMS, default=[*ARMS])
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--share", type=float, default=1, help="of each arm's minutes")
    parser.add_argument("--episodes", type=int, help="to score on; by default the suite's")
    asked = parser.parse_args(arguments)
    if asked.what == "train":
        train(asked.out, asked.arms, asked.jobs, asked.share)
    else:
        report(asked.out, asked.arms, asked.episodes)


if __name__ == "__main__":
    main()
