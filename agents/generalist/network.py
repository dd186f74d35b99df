"""The graph network. It tells what a plan would save, beside the agent's own later decisions.

The unit is an hour for each of as many people as half the spare buses hold. The network predicts
rates, and a value is their sum over the `hours` for which the incident goes on. So it can learn
from the true durations, free of their noise, and then act on the expected ones.
"""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear, pad, silu

from agents.generalist.graph import (
    BENEFITS,
    FORECAST_MIN,
    PAIR_ENDS,
    WAIT_COST,
    Graph,
    at_jobs,
    relief,
    shares,
)
from agents.generalist.inputs import (
    JOB_FEATURES,
    LINE_FEATURES,
    PAIR_FEATURES,
    PERIODS,
    both_ways,
    expanded,
    hours,
    job_features,
    mean_pair,
    own_features,
    setting_rows,
    told,
)
from agents.generalist.plans import LEVELS, ROWS_OF, Plans, at_levels

DOUBT = 0.2  # before any learning, a setting does a little harm
TRUSTED = "gates", "news"  # but the first level of these does as much good
HABIT = 0.02  # before any learning, buses stay where they are while an incident lasts
RAMP = torch.tensor([1, 0.5, 1.3, 1.7, 1.7])  # before any learning, buses gain little at first
MOST_LOG = 3  # of a rate
LEAST_NOISE = 0.01
HALVES = torch.tensor([[1.0, 0], [1, 0], [0, 1], [0, 1]])  # of the periods
SPANS = 3  # a setting has a value of its own, and a rate for each half


class Rows(NamedTuple):
    """[batch, rows, width] each: what the network makes of an observation."""

    situation: Tensor
    stations: Tensor


class Jobs(NamedTuple):
    """Some jobs of each observation. Gains and costs are for each level, with no other job."""

    numbers: Tensor  # [batch, jobs]
    hidden: Tensor  # [batch, jobs, width]
    calls: Tensor  # [batch, jobs, stations]
    hours: Tensor  # [batch, jobs, PERIODS]
    buses: Tensor  # [batch, jobs, levels]
    gains: Tensor
    costs: Tensor

    def pick(self, places: Tensor) -> "Jobs":
        """Those at these places [batch, fewer]."""
        return Jobs(*(at_jobs(own, places) for own in self))


class _Linear(nn.Linear):
    """The same function. On arrays as small as these, torch's own takes several times as long."""

    def forward(self, rows: Tensor) -> Tensor:
        return linear(rows, self.weight).add_(self.bias)


class _Head(nn.Module):
    """From a row's own features, and what it has heard from others. It begins at zero."""

    def __init__(self, features: int, heard: int, width: int, outputs: int) -> None:
        super().__init__()
        self.own, self.hear = _Linear(2 * features, width), nn.Linear(heard, width, bias=False)
        self.answer = _layers(width, width, outputs)

    def forward(self, features: Tensor, weights: Tensor, others: Tensor) -> Tensor:
        heard = weights @ self.hear(others)
        answers: Tensor = self.answer(silu(self.own(expanded(features)) + heard))
        return answers


class PlanValues(nn.Module):
    """A plan's value is a sum over its jobs and rows, less what its jobs' gains have in common."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.width, pair, half = width, PAIR_FEATURES + 1, width // 2
        self.station = _Linear(2 * (len(told("stations")) + 2 * pair), width)
        self.neighbours = _Linear(2 * width + 2 * LINE_FEATURES, width)
        self.situation = _Linear(2 * (len(told("situation")) + pair) + width, width)
        self.job = nn.Sequential(
            _Linear(2 * JOB_FEATURES + 3 * width, width), nn.SiLU(), _Linear(width, width)
        )
        self.level = nn.Linear(11, width, bias=False)
        self.rates = nn.Sequential(nn.SiLU(), _layers(width, width, 3 + 1 + PERIODS + 4))
        self.direct = _at_zero(_Linear(2 * JOB_FEATURES, 1))
        self.overlap = _layers(2 * width + 1, half, 1)
        self.borrowing = _layers(width, half, 2)
        features = {
            "lines": LINE_FEATURES,
            "detours": len(told("detours")) + LINE_FEATURES + 2,
            "stations": len(told("stations")),
            "pairs": PAIR_FEATURES,
        }
        self.settings = nn.ModuleDict(
            {
                key: _Head(count, 2 * width, half, SPANS * sum(_choices(key).values()))
                for key, count in features.items()
            }
        )
        self.log_noise = _layers(width, half, 1 + len(LEVELS))  # buses, then settings

    def forward(self, graph: Graph) -> Rows:
        """Stations hear from their pairs, lines and neighbours, and the situation from them."""
        pairs, trips = graph["pairs"], graph.trips
        own = [own_features(graph, "stations"), *(mean_pair(e * trips, pairs) for e in PAIR_ENDS)]
        stations, track = (
            silu(self.station(expanded(torch.cat(own, dim=2)))),
            graph["station_links"],
        )
        lines = expanded(shares(graph["line_stations"].transpose(1, 2)) @ graph["lines"])
        heard = [shares(track[..., 0]) @ stations, shares(track[..., 1]) @ stations, lines]
        stations = stations + silu(self.neighbours(torch.cat(heard, dim=2))) / 2
        whole = expanded(torch.cat([own_features(graph, "situation"), mean_pair(trips, pairs)], 2))
        affected = shares(graph["stations.affected"][:, None]) @ stations
        return Rows(silu(self.situation(torch.cat([whole, affected], dim=2))), stations)

    def of_plans(self, graph: Graph, rows: Rows, plans: Plans) -> Tensor:
        """[batch, plans]."""
        value = self.of_buses(graph, rows, self.of_jobs(graph, rows, plans.jobs), plans.buses)
        for name, table in self.of_settings(graph, rows).items():
            value = value + at_levels(table, plans.settings[name]).sum(dim=2)
        return value

    def noise(self, rows: Rows, plans: Plans) -> Tensor:
        """[batch, plans]: by how much a play of each differs from its value, beside the first's."""
        parts = plans.buses, *plans.settings.values()
        changed = torch.stack([(own != own[:, :1]).any(dim=2) for own in parts], dim=2)
        sizes: Tensor = (self.log_noise(rows.situation.detach()) - 2).exp() + LEAST_NOISE
        return (changed * sizes).sum(dim=2)

    def of_settings(
        self, graph: Graph, rows: Rows, names: Collection[str] = LEVELS
    ) -> dict[str, Tensor]:
        """[batch, rows, levels] for each of some settings."""
        stations = torch.cat([rows.stations, rows.situation.expand_as(rows.stations)], dim=2)
        spans, tables = pad(hours(graph) @ HALVES, (1, 0), value=1), {}
        for key in dict.fromkeys(ROWS_OF[name] for name in names):
            features, weights, scale = setting_rows(graph, key)
            rates = self.settings[key](features, weights, stations).unflatten(2, (SPANS, -1))
            values = (((weights @ spans)[..., None] * rates).sum(dim=2) + _prior(key)) * scale
            for name, table in zip(
                _choices(key), values.split(list(_choices(key).values()), dim=2), strict=True
            ):
                tables[name] = pad(table, (1, 0))
        return {name: tables[name] for name in names}

    def of_jobs(self, graph: Graph, rows: Rows, jobs: Tensor) -> Jobs:
        """A gain is a multiple of a rough reckoning of it, and a cost is a rate for each bus."""
        calls, totals = at_jobs(graph.job_stations, jobs), both_ways(graph, jobs)
        features, weights = expanded(job_features(graph, jobs, calls, totals)), shares(calls)
        struck = calls * (graph["stations.affected"][:, None] + 0.01)
        struck = struck / struck.sum(dim=2, keepdim=True).clamp(min=0.01)
        heard = [weights @ rows.stations, struck @ rows.stations]
        situation = rows.situation.expand_as(heard[0])
        hidden, lasts = self.job(torch.cat([features, *heard, situation], 2)), struck @ hours(graph)

        counts = at_jobs(graph.bus_counts, jobs)
        share, now = counts / graph.whole, at_jobs(graph.job_share, jobs)[..., None]
        joining, leaving = (share - now).relu(), (now - share).relu()
        benefit = (totals[..., :1] + totals[..., BENEFITS // 2, None]) / 2 + totals[..., BENEFITS:]
        round_trip_min = at_jobs(graph.job_round_trip_min, jobs)[..., None]
        places = 4 * share * FORECAST_MIN / round_trip_min  # both ways, in the unit of `benefit`
        filled = benefit / (benefit + places + 1e-6)
        headway = round_trip_min / (round_trip_min + 6 * counts)
        moves = share, counts / (counts + 3), joining, leaving, share - joining
        level = torch.stack([*moves, places / (places + 1), filled, headway, filled * share], dim=3)
        wait_h = WAIT_COST / 60 * round_trip_min / counts.clamp(min=1)
        reliefs = relief(totals[:, :, None], places[..., None], wait_h[..., None])
        level = torch.cat([level, reliefs / (reliefs + 1)], dim=3)
        reckoned = torch.cat([reliefs / 3, (places * filled + share / 5)[..., None] / 8], dim=3)

        logs = self.rates(hidden[:, :, None] + self.level(3 * level))
        common, by_period, by_cost = logs.split([3, 1 + PERIODS, 4], dim=3)
        common = common + 0.3 * self.direct(features)[:, :, None]
        spans = pad(lasts, (1, 0), value=0.15)[:, :, None] * RAMP
        gains = (common.clamp(max=MOST_LOG).exp() * reckoned).sum(dim=3)
        gains = gains * ((by_period - 0.5).clamp(max=MOST_LOG).exp() * spans).sum(dim=3)
        amounts = [joining / 4, share / 8, share * lasts.sum(dim=2, keepdim=True) / 2, leaving / 50]
        costs = (by_cost.clamp(max=MOST_LOG).exp() * torch.stack(amounts, dim=3)).sum(dim=3)
        costs = costs + HABIT * graph["situation.incident_active"][:, None, None] * leaving
        return Jobs(jobs, hidden, calls, lasts, counts, gains, costs)

    def of_buses(self, graph: Graph, rows: Rows, jobs: Jobs, levels: Tensor) -> Tensor:
        """[batch, plans], for the `levels` [batch, plans, jobs] of a shortlist."""
        buses, gains, costs = (at_levels(own, levels) for own in jobs[-3:])
        hidden, calls, count = jobs.hidden, jobs.calls, levels.shape[2]
        one, other = torch.triu_indices(count, count, 1)
        stops = calls.sum(dim=2, keepdim=True).clamp(min=1)
        in_common = (calls[:, one] * calls[:, other]).sum(dim=2, keepdim=True)
        in_common = in_common / torch.minimum(stops[:, one], stops[:, other])
        both = hidden[:, one] + hidden[:, other], hidden[:, one] * hidden[:, other], in_common
        overlap = (self.overlap(torch.cat(both, dim=2)) + 2 * in_common - 1).sigmoid()
        twice = torch.minimum(gains[..., one], gains[..., other]) @ overlap
        total = buses.sum(dim=2, keepdim=True)
        borrowed = (total / graph.whole - 1).relu()
        away_h = 0.4 + buses @ jobs.hours.sum(dim=2, keepdim=True) / total.clamp(min=1)
        prices = (self.borrowing(rows.situation) - 2).clamp(max=MOST_LOG).exp()
        loss = twice + away_h * borrowed * (prices[..., :1] + borrowed * prices[..., 1:])
        values: Tensor = (gains - costs).sum(dim=2) - loss[..., 0]
        return values


def _choices(key: str) -> dict[str, int]:
    """The settings of a kind of row, and how many levels of each do something."""
    return {name: count - 1 for name, count in LEVELS.items() if ROWS_OF[name] == key}


@cache
def _prior(key: str) -> Tensor:
    """[levels of all the settings of a kind of row]."""
    levels = ((name, level) for name, count in _choices(key).items() for level in range(count))
    return torch.tensor([DOUBT if name in TRUSTED and not n else -DOUBT for name, n in levels])


def _layers(inputs: int, width: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(_Linear(inputs, width), nn.SiLU(), _at_zero(_Linear(width, outputs)))


def _at_zero(layer: _Linear) -> _Linear:
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer
