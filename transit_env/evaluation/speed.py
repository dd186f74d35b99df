"""How fast the environments run."""

import os
import platform
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import gymnasium

from transit_env.scenario import Scenario

WORKLOADS: dict[str, tuple[str, Callable[[Any], Any]]] = {  # the environment, and how it is played
    "do nothing": ("TransitDisruption-v0", lambda env: env.unwrapped.view.do_nothing()),
    "random actions": ("TransitDisruption-v0", lambda env: env.action_space.sample()),
    "random flat actions": ("TransitDisruptionFlat-v0", lambda env: env.action_space.sample()),
}


@dataclass(frozen=True)
class Speed:
    """Medians over episodes."""

    scenario: str
    workload: str
    passengers_per_s: float
    steps_per_s: float


def measure_speed(scenario: Scenario, workload: str, episodes: int) -> Speed:
    """Time `reset` and `step` as `gymnasium.make` gives them, after one episode to warm up."""
    env_id, act = WORKLOADS[workload]
    env = gymnasium.make(env_id, scenario=scenario)
    env.action_space.seed(0)
    timed = [_time_episode(env, act, seed) for seed in range(episodes + 1)][1:]
    return Speed(
        scenario=scenario.name,
        workload=workload,
        passengers_per_s=median(passengers / seconds for passengers, seconds in timed),
        steps_per_s=median(scenario.steps / seconds for _, seconds in timed),
    )


def hardware() -> str:
    """The processor, and the number of its cores."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    name = model[1] if model else platform.processor() or platform.machine()
    return f"{name} ({os.cpu_count()} cores)"


def _time_episode(
    env: gymnasium.Env[Any, Any], act: Callable[[Any], Any], seed: int
) -> tuple[int, float]:
    """The passengers, and the seconds inside the environment; choosing actions is not counted."""
    started = time.perf_counter()
    env.reset(seed=seed)
    seconds, info = time.perf_counter() - started, dict[str, Any]()
    while "metrics" not in info:
        action = act(env)
        started = time.perf_counter()
        info = env.step(action)[-1]
        seconds += time.perf_counter() - started
    return info["metrics"]["passengers"], seconds
