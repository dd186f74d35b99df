"""The teacher: at a decision, the agent's plan and some others are played on copies of the day."""

from collections.abc import Iterator

import numpy as np
import torch

from agents.generalist.candidates import NEW_JOBS, PLANS, with_candidates
from agents.generalist.choosing import SHORTLIST, best_plan
from agents.generalist.graph import CODEC, ROW_COUNTS, Graph
from agents.generalist.network import PlanValues
from agents.generalist.plans import LEVELS, ROWS_OF, as_actions
from agents.generalist.playing import extra_costs, hold_steps
from transit_env import Episode
from transit_env.common.arrays import Array
from transit_env.episode.futures import are_worth_sorting, by_duration

LENGTHENED, DRAWS = 0.3, 3  # this share of the lessons plays the longest of so many futures
STRAYING = 0.25  # of the decisions, where the day goes on with a candidate
TAUGHT_IN_FORCE, TAUGHT_AFTERWARDS = 0.5, 0.15  # of the decisions are lessons; twice that at news


LESSON = np.dtype(
    [
        *((key, "f2", space.shape) for key, space in CODEC.observation_space.items()),
        ("jobs", "i1", SHORTLIST + NEW_JOBS),
        ("buses", "i1", (PLANS, SHORTLIST + NEW_JOBS)),
        *((f"level of {name}", "i1", (PLANS, ROW_COUNTS[ROWS_OF[name]])) for name in LEVELS),
        ("costs", "f4", PLANS),  # beyond the first's, in the network's unit
    ]
)
"""Plan 0 is the agent's. The observation tells how long the incidents truly lasted."""


def lessons_of(network: PlanValues, episode: Episode, rng: np.random.Generator) -> Iterator[Array]:
    """Play a day with the agent, and try candidates at some of its decisions."""
    view, before = episode.view, tuple[bool, ...]()
    idle = np.zeros(CODEC.action_space.shape)
    while not episode.done:
        is_news, before = view.in_force() != before, view.in_force()
        graph = Graph.of([CODEC.observe(view)])
        if not graph.is_troubled.item():
            if len(before) == len(view.scenario.incidents):
                return
            CODEC.play(idle, episode, view.scenario.steps)
            continue
        share = TAUGHT_IN_FORCE if any(before) else TAUGHT_AFTERWARDS
        is_taught = rng.random() < share * (1 + is_news)
        taken = rng.integers(1, PLANS) if rng.random() < STRAYING else 0
        with torch.inference_mode():
            plans = best_plan(network, graph, rows := network(graph))
            if is_taught or taken:
                plans = with_candidates(network, graph, rows, plans, rng)
            actions = as_actions(graph, plans)[0].numpy()
        if is_taught:
            day = _day_to_play(episode, rng)
            costs = extra_costs(network, day, actions, is_news)
            levels = (own[0].numpy() for own in (plans.jobs, plans.buses, *plans.settings.values()))
            arrays = map(CODEC.observe(day.clairvoyant_view).get, CODEC.observation_space)
            yield np.array((*arrays, *levels, costs), LESSON)
        CODEC.play(actions[taken], episode, hold_steps(view, is_news, actions[taken]))


def _day_to_play(episode: Episode, rng: np.random.Generator) -> Episode:
    """Long incidents are rare, and matter most. The network is told, so more of them is no bias."""
    if are_worth_sorting(episode.view) and rng.random() < LENGTHENED:
        return by_duration(episode.view, DRAWS, 1, rng)[-1]
    return episode
