"""Train the stock baselines and the ablations of the command environment, and score them.

python examples/stock_study.py train runs/stock --jobs 2
python examples/stock_study.py score runs/stock

Training can be stopped and taken up again. Scoring plays the suite's days of `towns`, so do it
when nothing is left to choose. It adds each finished run to study.jsonl in the folder, and prints
and plots all that the file holds. A run in that file is neither trained nor scored again.
A trial with --share or --episodes has a file of its own, so its scores never pass for the study's.
"""

import argparse
import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from agents import load_stock, train_stock
from agents.stock.run import RECORD, StockRun, draw_curves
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
    "ppo": Arm("ppo", tuned=True, minutes=10),
    "dqn": Arm("dqn", tuned=True, minutes=10),
    **{f"not-{own}": Arm(seeds=3, without=own) for own in SWITCHES},
}


def scored(study: Path) -> list[dict[str, Any]]:
    """The lines of the study's file."""
    lines = study.read_text().splitlines() if study.exists() else []
    return sorted(map(json.loads, lines), key=lambda own: own["run"]["seed"])


def pending(study: Path, names: list[str]) -> list[tuple[str, int, Path]]:
    """The arm, seed and folder of each run that has no score yet."""
    done = {(own["arm"], own["run"]["seed"]) for own in scored(study)}
    every = ((name, seed) for name in names for seed in range(ARMS[name].seeds))
    return [(*own, study.parent / own[0] / f"seed-{own[1]}") for own in every if own not in done]


def train(study: Path, names: list[str], jobs: int | None, share: float) -> None:
    """Whatever is not yet trained."""
    calls = []
    for name, seed, folder in pending(study, names):
        arm = ARMS[name]
        changes = {f"env.{arm.without}": "false"} if arm.without else {}
        settings = load_settings(arm.algorithm, None, arm.tuned, changes)
        one = partial(train_stock, arm.algorithm, TASK, folder, share * arm.minutes)
        calls.append(partial(one, seed=seed, settings=settings))
    for number, run in run_calls(calls, jobs):
        print(calls[number].args[2], run.message if isinstance(run, Failure) else run.last)


def record(study: Path, names: list[str], share: float, episodes: int | None) -> None:
    """Each finished run's score, and its paired leads."""
    for name, _, folder in pending(study, names):
        run = StockRun.read(folder) if (folder / RECORD).exists() else None
        if run and run.last.minutes >= share * ARMS[name].minutes:
            rows = score({name: load_stock(folder)}, [TASK], episodes)
            (row,) = (own for own in rows if not own.stored)
            points = {"saves": (row.saved, row.saved_low, row.saved_high)}
            points |= {f"leads {rival} by": row.leads[rival] for rival in RIVALS}
            with study.open("a") as file:
                print(json.dumps({"arm": name, "points": points, "run": asdict(run)}), file=file)


def report(study: Path, names: list[str]) -> None:
    """The scores, and the plot of the curves."""
    runs = dict[str, list[StockRun]]()
    for name in names:
        if lines := [own for own in scored(study) if own["arm"] == name]:
            runs[name] = [StockRun(**own["run"]) for own in lines]
            saved = fmean(own["points"]["saves"][0] for own in lines)
            steps = fmean(own.last.steps for own in runs[name])
            print(f"{name} saves {100 * saved:.1f} on the mean, after {steps:,.0f} steps")
        for own in lines:
            points = (f"{what} {in_points(amount)}" for what, amount in own["points"].items())
            print(f"  seed {own['run']['seed']}", *points, sep=", ")
    draw_curves(runs, study.with_name("curves.png"))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["train", "score"])
    parser.add_argument("out", type=Path)
    parser.add_argument("--arms", nargs="+", choices=ARMS, default=[*ARMS])
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--share", type=float, default=1, help="of each arm's minutes")
    parser.add_argument("--episodes", type=int, help="to score on; by default the suite's")
    asked = parser.parse_args(arguments)
    is_whole = asked.share == 1 and asked.episodes is None
    name = "study" if is_whole else f"trial-{asked.share}-{asked.episodes or 'all'}"
    study = asked.out / f"{name}.jsonl"
    if asked.what == "train":
        train(study, asked.arms, asked.jobs, asked.share)
    else:
        record(study, asked.arms, asked.share, asked.episodes)
        report(study, asked.arms)


if __name__ == "__main__":
    main()
