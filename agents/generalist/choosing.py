"""The plans that the network values most."""

from collections.abc import Collection
from itertools import product

import torch
from torch import Tensor

from agents.generalist.graph import LINES, PAIRS, Graph
from agents.generalist.network import PlanValues, Rows, is_pair
from agents.generalist.plans import (
    BUS_SHARES,
    LEVER_OF,
    ROWS_OF,
    Plans,
    at_jobs,
    at_levels,
    bus_counts,
    open_rows,
)
from transit_env import LEVERS

SHORTLIST, MOST_JOBS, MOST_SHARE = 4, 3, 1.75  # the last of the spare buses, with those borrowed
WEIGHED = 20  # of the jobs, the most promising
LEAST_GAIN = 0.01  # of a job or a row, or the network's errors would be acted on
LEAST_PAIR_GAIN = 0.003

SPLITS = torch.tensor(
    [
        levels
        for levels in product(range(len(BUS_SHARES)), repeat=SHORTLIST)
        if sum(map(bool, levels)) <= MOST_JOBS
    ]
)
SPLITS = SPLITS[BUS_SHARES[SPLITS].sum(dim=1) <= MOST_SHARE]
"""[splits, SHORTLIST]: every way to share buses out over a shortlist. The first gives none."""


def best_plan(
    network: PlanValues, graph: Graph, rows: Rows, levers: Collection[str] = LEVERS
) -> Plans:
    """One plan for each observation."""
    jobs = shortlist(network, graph, rows, levers)
    best = split_values(network, graph, rows, jobs, levers).argmax(dim=1)
    tables = setting_values(network, graph, rows, levers)
    settings = {name: table.argmax(dim=2)[:, None] for name, table in tables.items()}
    return Plans(jobs, SPLITS[best][:, None], settings)


def shortlist(network: PlanValues, graph: Graph, rows: Rows, levers: Collection[str]) -> Tensor:
    """[batch, SHORTLIST]: the jobs that have buses, and those that would gain most by some."""
    likely = promise(graph, levers).topk(WEIGHED).indices
    gains, costs = network.of_jobs(graph, rows, likely)
    worth = (gains - costs)[..., 1:].amax(dim=2) + costs[..., 0]
    worth += 10 * (at_jobs(graph.job_buses, likely) > 0)
    worth[~at_jobs(open_jobs(graph, levers), likely)] = -torch.inf
    return likely.gather(1, worth.topk(SHORTLIST).indices)


def promise(graph: Graph, levers: Collection[str] = LEVERS) -> Tensor:
    """[batch, jobs]: a guess at the riders of each, since most could be of no use. 0 if closed."""
    lines = graph["lines.riders"] * graph["lines.bridging"] + 0.3 * graph["lines.occupancy"] ** 2
    pairs = graph["pairs.riders"] + graph["pairs.direct"] + graph["pairs.waiting"] / 2
    hope = torch.cat([lines, pairs], dim=1) ** 2 + 1e-4 + 0.3 * (graph.job_buses > 0)
    return hope * open_jobs(graph, levers)


def open_jobs(graph: Graph, levers: Collection[str] = LEVERS) -> Tensor:
    """[batch, jobs]: whether each may be given buses."""
    has_lever = torch.tensor(["reallocate" in levers] * LINES + ["reroute" in levers] * PAIRS)
    return (graph.job_room > 0) & has_lever & graph.is_troubled[:, None]


def can_staff(graph: Graph, jobs: Tensor, levels: Tensor, levers: Collection[str]) -> Tensor:
    """[batch, plans]. Only spare buses follow orders, and the others must be borrowed."""
    buses = at_levels(at_jobs(bus_counts(graph), jobs), levels)
    spare, lendable = graph.spare[:, None], graph.lendable.sum(dim=1, keepdim=True)
    is_closed = (levels > 0) & ~at_jobs(open_jobs(graph, levers), jobs)[:, None]
    on_orders = (buses * is_pair(jobs)[:, None]).sum(dim=2)
    return (on_orders <= spare) & (buses.sum(dim=2) <= spare + lendable) & ~is_closed.any(dim=2)


def split_values(
    network: PlanValues, graph: Graph, rows: Rows, jobs: Tensor, levers: Collection[str]
) -> Tensor:
    """[batch, SPLITS], or minus infinity where there are not the buses."""
    levels = SPLITS.expand(len(graph), -1, -1)
    values = network.of_buses(graph, rows, jobs, levels) - LEAST_GAIN * (SPLITS > 0).sum(dim=1)
    return values.masked_fill(~can_staff(graph, jobs, levels, levers), -torch.inf)


def setting_values(
    network: PlanValues, graph: Graph, rows: Rows, levers: Collection[str]
) -> dict[str, Tensor]:
    """[batch, rows, levels] for each setting. Only the line that gains most may get a train."""
    tables, may = network.of_settings(graph, rows), open_rows(graph)
    gains = tables["trains"][..., 1].masked_fill(~may["trains"], -torch.inf)
    may["trains"] &= torch.arange(LINES) == gains.argmax(dim=1, keepdim=True)
    for name, table in tables.items():
        is_shut = ~(may[name] & (LEVER_OF[name] in levers))[..., None]
        least = LEAST_PAIR_GAIN if ROWS_OF[name] == "pairs" else LEAST_GAIN
        table[..., 1:] = (table[..., 1:] - least).masked_fill(is_shut, -torch.inf)
    return tables
