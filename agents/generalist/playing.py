"""The agent at play on several copies of a day at once."""

from collections.abc import Collection, Sequence

import numpy as np
import torch

from agents.generalist.choosing import best_plan
from agents.generalist.graph import CODEC, Graph
from agents.generalist.network import PlanValues
from agents.generalist.plans import as_actions
from transit_env import LEVERS, Episode, OperatorView
from transit_env.common.arrays import Array, Floats

FIRST_HOLD_MIN, HOLD_MIN = 10, 15
SETTLING_MIN, LONGEST_MIN = 45, 90  # plays end so long after the last incident, or their start
UNDER_WAY_MIN = 20  # what each who is then on the way is reckoned still to pay


def hold_steps(view: OperatorView, is_news: bool) -> int:
    """For how long a plan holds, unless an incident begins or ends. Early estimates soon change."""
    return view.scenario.to_steps(FIRST_HOLD_MIN if is_news else HOLD_MIN)


def decide(network: PlanValues, graph: Graph, levers: Collection[str] = LEVERS) -> Array:
    """[batch, action size]: the best plans, as actions."""
    if not graph.is_troubled.any():
        return np.zeros((len(graph), *CODEC.action_space.shape), np.float32)
    with torch.inference_mode():
        return as_actions(graph, best_plan(network, graph, network(graph), levers))[:, 0].numpy()


def costs_after(network: PlanValues, episode: Episode, actions: Array, is_news: bool) -> Floats:
    """What each action costs, with the agent's decisions after it, in the network's unit."""
    copies, costs, quiet_min = [episode.copy() for _ in actions], np.zeros(len(actions)), 0.0
    view = copies[0].view  # incidents come and go alike in all
    last_step = view.step + view.scenario.to_steps(LONGEST_MIN)
    while True:
        step, before, steps = view.step, view.in_force(), hold_steps(view, is_news)
        costs += [CODEC.play(own, copy, steps) for own, copy in zip(actions, copies, strict=True)]
        if copies[0].done:
            return costs / _unit(view)
        is_over = len(before) == len(view.scenario.incidents) and not any(before)
        quiet_min += is_over * (view.step - step) * view.scenario.step_min
        if quiet_min >= SETTLING_MIN or view.step >= last_step:
            return (costs + UNDER_WAY_MIN * _under_way(copies)) / _unit(view)
        is_news = view.in_force() != before
        actions = decide(
            network, Graph.of([CODEC.observe(copy.view) for copy in copies]), view.levers
        )


def _unit(view: OperatorView) -> float:
    vehicles = view.vehicles()
    capacity = vehicles.capacity[vehicles.is_bus].mean() if vehicles.is_bus.any() else 1
    return 60 * float(capacity) * max(view.bounds.spare_buses, 2) / 2


def _under_way(episodes: Sequence[Episode]) -> Floats:
    counts = [episode.metrics() for episode in episodes]
    return np.array([own["passengers"] - own["delivered"] - own["abandoned"] for own in counts])
