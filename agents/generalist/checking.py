"""The agent proposes some plans, and plays on look-ahead copies help to choose."""

import numpy as np
import torch
from torch import Tensor

from agents.generalist.choosing import SPLITS, best_plan, split_values
from agents.generalist.graph import Graph
from agents.generalist.network import PlanValues, Rows
from agents.generalist.plans import Plans, as_actions
from agents.generalist.playing import costs_after
from transit_env import OperatorView
from transit_env.common.arrays import Array
from transit_env.episode.futures import by_duration

PLAYS_A_FUTURE, DRAWS_PER_FUTURE = 4, 3
TRUST = 2.0  # the network's value counts as much as so many futures


def checked_action(
    network: PlanValues,
    graph: Graph,
    view: OperatorView,
    is_news: bool,
    rollouts: int,
    rng: np.random.Generator,
) -> Array:
    """The best of some plans, after at most so many plays in all. `graph` is of the view."""
    count = max(round((rollouts / PLAYS_A_FUTURE) ** 0.75), 1)
    with torch.inference_mode():
        rows = network(graph)
        plans = _proposals(network, graph, rows, view.levers)
        values = network.of_plans(graph, rows, plans)[0].numpy()
        actions = as_actions(graph, plans)[0].numpy()
    kept = np.sort(np.unique(actions, axis=0, return_index=True)[1])[: rollouts // count]
    if len(kept) < 2:
        return np.asarray(actions[0])
    tried = plans.pick(torch.from_numpy(kept))
    futures = by_duration(view, count, DRAWS_PER_FUTURE if any(view.in_force()) else 1, rng)
    costs = sum(costs_after(network, future, tried, is_news) for future in futures)
    return np.asarray(actions[kept[np.argmax(TRUST * values[kept] - costs)]])


def _proposals(network: PlanValues, graph: Graph, rows: Rows, levers: tuple[str, ...]) -> Plans:
    """The best plan; then in turn the best with other jobs, and the best without one setting."""
    best = best_plan(network, graph, rows, levers)
    splits = _best_by_jobs(split_values(network, graph, rows, best.jobs, levers)[0])
    in_use = [name for name, levels in best.settings.items() if levels.any()]
    plans = best.pick(torch.zeros(len(splits) + len(in_use), dtype=torch.int64))
    order = np.argsort([*range(len(splits)), *np.arange(len(in_use)) + 1.5])
    plans.buses[0, : len(splits)] = splits
    for number, name in enumerate(in_use, len(splits)):
        plans.settings[name][0, number] = 0
    return plans.pick(torch.from_numpy(order))


def _best_by_jobs(values: Tensor) -> Tensor:
    """[splits, shortlist]: for each set of jobs its best split. The best, none, then the others."""
    order = values.argsort(descending=True, stable=True)[: int(values.isfinite().sum())]
    firsts = np.unique((SPLITS[order] > 0).numpy(), axis=0, return_index=True)[1]
    best, *others = order[np.sort(firsts)].tolist()
    return SPLITS[list(dict.fromkeys([best, 0, *others]))]
