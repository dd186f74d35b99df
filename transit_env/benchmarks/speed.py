"""How fast the environments run, through `reset` and `step`. Choosing actions is not counted."""

import os
import platform
import re
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import gymnasium
import numpy as np

from transit_env.scenario import Scenario

Figures = dict[str, float]

DICT, FLAT = "TransitDisruption-v0", "TransitDisruptionFlat-v0"
WORKLOADS: dict[str, tuple[str, Callable[[Any], Any]]] = {  # the environment, and how it is played
    "flat, zeros": (FLAT, lambda env: np.zeros(env.action_space.shape, np.float32)),
    "flat, random": (FLAT, lambda env: env.action_space.sample()),
    "Dict, do nothing": (DICT, lambda env: env.unwrapped.view.do_nothing()),
    "Dict, random": (DICT, lambda env: env.action_space.sample()),
}
VECTOR_SIZES = (8, 32)


def single_speeds(scenario: Scenario, episodes: int) -> Figures:
    """Medians over episodes on one core, as `gymnasium.make` gives the environments."""
    figures = {}
    for name, (env_id, act) in WORKLOADS.items():
        env = gymnasium.make(env_id, scenario=scenario)
        env.action_space.seed(0)
        timed = [time_episode(env, act, seed) for seed in range(episodes + 1)][1:]
        figures[f"{scenario.name} ({name}), passengers/s"] = median(
            n / seconds for n, seconds in timed
        )
        figures[f"{scenario.name} ({name}), steps/s"] = median(
            scenario.steps / seconds for _, seconds in timed
        )
    return figures


def vector_speeds(scenario: Scenario, size: int, repeats: int) -> Figures:
    """Medians over repeats of one episode in each of `size` environments, on all cores."""
    envs, figures = gymnasium.make_vec(FLAT, size, scenario=scenario), {}
    envs.action_space.seed(0)
    for name, (env_id, act) in WORKLOADS.items():
        if env_id == FLAT:
            timed = [time_episode(envs, act, n * size) for n in range(repeats + 1)][1:]
            figures[f"{scenario.name} (vector of {size}, {name}), steps/s"] = median(
                size * scenario.steps / seconds for _, seconds in timed
            )
    envs.close()
    return figures


def hardware() -> str:
    """The processor, and the number of its cores."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    name = model[1] if model else platform.processor() or platform.machine()
    return f"{name} ({os.cpu_count()} cores)"


def time_episode(env: Any, act: Callable[[Any], Any], seed: int) -> tuple[Any, float]:
    """The passengers, and the seconds inside an environment or a vector of them."""
    started = time.perf_counter()
    env.reset(seed=seed)
    seconds, info = time.perf_counter() - started, dict[str, Any]()
    while "metrics" not in info:
        action = act(env)
        started = time.perf_counter()
        info = env.step(action)[-1]
        seconds += time.perf_counter() - started
    return info["metrics"]["passengers"], seconds
