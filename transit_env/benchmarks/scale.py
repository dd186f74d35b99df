"""How time and memory grow, and what starting up takes."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from statistics import median

import gymnasium

from transit_env.benchmarks.speed import FLAT, WORKLOADS, Figures, time_episode
from transit_env.scenario import Demand, Group, Scenario, load_scenario
from transit_env.scenario.tasks import generate

TOWN_DAY = "trips_per_hour=14000,hours=3"
PRELUDE = f"""
import gymnasium, os, sys, time, transit_env
def make(scenario):
    env = gymnasium.make({FLAT!r}, scenario=scenario)
    env.action_space.seed(0)
    env.reset(seed=0)
    return env
def play(env, steps, scale):
    for _ in range(steps):
        if env.step(scale * env.action_space.sample())[2]:
            env.reset()
def peak_mb():
    if sys.platform == "linux":  # where getrusage would report the parent's peak
        return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**10
    return __import__("resource").getrusage(0).ru_maxrss / 2**20
"""


def growth(repeats: int) -> Figures:
    """A town with ten times its passengers, or its stations; 5,000 and 50,000 at one station."""
    town, crosstown = generate(load_scenario("towns"), 0), load_scenario("crosstown")
    tenfold = [flow.replace(trips=[10 * n for n in flow.trips]) for flow in town.demand.flows]
    sizes = (f"stations={50 * n},metro_lines={4 * n},bus_lines={10 * n}" for n in (1, 10))
    pairs = {
        "10 times the passengers": [town, town.replace(demand=town.demand.replace(flows=tenfold))],
        "10 times the stations": [load_scenario(f"city[{size},{TOWN_DAY}]") for size in sizes],
        "50,000 over 5,000 stranded": [_stranding(crosstown, count) for count in (5_000, 50_000)],
    }
    figures: Figures = {}
    for name, scenarios in pairs.items():
        (small_s, small_bytes), (large_s, large_bytes) = (
            _effort(own, repeats) for own in scenarios
        )
        figures |= {
            f"{name}, time ratio": large_s / small_s,
            f"{name}, memory ratio": large_bytes / small_bytes,
        }
    return figures


def footprint(steps: int) -> Figures:
    """A megacity episode, and a long run on crosstown; each in a process of its own."""
    seconds, megacity_mb = _in_new_process(
        "env = make('megacity'); play(env, 1, 0); started = time.perf_counter()\n"
        "env.reset(seed=1)\n"
        "while not env.step(0 * env.action_space.sample())[2]: pass\n"
        "print(time.perf_counter() - started, peak_mb())"
    )
    early_mb, late_mb = _in_new_process(
        f"env = make('crosstown'); play(env, {steps // 10}, 1); print(peak_mb())\n"
        f"play(env, {steps - steps // 10}, 1); print(peak_mb())"
    )
    return {
        "megacity episode, s": seconds,
        "megacity peak memory, MB": megacity_mb,
        f"peak memory after {steps // 10:,} steps, MB": early_mb,
        f"peak memory after {steps:,} steps, MB": late_mb,
    }


def start_up(repeats: int, help_command: list[str]) -> Figures:
    """By the wall clock: from a process's start to the end of its first step; and the help text."""
    first_step = [sys.executable, "-c", PRELUDE + "play(make('crosstown'), 1, 1); os._exit(0)"]
    with tempfile.TemporaryDirectory() as empty_cache:
        cold_s = _wall_clock_s(first_step, NUMBA_CACHE_DIR=empty_cache)
    return {
        "to the first step, compiling, s": cold_s,
        "to the first step, s": median(_wall_clock_s(first_step) for _ in range(repeats)),
        "--help, s": median(_wall_clock_s(help_command) for _ in range(repeats)),
    }


def _stranding(scenario: Scenario, count: int) -> Scenario:
    """All at the outer end of a closed section, and none gives up."""
    incident = scenario.incidents[0].replace(sites=scenario.incidents[0].sites[:1])
    group = Group(
        origin=incident.sites[0][0], destination="Central", count=count, at_min=incident.start_min
    )
    patient = scenario.behaviour.replace(patience_min=1e4)
    return scenario.replace(
        demand=Demand(groups=(group,)), incidents=(incident,), behaviour=patient
    )


def _effort(scenario: Scenario, repeats: int) -> tuple[float, int]:
    """An episode's median seconds under random actions, and the most memory that it takes."""
    env_id, act = WORKLOADS["flat, random"]
    env = gymnasium.make(env_id, scenario=scenario)
    env.action_space.seed(0)
    seconds = median([time_episode(env, act, seed)[1] for seed in range(repeats + 1)][1:])
    tracemalloc.start()
    time_episode(env, act, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def _in_new_process(script: str) -> list[float]:
    return [
        float(word)
        for word in subprocess.check_output([sys.executable, "-c", PRELUDE + script]).split()
    ]


def _wall_clock_s(command: list[str], **variables: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=os.environ | variables)
    return time.perf_counter() - started
