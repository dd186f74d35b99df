"""A batch of graph observations, read by the names of its features."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transit_env import GraphCodec
from transit_env.codecs.flat.features import FORECAST_S, HALF_DURATION_S, HALF_FLEET
from transit_env.common.arrays import Array

CODEC = GraphCodec()
ROW_COUNTS = {
    key: (CODEC.observation_space[key].shape or ())[0]
    for key in ("stations", "lines", "detours", "pairs")
}
STATIONS, LINES, DETOURS, PAIRS = ROW_COUNTS.values()
STOPS = round(PAIRS**0.5)
PAIR_ENDS = tuple(  # [stations, pairs] for the first station of each, and for the second
    torch.eye(STATIONS)[:, rows]
    for rows in (torch.arange(PAIRS) // STOPS, torch.arange(PAIRS) % STOPS)
)
ARE_APART = 1 - torch.eye(STOPS).flatten()  # [pairs]
PAIR_STATIONS = torch.maximum(*PAIR_ENDS).T
HALF_ROUND_TRIP_MIN, HALF_DRIVE_MIN = HALF_DURATION_S / 60, 10  # the amounts that read as 0.5
STOPS_MIN, FORECAST_MIN = 5, FORECAST_S / 60  # the observation counts trips for the second
HALF_GAIN_H, WAIT_COST = 0.75, 1.3  # the gain that reads as 0.5; what a shuttle's headway costs
BENEFITS = 8  # the last features of a line, a detour and a pair: riders and their gain, four times
ONE = torch.tensor(1.0)  # torch takes longer over a number of Python's
BUS_SHARES = torch.tensor([0, 0.125, 0.25, 0.5, 0.75, 1, 1.5])  # of the spare buses, on one job
SETTLED = 0.6  # of `since_last_end`: a good hour


def weights_for(key: str, **weights: float) -> Tensor:
    """[features]: what an array's are multiplied by, to sum the named ones."""
    return torch.tensor([float(weights.get(name, 0)) for name in CODEC.features[key]])


LINE_CROWD = weights_for("lines", waiting=0.5, load=0.2)
PAIR_CROWD = weights_for("pairs", direct=1, waiting=0.5)
WAY_BACK = torch.cat([torch.arange(LINES), LINES + torch.arange(PAIRS).view(STOPS, -1).T.flatten()])


class Graph:
    """Every array has the batch as its first axis. A job is a line row, or after those a pair."""

    def __init__(self, arrays: Mapping[str, Tensor]) -> None:
        self.arrays, self._features = arrays, dict[str, Tensor]()

    @classmethod
    def of(cls, observations: Sequence[Mapping[str, Array]]) -> "Graph":
        """From single observations."""
        stacks = {key: np.stack([own[key] for own in observations]) for key in observations[0]}
        return cls({key: torch.from_numpy(stack).float() for key, stack in stacks.items()})

    def __len__(self) -> int:
        return len(self.arrays["situation"])

    def __getitem__(self, key: str) -> Tensor:
        """An array, or with a name such as "lines.bus" one of its features."""
        array, _, feature = key.partition(".")
        if feature and key not in self._features:
            self._features[key] = self.arrays[array][..., CODEC.features[array].index(feature)]
        return self._features[key] if feature else self.arrays[array]

    @cached_property
    def is_troubled(self) -> Tensor:
        """[batch]: whether an incident is in force, or has lately ended."""
        return (self["situation.in_force"] > 0) | (self["situation.since_last_end"] < SETTLED)

    @cached_property
    def spare(self) -> Tensor:
        """[batch]: the number of spare buses."""
        return _vehicles(self["situation.spare_buses"])

    @cached_property
    def whole(self) -> Tensor:
        """[batch, 1, 1]: what a share of the spare buses is taken of."""
        return self.spare.clamp(min=1)[:, None, None]

    @cached_property
    def trips(self) -> Tensor:
        """[batch, 1, pairs]: their people, in halves of the spare places."""
        return inverse_softsign(self["pairs.trips"])[:, None]

    @cached_property
    def platform_crowds(self) -> tuple[Tensor, Tensor]:
        """[batch, stations] each: those on the platform and outside, as multiples of its room."""
        on, out, by_bus = (
            inverse_softsign(self[f"stations.{n}"]) for n in ("platform", "outside", "bus_stop")
        )
        each = inverse_softsign(self["stations.fullness"]) / (on + by_bus).clamp(min=1e-6)
        return on * each, out * each

    @cached_property
    def standing(self) -> Tensor:
        """[batch, lines]: their standing fleets."""
        return _vehicles(self["lines.standing"])

    @cached_property
    def room(self) -> Tensor:
        """[batch, lines]: how many more vehicles each could have."""
        return _vehicles(self["lines.room"])

    @cached_property
    def extra(self) -> Tensor:
        """[batch, lines]: how many more each has, or below zero fewer."""
        return _vehicles(2 * self["lines.extra"] - 1) * self["line_mask"]

    @cached_property
    def lendable(self) -> Tensor:
        """[batch, lines]: half of a bus line's fleet."""
        return (self.standing / 2).floor() * self["lines.bus"] * self["lines.available"]

    @cached_property
    def job_room(self) -> Tensor:
        """[batch, jobs]: the most buses that each can take."""
        apart = self["pair_mask"] * ARE_APART
        return torch.cat([self.room * self["lines.bus"], apart * self.spare[:, None]], dim=1)

    @cached_property
    def job_buses(self) -> Tensor:
        """[batch, jobs]: the buses that each has now, beyond a standing fleet."""
        on_orders = (self["pairs.buses"] * self.spare[:, None]).round()
        return torch.cat([self.extra.clamp(min=0) * self["lines.bus"], on_orders], dim=1)

    @cached_property
    def job_share(self) -> Tensor:
        """[batch, jobs]: the same, as a share of the spare buses."""
        return self.job_buses / self.whole[:, 0]

    @cached_property
    def bus_counts(self) -> Tensor:
        """[batch, jobs, levels]: the buses that each of BUS_SHARES stands for."""
        counts = (BUS_SHARES * self.spare[:, None] + 0.01).round()
        return torch.minimum(counts[:, None], self.job_room[..., None])

    @cached_property
    def job_benefits(self) -> Tensor:
        """[batch, jobs, BENEFITS + 1]: `benefits` one way, and the crowd that is there anyway."""
        lines, pairs = inverse_softsign(self["lines"]), inverse_softsign(self["pairs"])
        crowds = torch.cat([lines @ LINE_CROWD, pairs @ PAIR_CROWD], dim=1)
        amounts = torch.cat([lines[..., -BENEFITS:], pairs[..., -BENEFITS:]], dim=1)
        return torch.cat([benefits(amounts), crowds[..., None]], dim=2)

    @cached_property
    def job_round_trip_min(self) -> Tensor:
        """[batch, jobs], with some minutes for a pair's stops."""
        lines = HALF_ROUND_TRIP_MIN * inverse_softsign(self["lines.round_trip"])
        pairs = 2 * HALF_DRIVE_MIN * inverse_softsign(self["pairs.drive"]) + STOPS_MIN
        return torch.cat([lines.clamp(min=STOPS_MIN), pairs], dim=1)

    @cached_property
    def job_stations(self) -> Tensor:
        """[batch, jobs, stations]: 1 where it calls."""
        return torch.cat([self["line_stations"], PAIR_STATIONS.expand(len(self), -1, -1)], dim=1)


def at_jobs(table: Tensor, jobs: Tensor) -> Tensor:
    """[batch, shortlist, ...] from [batch, jobs, ...]."""
    return table[:, jobs[0]] if len(jobs) == 1 else table[torch.arange(len(jobs))[:, None], jobs]


def benefits(amounts: Tensor) -> Tensor:
    """The same [..., BENEFITS], with the riders' total gain in hours in place of their mean."""
    totals = amounts.clone()
    totals[..., 1::2] *= amounts[..., 0::2] * HALF_GAIN_H
    return totals


def relief(totals: Tensor, places: Tensor, wait_h: Tensor | float) -> Tensor:
    """[..., 2]: the hours that a service saves an hour, as things are and if others fill up.

    `totals` are its `benefits`. The gain is convex in the wait, and they give two tangents to it.
    """
    riders, gains_h = totals[..., 0:BENEFITS:2], totals[..., 1:BENEFITS:2]
    left_h = torch.unflatten(gains_h - riders * wait_h, -1, (2, 2)).amax(dim=-1).relu()
    return left_h * (60 / FORECAST_MIN) * places / (places + riders[..., 0::2] + 1e-6)


def inverse_softsign(feature: Tensor) -> Tensor:
    """The amount, as a multiple of that which reads as 0.5."""
    return feature / (ONE - feature.abs()).clamp_(min=1e-3)


def shares(links: Tensor) -> Tensor:
    """Links [batch, rows, others], as weights for the mean of each row's others."""
    return links / links.sum(dim=2, keepdim=True).clamp(min=1)


def _vehicles(feature: Tensor) -> Tensor:
    return (HALF_FLEET * inverse_softsign(feature)).round()
