"""The agent at play on several copies of a day at once."""

from collections.abc import Collection, Sequence

import numpy as np
import torch

from agents.generalist.choosing import best_plan
from agents.generalist.graph import CODEC, Graph
from agents.generalist.network import PlanValues
from agents.generalist.plans import Plans, as_actions
from transit_env import LEVERS, Episode, OperatorView
from transit_env.common.arrays import Array, Floats

FIRST_HOLD_MIN, HOLD_MIN = 10, 15
SETTLING_MIN, LONGEST_MIN = 45, 90  # plays end so long after the last incident, or their start
LASTING = "trains", "detours"  # these settings take longer than one hold to pay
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


@torch.inference_mode()
def costs_after(network: PlanValues, episode: Episode, plans: Plans, is_news: bool) -> Floats:
    """What each plan costs, with the agent's decisions after it, in the network's unit."""
    count, quiet_min = plans.buses.shape[1], 0.0
    copies, costs = [episode.copy() for _ in range(count)], np.zeros(count)
    view = copies[0].view  # incidents come and go alike in all
    last_step, at_first = view.step + view.scenario.to_steps(LONGEST_MIN), view.in_force()
    actions = as_actions(Graph.of([CODEC.observe(view)]), plans)[0].numpy()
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
        is_lasting = any(at_first) and view.in_force() == at_first
        actions = _next_actions(network, copies, plans, LASTING if is_lasting else ())


def _next_actions(
    network: PlanValues, copies: Sequence[Episode], plans: Plans, lasting: Sequence[str]
) -> Array:
    """Copies follow the first, since each decision that tips the other way would be noise.

    But one that began with other buses decides on its own buses, and `lasting` changes stay.
    """
    is_free = (plans.buses[0] != plans.buses[0, 0]).any(dim=1)
    free, leads = np.unique(np.arange(len(copies)) * is_free.numpy(), return_inverse=True)
    graph = Graph.of([CODEC.observe(copies[number].view) for number in free])
    best = best_plan(network, graph, network(graph), copies[0].view.levers)
    settings = {name: own[:1].expand(len(copies), -1, -1) for name, own in best.settings.items()}
    for name in lasting:
        first = plans.settings[name].transpose(0, 1)
        settings[name] = torch.where(first != first[0], first, settings[name])
    graph = Graph({key: array[leads] for key, array in graph.arrays.items()})
    return as_actions(graph, Plans(best.jobs[leads], best.buses[leads], settings))[:, 0].numpy()


def _unit(view: OperatorView) -> float:
    vehicles = view.vehicles()
    capacity = vehicles.capacity[vehicles.is_bus].mean() if vehicles.is_bus.any() else 1
    return 60 * float(capacity) * max(view.bounds.spare_buses, 2) / 2


def _under_way(episodes: Sequence[Episode]) -> Floats:
    counts = [episode.metrics() for episode in episodes]
    return np.array([own["passengers"] - own["delivered"] - own["abandoned"] for own in counts])
