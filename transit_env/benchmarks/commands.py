"""The command environment under random legal commands, with a process on each core."""

import time
from functools import partial
from itertools import pairwise

import numpy as np

from transit_env.benchmarks.new_towns import READINGS, resident_mb
from transit_env.benchmarks.speed import Figures
from transit_env.envs.commands import CommandEnv
from transit_env.evaluation.workers.parallel import run_calls
from transit_env.evaluation.workers.worker import Failure


def command_speed(task: str, episodes: int, jobs: int) -> Figures:
    """The sum over the processes. Each plays so many episodes, after a fifth as many untimed."""
    total, calls = Figures(), [partial(_one_core, task, episodes, seed) for seed in range(jobs)]
    for _, figures in run_calls(calls, jobs):
        if isinstance(figures, Failure):
            raise RuntimeError(figures.message)
        total = {name: total.get(name, 0) + value for name, value in figures.items()}
    return {f"{task} (commands on {jobs} cores), {name}": value for name, value in total.items()}


def _one_core(task: str, episodes: int, seed: int) -> Figures:
    env, rng, memory = CommandEnv(task), np.random.default_rng(seed), Figures()
    env.reset(seed=seed)
    marks = sorted({-(-episodes * number // READINGS) for number in range(READINGS + 1)})
    _play(env, marks[1], rng)
    started, steps = time.perf_counter(), 0
    for before, done in pairwise(marks):
        steps += _play(env, done - before, rng)
        if megabytes := resident_mb():
            memory[f"memory after {done:,} episodes each, MB"] = megabytes
    seconds = time.perf_counter() - started
    return {"episodes/s": episodes / seconds, "steps/s": steps / seconds} | memory


def _play(env: CommandEnv, episodes: int, rng: np.random.Generator) -> int:
    """Returns the number of steps."""
    steps = 0
    for _ in range(episodes):
        done = False
        while not done:
            steps, done = steps + 1, env.step(rng.choice(np.flatnonzero(env.action_masks())))[2]
        env.reset()
    return steps
