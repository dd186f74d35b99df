"""Do the tasks take decisions, and does each lever count? docs/results.md has the answers.

python examples/task_study.py runs/study.jsonl --episodes 100

Each episode is added to the file as it ends, as [task, seed, excess costs, seconds]. So a study can
be stopped and taken up again. Several processes may share the file if they have different `--tasks`
or `--players`. Delete it when the code changes.
"""

import argparse
import json
import time
from collections import defaultdict
from copy import deepcopy
from itertools import product
from pathlib import Path

from baselines import make_policy
from transit_env import LEVERS, Episode, GraphCodec
from transit_env.common.seeds import FIRST_EVALUATION_SEED, policy_rng
from transit_env.evaluation.scores.statistics import share_interval

TASKS = "towns", "cascade", "event"
WITHOUT = "mpc without "
PLAYERS = "do-nothing", "shuttle", "constant", "mpc", *(WITHOUT + lever for lever in LEVERS)
THROUGH_GRAPH = "mpc through the graph action"


def play(task: str, seed: int, player: str) -> tuple[dict[str, float], float]:
    """The player's excess cost, and the seconds that it took to decide.

    For `mpc`, there is also the cost of its actions after a round trip.
    """
    name, _, lever = player.partition(" without ")
    episode = Episode.start(task, seed, [own for own in LEVERS if own != lever])
    policy, twin, codec = make_policy(name), episode.copy(), GraphCodec()
    policy.reset(policy_rng(seed))
    seconds = 0.0
    while not episode.done:
        started = time.process_time()
        action = deepcopy(policy.act(episode.view))
        seconds += time.process_time() - started
        episode.step(action)
        if player == "mpc":
            twin.step(codec.decode(codec.encode(action, twin.view), twin.view))
    played = {player: episode} | ({THROUGH_GRAPH: twin} if twin.done else {})
    floor = episode.unhindered().metrics()["cost"]
    return {name: own.metrics()["cost"] - floor for name, own in played.items()}, round(seconds, 1)


def read(file: Path) -> dict[tuple[str, str], dict[int, float]]:
    """The excess costs by task and player, and then by seed."""
    found: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for task, seed, costs, _ in map(json.loads, file.read_text("utf-8").splitlines()):
        for player, cost in costs.items():
            found[task, player][seed] = cost
    return found


def lead(found: dict[tuple[str, str], dict[int, float]], task: str, ahead: str, behind: str) -> str:
    """In points of `saved`, with its 95% interval, on the seeds that both have played."""
    idle, first, second = (found[task, player] for player in ("do-nothing", ahead, behind))
    seeds = sorted(idle.keys() & first.keys() & second.keys())
    if not seeds:
        return ""
    estimates = share_interval([second[s] - first[s] for s in seeds], [idle[s] for s in seeds])
    mean, low, high = ("?" if own is None else f"{100 * own:.1f}" for own in estimates)
    return f"{mean} ({low} to {high}), n={len(seeds)}"


def kept(found: dict[tuple[str, str], dict[int, float]], task: str) -> str:
    """The share of `mpc`'s saving that is left after the round trip, with its 95% interval."""
    idle, direct, back = (found[task, player] for player in ("do-nothing", "mpc", THROUGH_GRAPH))
    seeds = sorted(idle.keys() & back.keys())
    if not seeds:
        return "?"
    estimates = share_interval(*([idle[s] - own[s] for s in seeds] for own in (back, direct)))
    mean, low, high = ("?" if own is None else f"{own:.3f}" for own in estimates)
    return f"{mean} ({low} to {high}), n={len(seeds)}"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--tasks", nargs="+", default=TASKS)
    parser.add_argument("--players", nargs="+", default=PLAYERS, choices=PLAYERS)
    asked = parser.parse_args(arguments)
    asked.file.parent.mkdir(parents=True, exist_ok=True)
    asked.file.touch()
    seeds = range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + asked.episodes)
    for seed, task, player in product(seeds, asked.tasks, asked.players):
        if seed not in read(asked.file)[task, player]:
            line = json.dumps([task, seed, *play(task, seed, player)])
            with asked.file.open("a", encoding="utf-8") as journal:
                print(line, file=journal)
    found = read(asked.file)
    for task, player in product(asked.tasks, (*PLAYERS[1:], THROUGH_GRAPH)):
        saved, behind = lead(found, task, player, "do-nothing"), lead(found, task, "mpc", player)
        if saved:
            print(
                f"{task:8} {player:29} saves {saved:30}"
                + f" mpc leads by {behind}" * (player != "mpc")
            )
    for task in asked.tasks:
        print(f"{task:8} the graph action keeps {kept(found, task)}")


if __name__ == "__main__":
    main()
