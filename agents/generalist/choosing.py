"""The plans that the network values most."""

from collections.abc import Collection
from itertools import product

import torch
from torch import Tensor
from torch.nn.functional import pad

from agents.generalist.graph import BENEFITS, BUS_SHARES, LINES, PAIRS, Graph, at_jobs
from agents.generalist.network import PlanValues, Rows
from agents.generalist.plans import (
    LEVELS,
    LEVER_OF,
    Plans,
    at_levels,
    open_rows,
)
from transit_env import LEVERS

SHORTLIST, MOST_JOBS, MOST_SHARE = 4, 3, 1.75  # the last of the spare buses, with those borrowed
WEIGHED = 16  # of the jobs, the most promising
LEAST_GAIN = 0.01  # of a job or a row, or the network's errors would be acted on
LEAST_GAINS = {"delays": 0.003, "news": 0}  # a pair is a small part of the trips

SPLITS = torch.tensor(
    [
        levels
        for levels in product(range(len(BUS_SHARES)), repeat=SHORTLIST)
        if sum(map(bool, levels)) <= MOST_JOBS
    ]
)
SPLITS = SPLITS[BUS_SHARES[SPLITS].sum(dim=1) <= MOST_SHARE]
"""[splits, SHORTLIST]: every way to share buses out over a shortlist. The first gives none."""
SPLIT_DOUBTS = LEAST_GAIN * (SPLITS > 0).sum(dim=1)
IS_PAIR = torch.arange(LINES + PAIRS) >= LINES


def best_plan(
    network: PlanValues,
    graph: Graph,
    rows: Rows,
    levers: Collection[str] = LEVERS,
    settings: Collection[str] = LEVELS,
) -> Plans:
    """One plan for each observation. It leaves all but the named `settings` at level 0."""
    jobs, values = _split_values(network, graph, rows, levers)
    names = [name for name in settings if LEVER_OF[name] in levers]
    return Plans(jobs, SPLITS[values.argmax(dim=1)][:, None], _levels(network, graph, rows, names))


def _split_values(
    network: PlanValues, graph: Graph, rows: Rows, levers: Collection[str]
) -> tuple[Tensor, Tensor]:
    """A shortlist, and its values [batch, SPLITS]: minus infinity where there are not the buses.

    On it are the jobs that have buses, and those that would gain most by some.
    """
    benefits, likely = promise(graph, levers).topk(WEIGHED)
    jobs = network.of_jobs(graph, rows, likely)
    worth = (jobs.gains - jobs.costs)[..., 1:].amax(dim=2) + jobs.costs[..., 0]
    worth += 10 * (at_jobs(graph.job_buses, likely) > 0)
    places = worth.masked_fill(benefits == 0, -torch.inf).topk(SHORTLIST).indices
    jobs, levels = jobs.pick(places), SPLITS.expand(len(graph), -1, -1)
    values = network.of_buses(graph, rows, jobs, levels) - SPLIT_DOUBTS
    is_staffed = can_staff(graph, jobs.numbers, benefits.gather(1, places) > 0, levels)
    return jobs.numbers, values.masked_fill(~is_staffed, -torch.inf)


def promise(graph: Graph, levers: Collection[str]) -> Tensor:
    """[batch, jobs]: a guess at the worth of each, since most could be of no use. 0 if closed."""
    worth = graph.job_benefits[..., 1:BENEFITS:2].sum(dim=2) + graph.job_benefits[..., BENEFITS] / 3
    worth = worth * 20 / graph.job_round_trip_min.clamp(min=20)
    lines = 0.1 * graph["lines.bridging"] + 0.1 * graph["lines.occupancy"] ** 4
    benefit = (worth / (worth + 1)) ** 2 + pad(lines, (0, PAIRS)) + 1e-4
    has_lever = torch.where(IS_PAIR, "reroute" in levers, "reallocate" in levers)
    is_open = (graph.job_room > 0) & has_lever & graph.is_troubled[:, None]
    return (benefit + 0.3 * (graph.job_buses > 0)) * is_open


def can_staff(graph: Graph, jobs: Tensor, is_open: Tensor, levels: Tensor) -> Tensor:
    """[batch, plans]. Only spare buses follow orders, and the others must be borrowed."""
    buses = at_levels(at_jobs(graph.bus_counts, jobs), levels)
    spare, lendable = graph.spare[:, None], graph.lendable.sum(dim=1, keepdim=True)
    is_closed = ((levels > 0) & ~is_open[:, None]).any(dim=2)
    on_orders = (buses * IS_PAIR[jobs][:, None]).sum(dim=2)
    return (on_orders <= spare) & (buses.sum(dim=2) <= spare + lendable) & ~is_closed


def _levels(
    network: PlanValues, graph: Graph, rows: Rows, names: Collection[str]
) -> dict[str, Tensor]:
    """[batch, 1, rows] for each setting. Only the line that gains most may get a train."""
    may = open_rows(graph)
    levels = {name: torch.zeros_like(own, dtype=torch.int64) for name, own in may.items()}
    for name, table in network.of_settings(graph, rows, [n for n in names if may[n].any()]).items():
        gains, level = table.max(dim=2)
        gains = gains * may[name]
        if name == "trains":
            gains = gains * (torch.arange(LINES) == gains.argmax(dim=1, keepdim=True))
        levels[name] = level * (gains > LEAST_GAINS.get(name, LEAST_GAIN))
    return {name: own[:, None] for name, own in levels.items()}
