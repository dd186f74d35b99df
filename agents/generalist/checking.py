"""The agent proposes some plans, and plays on look-ahead copies correct its values of them."""

import numpy as np
import torch
from torch import Tensor

from agents.generalist.choosing import best_plan
from agents.generalist.graph import CODEC, Graph
from agents.generalist.network import PlanValues
from agents.generalist.plans import Plans, as_actions
from agents.generalist.playing import extra_costs
from agents.generalist.rivals import with_rivals
from transit_env import OperatorView
from transit_env.common.arrays import Array
from transit_env.episode.futures import are_worth_sorting, by_duration

PLAYS_A_FUTURE, DRAWS_PER_FUTURE = 8, 3
TRUST = 1.0  # the network's value counts as much as so many futures
LEAST_GAIN = 0.01


@torch.inference_mode()
def checked_action(
    network: PlanValues,
    graph: Graph,
    view: OperatorView,
    is_news: bool,
    rollouts: int,
    rng: np.random.Generator,
) -> Array:
    """The best changes to the agent's plan, after at most so many plays. `graph` is of the view.

    A play is compared with what the network expects for that copy's own durations. So it tells
    the network's error, and little of the copy's luck.
    """
    rows, count = network(graph), max(rollouts // PLAYS_A_FUTURE, 1)
    best = best_plan(network, graph, rows, view.levers)
    plans = with_rivals(network, graph, rows, best, rng, view.levers)
    values, actions = network.of_plans(graph, rows, plans)[0], as_actions(graph, plans)[0].numpy()
    others = torch.from_numpy(np.unique(actions, axis=0, return_index=True)[1]).sort().values[1:]
    others = others[values[others].argsort(descending=True)][: rollouts // count - 1]
    if not len(others):
        return np.asarray(actions[0])
    kept = torch.nn.functional.pad(others, (1, 0))
    plans, values, errors = plans.pick(kept), values[kept], torch.zeros(len(kept))
    draws = DRAWS_PER_FUTURE if are_worth_sorting(view) else 1
    for future in by_duration(view, count, draws, rng):
        known = Graph.of([CODEC.observe(future.clairvoyant_view)])
        errors -= torch.from_numpy(extra_costs(network, future, actions[kept], is_news))
        errors -= network.of_plans(known, rows, plans)[0]
    values = values + errors / (count + TRUST)
    return np.asarray(as_actions(graph, _combined(plans, values - values[0]))[0, 0].numpy())


def _combined(plans: Plans, gains: Tensor) -> Plans:
    """The first plan, with each of its parts from the rival that gains most by changing it."""

    def best(levels: Tensor) -> Tensor:
        gain, number = (gains * (levels != levels[:, :1]).any(dim=2)[0]).max(dim=0)
        return levels[:, int(number * (gain > LEAST_GAIN)), None]

    settings = {name: best(levels) for name, levels in plans.settings.items()}
    return Plans(plans.jobs, best(plans.buses), settings)
