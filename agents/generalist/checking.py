"""The agent proposes some plans, and plays on look-ahead copies correct its values of them."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad, softplus

from agents.generalist.candidates import variations
from agents.generalist.choosing import LEAST_GAIN, best_plan
from agents.generalist.graph import CODEC, Graph, at_jobs
from agents.generalist.network import PlanValues, Rows
from agents.generalist.plans import Plans, as_actions, open_rows
from agents.generalist.playing import extra_costs
from transit_env import OperatorView
from transit_env.common.arrays import Array
from transit_env.episode.futures import afforded, spread_futures

LATER_SHARE = 1 / 4  # of the plays, at a decision at which no incident has just begun
LEAST_PLAYS, PLAYS_A_FUTURE, MOST_FUTURES = 3, 6, 4
TRUST = 1.0  # the network's value counts as much as so many futures


def afforded_plays(view: OperatorView, rollouts: int, has_begun: bool) -> int:
    """Those of one decision; 0 if they would be too few to compare plans."""
    plays = int(afforded(view, rollouts) * (1 if has_begun else LATER_SHARE))
    return plays * (plays >= LEAST_PLAYS)


@torch.inference_mode()
def checked_action(
    network: PlanValues,
    graph: Graph,
    view: OperatorView,
    is_news: bool,
    plays: int,
    rng: np.random.Generator,
) -> Array:
    """The best changes to a plan, after at most so many plays. `graph` is of the view.

    Each future gets half of the plays that are left, for the plans that look best by then. A play
    is compared with what the network expects for that future's own durations. So it tells the
    network's error, and little of the future's luck.
    """
    rows = network(graph)
    plans = _proposals(network, graph, rows, view, is_news, rng)
    values, actions = network.of_plans(graph, rows, plans)[0], as_actions(graph, plans)[0].numpy()
    values, errors, counts = values - values[0], torch.zeros(len(values)), torch.zeros(len(values))
    candidates = _promising(values, network.noise(rows, plans)[0], actions)
    if not len(candidates):
        return np.asarray(actions[0])
    futures = spread_futures(view, min(max(plays // PLAYS_A_FUTURE, 1), MOST_FUTURES), rng)
    for future in futures:
        tried = pad(candidates[: (plays if future is futures[-1] else plays // 2) - 1], (1, 0))
        known = Graph.of([CODEC.observe(future.clairvoyant_view)])
        expected = network.of_plans(known, rows, plans.pick(tried))[0]
        costs = torch.from_numpy(extra_costs(network, future, actions[tried], is_news)).float()
        errors[tried] -= costs + expected - expected[0]
        counts[tried] += 1
        gains, plays = values + errors / (counts + TRUST), plays - len(tried)
        candidates = tried[1:][gains[tried[1:]].argsort(descending=True)]
    return np.asarray(as_actions(graph, _combined(plans, gains))[0, 0].numpy())


def _proposals(
    network: PlanValues,
    graph: Graph,
    rows: Rows,
    view: OperatorView,
    is_news: bool,
    rng: np.random.Generator,
) -> Plans:
    """The network's plan and others. Without news, vehicles stay where a check has put them.

    The network's own places for them are then among the candidates.
    """
    best = best_plan(network, graph, rows, view.levers)
    plans = variations(graph, best if is_news else _staying(graph, best), rng, view.levers)
    plans = plans.pick(pad(torch.arange(plans.buses.shape[1]), (0, 2)))
    plans.buses[:, -2, : best.buses.shape[2]] = best.buses[:, 0]
    plans.settings["detours"][:, -1] = best.settings["detours"][:, 0]
    return plans


def _staying(graph: Graph, plan: Plans) -> Plans:
    """The plan with the buses and detours as they are. Its shortlist has all jobs with buses."""
    misses = at_jobs(graph.bus_counts - graph.job_buses[..., None], plan.jobs).abs()
    detours = (graph["detours.on"] > 0) & open_rows(graph)["detours"]
    settings = plan.settings | {"detours": detours.long()[:, None]}
    return Plans(plan.jobs, misses.argmin(dim=2)[:, None], settings)


def _promising(gains: Tensor, noise: Tensor, actions: Array) -> Tensor:
    """The distinct candidates that are worth a play, by about the improvement to be expected."""
    candidates = (
        torch.from_numpy(np.unique(actions, axis=0, return_index=True)[1]).sort().values[1:]
    )
    benefits = noise[candidates] * softplus(2 * gains[candidates] / noise[candidates]) / 2
    benefits, order = benefits.sort(descending=True)
    return candidates[order[benefits > LEAST_GAIN]]


def _combined(plans: Plans, gains: Tensor) -> Plans:
    """The first plan, with each of its parts from the candidate that gains most by changing it."""

    def best(levels: Tensor) -> Tensor:
        gain, number = (gains * (levels != levels[:, :1]).any(dim=2)[0]).max(dim=0)
        return levels[:, int(number * (gain > LEAST_GAIN)), None]

    settings = {name: best(levels) for name, levels in plans.settings.items()}
    return Plans(plans.jobs, best(plans.buses), settings)
