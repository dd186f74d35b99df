"""What the network is told of each row. How long incidents last is kept apart, as `hours`."""

from functools import cache

import torch
from torch import Tensor

from agents.generalist.graph import (
    BENEFITS,
    CODEC,
    FORECAST_MIN,
    HALF_ROUND_TRIP_MIN,
    LINES,
    ONE,
    PAIR_ENDS,
    STATIONS,
    STOPS,
    WAY_BACK,
    Graph,
    at_jobs,
    benefits,
    inverse_softsign,
    relief,
    shares,
)

PERIOD_HOURS = torch.tensor([0.25, 0.25, 0.5, 0.5])  # of the stations' `lasts_` features
PERIODS = len(PERIOD_HOURS)
UNTOLD = "time", "expected_remaining", "ends_within", "remaining", "lasts_"
FLOOR = 0.015  # no smaller feature counts as a different amount
HALF, MINUS_ONE = torch.tensor(0.5), torch.tensor(-1.0)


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

    Guidance counts by the trips that it reaches, and a detour by the relief that it could bring.
    """
    if key == "lines":
        return graph[key], shares(graph["line_stations"]), 0.3
    if key == "detours":
        reliefs = _detour_reliefs(graph)
        own = graph[key], graph["detour_lines"] @ graph["lines"], reliefs / (reliefs + ONE)
        scale = 0.15 + reliefs.mean(dim=2, keepdim=True).clamp(max=4) / 2
        return torch.cat(own, dim=2), shares(graph["detour_stations"]), scale
    if key == "stations":
        return own_features(graph, key), torch.eye(STATIONS), 0.1
    return graph[key], PAIR_ENDS[0].T, graph.trips.mT.clamp(max=10) / 8


def _detour_reliefs(graph: Graph) -> Tensor:
    free = inverse_softsign(graph["lines.places"]) * (1 - graph["lines.occupancy"])
    round_trip_min = (HALF_ROUND_TRIP_MIN * inverse_softsign(graph["lines.round_trip"])).clamp(
        min=1
    )
    places = graph["detour_lines"] @ (2 * free * FORECAST_MIN / round_trip_min)[..., None]
    return relief(benefits(inverse_softsign(graph["detours"][..., -BENEFITS:])), places, 0)


def both_ways(graph: Graph, jobs: Tensor) -> Tensor:
    """[batch, `jobs`, BENEFITS + 1]: their `job_benefits`, and a pair's on its way back too."""
    back = at_jobs(graph.job_benefits, WAY_BACK[jobs]) * (jobs >= LINES)[..., None]
    return at_jobs(graph.job_benefits, jobs) + back


def job_features(graph: Graph, jobs: Tensor, calls: Tensor, totals: Tensor) -> Tensor:
    """[batch, `jobs`, features]. `calls` is [batch, `jobs`, stations]; `totals`, `both_ways`."""
    pairs, is_pair = graph["pairs"], (jobs >= LINES).float()[..., None]
    line = at_jobs(graph["lines"], jobs.clamp(max=LINES - 1)) * (1 - is_pair)
    there, back = (
        at_jobs(pairs, (own - LINES).clamp(min=0)) * is_pair for own in (jobs, WAY_BACK[jobs])
    )
    along = (calls[..., :STOPS, None] * calls[..., None, :STOPS]).flatten(2)
    served = mean_pair(along * graph.trips, pairs)
    sizes = torch.stack([graph.job_round_trip_min / 30, graph.job_share], dim=2)
    sizes = torch.cat([at_jobs(sizes, jobs), calls.sum(dim=2, keepdim=True) / 4, totals], dim=2)
    return torch.cat([line, there, back, served, sizes / (sizes + ONE), is_pair], dim=2)


LINE_FEATURES, PAIR_FEATURES = (len(CODEC.features[key]) for key in ("lines", "pairs"))
JOB_FEATURES = LINE_FEATURES + 3 * PAIR_FEATURES + BENEFITS + 6
