"""What a worker does for the training: it makes lessons, or plays validation days."""

import time
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agents.generalist.lessons import LESSON, lessons_of
from agents.generalist.network import PlanValues
from agents.generalist.policy import Player
from agents.training.validation import day_cost, validation_seeds
from transit_env import Episode, Scenario
from transit_env.common.arrays import Array
from transit_env.common.seeds import training_seeds
from transit_env.scenario.tasks.suite import draw_town_seed, generate

LESSONS_A_CALL, MOST_DAYS_A_CALL = 16, 64
VARIED_SHARE, METRO_ONLY_SHARE = 0.3, 0.4  # the second is of the varied days
VALIDATION_DAYS, MOST_VALIDATED_PASSENGERS = 128, 3_000_000


class Made(NamedTuple):
    """A worker's answer."""

    scenario: str
    rows: Array
    seconds: float


def make_lessons(network: PlanValues, scenario: Scenario, stream: Sequence[int], most: int) -> Made:
    """Lessons from whole days, until there are so many. `stream` seeds all that is random."""
    started, rng, lessons = time.process_time(), np.random.default_rng(stream), list[Array]()
    for seed in training_seeds(rng, MOST_DAYS_A_CALL):
        if len(lessons) < min(LESSONS_A_CALL, most):
            lessons += lessons_of(network, Episode.start(_varied(scenario, rng), seed), rng)
    return Made(scenario.name, np.array(lessons, LESSON), time.process_time() - started)


def _varied(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    """Some days of a task get more spare buses, other roads or no bus lines, as a city may have."""
    if not scenario.generator or rng.random() >= VARIED_SHARE:
        return scenario
    town, factor = generate(scenario, draw_town_seed(scenario, rng)), int(rng.integers(1, 5))
    if rng.random() < METRO_ONLY_SHARE:
        town = _without_bus_lines(town)
    return town.replace(
        depots=[depot.replace(buses=factor * depot.buses) for depot in town.depots],
        roads=town.roads.replace(speed_kmh=town.roads.speed_kmh * rng.uniform(0.7, 1.5)),
    )


def _without_bus_lines(town: Scenario) -> Scenario:
    lines = [line for line in town.lines if line.mode == "metro"]
    served = {stop for line in lines for stop in line.stops}
    flows = [own for own in town.demand.flows if {own.origin, own.destination} <= served]
    return town.replace(lines=lines, demand=town.demand.replace(flows=flows))


def validation_days(scenario: Scenario) -> range:
    """Their seeds."""
    return validation_seeds(scenario, 4, VALIDATION_DAYS, MOST_VALIDATED_PASSENGERS)


def validate(network: PlanValues, scenario: Scenario, seeds: Sequence[int]) -> Made:
    """[seeds, 2]: what the agent saves, and doing nothing's excess cost."""
    started, rows = time.process_time(), []
    for seed in seeds:
        idle, floor = _idle_and_unhindered(scenario, seed)
        rows.append((idle - day_cost(Player(network), scenario, seed), idle - floor))
    return Made(scenario.name, np.array(rows), time.process_time() - started)


@lru_cache(maxsize=8 * VALIDATION_DAYS)
def _idle_and_unhindered(scenario: Scenario, seed: int) -> tuple[float, float]:
    episode = Episode.start(scenario, seed)
    return episode.copy().finish(), episode.unhindered().metrics()["cost"]
