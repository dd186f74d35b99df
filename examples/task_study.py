"""Do the tasks take decisions, and does each lever count? docs/results.md has the answers.

python examples/task_study.py runs/study.jsonl --tasks towns --levers guidance

The lead of `mpc` over `rule` is read from the suite's stored results. For a lever's worth, `mpc`
plays the suite's first days again without it. Each such episode is added to the file as it ends,
as [task, seed, lever, excess cost], so a study can be stopped and taken up again. Delete the file
when the code changes.
"""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from baselines import make_policy
from transit_env import LEVERS, Episode
from transit_env.common.seeds import policy_rng
from transit_env.evaluation import play
from transit_env.evaluation.suite.days import Days
from transit_env.evaluation.suite.estimates import Sample, mean_share
from transit_env.evaluation.suite.references import References
from transit_env.evaluation.suite.scoring import Suite
from transit_env.rendering.standings import in_points


def without(lever: str, task: str, seeds: Iterable[int], file: Path) -> list[float]:
    """The excess costs of `mpc` without a lever. Those that the file lacks are played."""
    rows = map(json.loads, file.read_text("utf-8").splitlines())
    known = {seed: cost for where, seed, off, cost in rows if (where, off) == (task, lever)}
    for seed in (seed for seed in seeds if seed not in known):
        episode = Episode.start(task, seed, [own for own in LEVERS if own != lever])
        play(episode, make_policy("mpc"), policy_rng(seed))
        known[seed] = episode.metrics()["cost"] - episode.unhindered().metrics()["cost"]
        with file.open("a", encoding="utf-8") as journal:
            print(json.dumps([task, seed, lever, known[seed]]), file=journal)
    return [known[seed] for seed in seeds]


def lead(stored: References, days: Days, rival: Iterable[float]) -> Sample:
    """Of `mpc` over a rival with these excess costs."""
    mpc, idle = (stored.policies[name].excess_cost for name in ("mpc", "do-nothing"))
    count = len(days)
    gain = np.subtract([*rival][:count], mpc[:count])
    return Sample(gain, np.array(idle[:count]), days.inverse_chances())


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--episodes", type=int, default=30, help="for a lever's worth")
    parser.add_argument("--tasks", nargs="+")
    parser.add_argument("--levers", nargs="*", choices=LEVERS, default=LEVERS)
    parser.add_argument("--references", type=Path, help="a folder, in place of the package's")
    asked = parser.parse_args(arguments)
    asked.file.parent.mkdir(parents=True, exist_ok=True)
    asked.file.touch()
    suite, leads = Suite(asked.tasks, None, asked.references), list[Sample]()
    for stored in suite.stored:
        task, days = stored.task, suite.days[stored.task]
        leads.append(lead(stored, days, stored.policies["rule"].excess_cost))
        print(f"{task}: mpc leads rule by {in_points(mean_share(leads[-1:]))}", flush=True)
        for lever in asked.levers:
            first = days.head(asked.episodes)
            worth = lead(stored, first, without(lever, task, first.seeds, asked.file))
            print(f"  {lever} is worth {in_points(mean_share([worth]))}", flush=True)
    print(f"Over these tasks, mpc leads rule by {in_points(mean_share(leads))}")


if __name__ == "__main__":
    main()
