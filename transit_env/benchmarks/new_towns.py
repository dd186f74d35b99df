"""The graph vector environment on a task, whose episodes are in generated towns."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from transit_env.benchmarks.speed import Figures

GRAPH, SIZE = "TransitDisruptionGraph-v0", 32
READINGS = 5  # of the memory


def sustained_speed(task: str, episodes: int) -> Figures:
    """By the wall clock, on all cores, with zero actions. Resets take time, and count as no step.

    The episodes are rounded up to whole rounds of the vector, and follow one that is not timed.
    """
    name, rounds = f"{task} (graph vector of {SIZE})", -(-episodes // SIZE)
    readings = {-(-rounds * number // READINGS) for number in range(1, READINGS + 1)}
    memory, steps = {}, 0
    with closing(gymnasium.make_vec(GRAPH, SIZE, scenario=task)) as envs:
        played = _rounds(envs)
        next(played)
        started, cpu_started = time.perf_counter(), time.process_time()
        for done in range(1, rounds + 1):
            steps += next(played)
            if done in readings and (megabytes := resident_mb()):
                memory[f"{name}, memory after {done * SIZE:,} episodes, MB"] = megabytes
        seconds, cpu_s = time.perf_counter() - started, time.process_time() - cpu_started
    return {
        f"{name}, steps/s": steps / seconds,
        f"{name}, processor time an episode, ms": 1000 * cpu_s / (rounds * SIZE),
    } | memory


def resident_mb() -> float | None:
    """The memory that this process holds now, where the system tells."""
    status = Path("/proc/self/status")
    if not status.exists():
        return None
    return int(status.read_text().split("VmRSS:")[1].split()[0]) / 2**10


def _rounds(envs: gymnasium.vector.VectorEnv[Any, Any, Any]) -> Iterator[int]:
    """Play an episode in each environment, begin the next, and yield how many steps that was."""
    envs.reset(seed=0)
    actions = np.zeros(envs.action_space.shape or (), np.float32)
    while True:
        steps, ended = 0, False
        while not ended:
            steps, ended = steps + envs.num_envs, bool(np.all(envs.step(actions)[2]))
        envs.reset()
        yield steps
