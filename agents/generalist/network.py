"""The graph network. It tells what a plan would save, beside the agent's own later decisions.

The unit is an hour for each of as many people as half the spare buses hold.
"""

from itertools import combinations
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear, pad, silu, softplus

from agents.generalist.graph import CODEC, LINES, STOPS, Graph, unsqueezed
from agents.generalist.plans import LEVELS, ROWS_OF, Plans, at_jobs, at_levels, bus_counts

ROWS = "situation", "stations", "lines", "detours", "pairs"
ROUNDS = 2
FORECAST_MIN = 15  # the time for which the observation counts trips
DOUBT = 0.2  # before any learning, every setting does a little harm
HABIT = 0.02  # before any learning, buses stay where they are while an incident lasts


class Rows(NamedTuple):
    """[batch, rows, width] each: what the network makes of an observation."""

    situation: Tensor
    stations: Tensor
    lines: Tensor
    detours: Tensor
    pairs: Tensor

    @property
    def jobs(self) -> Tensor:
        """The lines, and then the pairs."""
        return torch.cat([self.lines, self.pairs], dim=1)


class _Linear(nn.Linear):
    """The same function. On arrays as small as these, torch's own takes several times as long."""

    def forward(self, rows: Tensor) -> Tensor:
        return linear(rows, self.weight).add_(self.bias)


class _Update(nn.Module):
    """Adds to each row a function of itself, of its `messages`, and of some that rows share."""

    def __init__(self, width: int, messages: int, shared: int) -> None:
        super().__init__()
        self.hear, self.answer = _Linear((1 + messages) * width, width), _Linear(width, width)
        self.share = nn.Parameter(torch.randn(shared, width, width) / (2 * width**0.5))

    def forward(self, own: Tensor, messages: list[Tensor], shared: list[Tensor]) -> Tensor:
        heard = self.hear(torch.cat([own, *messages], dim=-1))
        for message, weights in zip(shared, self.share, strict=True):
            heard = heard + message @ weights
        changed: Tensor = own + self.answer(silu(heard))
        return changed


class _Round(nn.Module):
    """Messages pass along the observation's links, and through the situation."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.situation, self.stations = _Update(width, 3, 0), _Update(width, 5, 1)
        self.lines, self.pairs = _Update(width, 1, 1), _Update(width, 1, 3)

    def forward(self, graph: Graph, rows: Rows) -> Rows:
        situation, stations, lines, detours, pairs = rows
        links, square = graph.links, pairs.view(len(pairs), STOPS, STOPS, -1)
        heard = [links.open @ stations, links.closed @ stations, links.lines @ lines]
        heard += [links.leaving @ pairs, links.arriving @ pairs]
        stations = self.stations(stations, heard, [situation])
        heard = [_greatest(graph["line_mask"], lines), _greatest(graph["pair_mask"], pairs)]
        situation = self.situation(situation, [links.affected @ stations, *heard], [])
        ends = [situation[:, None], stations[:, :STOPS, None], stations[:, None, :STOPS]]
        square = self.pairs(square, [square.transpose(1, 2)], ends)
        lines = self.lines(lines, [links.calls @ stations], [situation])
        return Rows(situation, stations, lines, detours, square.flatten(1, 2))


class PlanValues(nn.Module):
    """A plan's value is a sum over its jobs and rows, less what its jobs' gains have in common."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.width = width
        self.embed = nn.ModuleList(_Linear(2 * len(CODEC.features[key]), width) for key in ROWS)
        self.rounds = nn.ModuleList(_Round(width) for _ in range(ROUNDS))
        self.detours = _Update(width, 2, 1)
        self.settings = nn.ModuleDict(
            {name: _layers(width, width, count - 1, True) for name, count in LEVELS.items()}
        )
        self.job, self.level = _Linear(width, width), nn.Linear(9, width, bias=False)
        self.gain_and_cost = nn.Sequential(nn.SiLU(), _layers(width, width, 2, True))
        self.overlap = _layers(2 * width + 1, width, 1, True)
        self.borrowing = _layers(width, width, 2, True)
        self.log_noise = _layers(width, width, 1 + len(LEVELS), True)  # buses, then settings

    def forward(self, graph: Graph) -> Rows:
        """Each feature is also given as its root, since small amounts differ much in effect."""
        arrays = (graph[key] if key != "situation" else graph[key][:, None] for key in ROWS)
        rows = Rows(
            *(
                layer(4 * torch.cat([own, own.sqrt()], dim=2) - 1)
                for layer, own in zip(self.embed, arrays, strict=True)
            )
        )
        for own in self.rounds:
            rows = own(graph, rows)
        on = [graph["detour_lines"] @ rows.lines, graph["detour_stations"] @ rows.stations]
        return rows._replace(detours=self.detours(rows.detours, on, [rows.situation]))

    def of_plans(self, graph: Graph, rows: Rows, plans: Plans) -> Tensor:
        """[batch, plans]."""
        value = self.of_buses(graph, rows, plans.jobs, plans.buses)
        for name, table in self.of_settings(graph, rows).items():
            value = value + at_levels(table, plans.settings[name]).sum(dim=2)
        return value

    def of_settings(self, graph: Graph, rows: Rows) -> dict[str, Tensor]:
        """[batch, rows, levels] for each setting. Guidance counts by the trips that it reaches."""
        trips = unsqueezed(graph["pairs.trips"])[..., None].clamp(max=10) / 4
        tables = {
            name: (head(getattr(rows, ROWS_OF[name])) - DOUBT)
            * (trips if ROWS_OF[name] == "pairs" else 0.1)
            for name, head in self.settings.items()
        }
        return {name: pad(table, (1, 0)) for name, table in tables.items()}

    def of_jobs(self, graph: Graph, rows: Rows, jobs: Tensor) -> tuple[Tensor, Tensor]:
        """[batch, `jobs`, levels] each: the gain and the cost of that many buses, on their own."""
        counts, spare = at_jobs(bus_counts(graph), jobs), graph.spare.clamp(min=1)[:, None, None]
        share, now = counts / spare, at_jobs(graph.job_buses, jobs)[..., None] / spare
        joining, leaving = (share - now).relu(), (now - share).relu()
        hope = at_jobs(graph.job_riders, jobs)[..., None]
        round_trip_min = at_jobs(graph.job_round_trip_min, jobs)[..., None]
        places = 4 * share * FORECAST_MIN / round_trip_min  # both ways, in the unit of `hope`
        filled, headway = (
            hope / (hope + places + 1e-6),
            round_trip_min / (round_trip_min + 6 * counts),
        )
        moves = share, counts / (counts + 3), joining, leaving, share - joining
        level = torch.stack([*moves, places / (places + 1), filled, headway, filled * share], dim=3)
        hidden = self.job(at_jobs(rows.jobs, jobs))[:, :, None] + self.level(3 * level)
        gain, cost = softplus(self.gain_and_cost(hidden) - torch.tensor([1, 0])).unbind(dim=3)
        in_force = graph["situation.incident_active"][:, None, None]
        habit = HABIT * (joining + in_force * leaving + (1 - in_force) * share)
        return gain * (places * filled + share / 10), cost * (share + joining) / 2 + habit

    def of_buses(self, graph: Graph, rows: Rows, jobs: Tensor, levels: Tensor) -> Tensor:
        """[batch, plans], for the `levels` [batch, plans, jobs] of a shortlist."""
        gains, costs = (at_levels(own, levels) for own in self.of_jobs(graph, rows, jobs))
        one, other = torch.tensor(list(combinations(range(jobs.shape[1]), 2))).T
        hidden, calls = at_jobs(rows.jobs, jobs), at_jobs(graph.job_stations, jobs)
        stops = calls.sum(dim=2, keepdim=True).clamp(min=1)
        in_common = (calls[:, one] * calls[:, other]).sum(dim=2, keepdim=True)
        in_common = in_common / torch.minimum(stops[:, one], stops[:, other])
        both = hidden[:, one] + hidden[:, other], hidden[:, one] * hidden[:, other], in_common
        overlap = (self.overlap(torch.cat(both, dim=2)) + 2 * in_common - 1).sigmoid()
        twice = torch.minimum(gains[..., one], gains[..., other]) @ overlap
        buses = at_levels(at_jobs(bus_counts(graph), jobs), levels).sum(dim=2, keepdim=True)
        borrowed = (buses / graph.spare.clamp(min=1)[:, None, None] - 1).relu()
        prices = softplus(self.borrowing(rows.situation) - 2)
        loss = twice + borrowed * (prices[..., :1] + borrowed * prices[..., 1:])
        values: Tensor = (gains - costs).sum(dim=2) - loss[..., 0]
        return values


def is_pair(jobs: Tensor) -> Tensor:
    """Whether each job is one for buses on orders."""
    return jobs >= LINES


def _layers(inputs: int, width: int, outputs: int, from_zero: bool = False) -> nn.Sequential:
    last = _Linear(width, outputs)
    for parameter in last.parameters() if from_zero else ():
        nn.init.zeros_(parameter)
    return nn.Sequential(_Linear(inputs, width), nn.SiLU(), last)


def _greatest(mask: Tensor, rows: Tensor) -> Tensor:
    return (rows * mask[..., None]).amax(dim=1, keepdim=True)
