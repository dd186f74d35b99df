"""What the network is told of each row. How long incidents last is kept apart, as `hours`."""

from functools import cache

import torch
from torch import Tensor

from agents.generalist.graph import (
    CODEC,
    LINES,
    ONE,
    PAIR_ENDS,
    PAIRS,
    STATIONS,
    STOPS,
    Graph,
    at_jobs,
    shares,
)

PERIOD_HOURS = torch.tensor([0.25, 0.25, 0.5, 0.5])  # of the stations' `lasts_` features
PERIODS = len(PERIOD_HOURS)
UNTOLD = "time", "expected_remaining", "ends_within", "remaining", "lasts_"
FLOOR = 0.015  # no smaller feature counts as a different amount
HALF, MINUS_ONE = torch.tensor(0.5), torch.tensor(-1.0)
WAY_BACK = torch.arange(PAIRS).view(STOPS, STOPS).T.flatten()  # [pairs]


@cache
def told(key: str) -> Tensor:
    """The columns of an array that the network sees. Others depend on the day's length and laws."""
    names = CODEC.features[key]
    is_told = [name == "time_left" or not name.startswith(UNTOLD) for name in names]
    return torch.tensor(is_told).nonzero()[:, 0]


def expanded(features: Tensor) -> Tensor:
    """Each feature, and the logarithm of its amount, in which products become sums."""
    amounts = features.logit(FLOOR).mul_(HALF)
    return torch.cat([torch.add(MINUS_ONE, features, alpha=3), amounts], dim=-1)


def own_features(graph: Graph, key: str) -> Tensor:
    """[batch, rows, features]; the situation is one row."""
    features = graph[key][..., told(key)]
    return features[:, None] if key == "situation" else features


def hours(graph: Graph) -> Tensor:
    """[batch, stations, PERIODS]: for how long in each period the station's incident goes on."""
    return graph["stations"][..., -PERIODS:] * PERIOD_HOURS


def mean_pair(trips: Tensor, pairs: Tensor) -> Tensor:
    """[batch, rows, features + 1]: the mean pair by `trips` [batch, rows, pairs], and their sum."""
    total = trips.sum(dim=2, keepdim=True)
    return torch.cat([trips @ pairs / total.clamp(min=1e-3), total / (total + ONE)], dim=2)


def setting_rows(graph: Graph, key: str) -> tuple[Tensor, Tensor, Tensor | float]:
    """For a kind of row: its features, its weights for the stations, and the scale of its values.

    Guidance counts by the trips that it reaches.
    """
    if key == "lines":
        return graph[key], shares(graph["line_stations"]), 0.3
    if key == "detours":
        features = torch.cat([graph[key], graph["detour_lines"] @ graph["lines"]], dim=2)
        return features, shares(graph["detour_stations"]), 0.2
    if key == "stations":
        return own_features(graph, key), torch.eye(STATIONS), 0.1
    return graph[key], PAIR_ENDS[0].T, graph.trips.mT.clamp(max=10) / 8


def job_features(graph: Graph, jobs: Tensor, calls: Tensor) -> Tensor:
    """[batch, `jobs`, features]. `calls` is [batch, `jobs`, stations].

    The last two are a rider's gain, as things are and if the regular services fill up.
    """
    pairs, pair = graph["pairs"], (jobs - LINES).clamp(min=0)
    is_pair = (jobs >= LINES).float()[..., None]
    line = at_jobs(graph["lines"], jobs.clamp(max=LINES - 1)) * (1 - is_pair)
    there, back = (at_jobs(pairs, rows) * is_pair for rows in (pair, WAY_BACK[pair]))
    along = (calls[..., :STOPS, None] * calls[..., None, :STOPS]).flatten(2)
    served = mean_pair(along * graph.trips, pairs)
    sizes = torch.stack([graph.job_riders, graph.job_round_trip_min / 30, graph.job_share], dim=2)
    sizes = torch.cat([at_jobs(sizes, jobs), calls.sum(dim=2, keepdim=True) / 4], dim=2)
    gains = torch.maximum(line[..., -3::2], torch.maximum(there[..., -3::2], back[..., -3::2]))
    return torch.cat([line, there, back, served, sizes / (sizes + ONE), is_pair, gains], dim=2)


LINE_FEATURES, PAIR_FEATURES = (len(CODEC.features[key]) for key in ("lines", "pairs"))
JOB_FEATURES = LINE_FEATURES + 3 * PAIR_FEATURES + 8
