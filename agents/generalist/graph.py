"""A batch of graph observations, read by the names of its features."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from transit_env import GraphCodec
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
HALF_FLEET, HALF_ROUND_TRIP_MIN, HALF_DRIVE_MIN = 5, 45, 10  # the amounts that read as 0.5
STOPS_MIN = 5
SETTLED = 0.6  # of `since_last_end`: a good hour

Observation = Mapping[str, Array]


class Links(NamedTuple):
    """[batch, rows that hear, rows that speak] each: the weights of a message."""

    open: Tensor  # between stations
    closed: Tensor
    lines: Tensor  # to the stations where they call
    calls: Tensor  # and back
    leaving: Tensor  # from pairs to their first stations, by their trips
    arriving: Tensor
    affected: Tensor  # from those stations to the situation


class Graph:
    """Every array has the batch as its first axis. A job is a line row, or after those a pair."""

    def __init__(self, arrays: Mapping[str, Tensor]) -> None:
        self.arrays = arrays

    @classmethod
    def of(cls, observations: Sequence[Observation]) -> "Graph":
        """From single observations."""
        stacks = {key: np.stack([own[key] for own in observations]) for key in observations[0]}
        return cls({key: torch.from_numpy(stack).float() for key, stack in stacks.items()})

    def __len__(self) -> int:
        return len(self.arrays["situation"])

    def __getitem__(self, key: str) -> Tensor:
        """An array, or with a name such as "lines.bus" one of its features."""
        array, _, feature = key.partition(".")
        own = self.arrays[array]
        return own[..., CODEC.features[array].index(feature)] if feature else own

    @cached_property
    def is_troubled(self) -> Tensor:
        """[batch]: whether an incident is in force, or has lately ended."""
        return (self["situation.in_force"] > 0) | (self["situation.since_last_end"] < SETTLED)

    @cached_property
    def links(self) -> Links:
        """Who hears from whom."""
        track, calls, trips = self["station_links"], self["line_stations"], self["pairs.trips"]
        return Links(
            open=_shares(track[..., 0]),
            closed=_shares(track[..., 1]),
            lines=_shares(calls.transpose(1, 2)),
            calls=_shares(calls),
            leaving=PAIR_ENDS[0] * trips[:, None],
            arriving=PAIR_ENDS[1] * trips[:, None],
            affected=_shares(self["stations.affected"][:, None]),
        )

    @cached_property
    def spare(self) -> Tensor:
        """[batch]: the number of spare buses."""
        return _vehicles(self["situation.spare_buses"])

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
        apart = self["pair_mask"] * (1 - torch.eye(STOPS).flatten())
        return torch.cat([self.room * self["lines.bus"], apart * self.spare[:, None]], dim=1)

    @cached_property
    def job_buses(self) -> Tensor:
        """[batch, jobs]: the buses that each has now, beyond a standing fleet."""
        on_orders = (self["pairs.buses"] * self.spare[:, None]).round()
        return torch.cat([self.extra.clamp(min=0) * self["lines.bus"], on_orders], dim=1)

    @cached_property
    def job_riders(self) -> Tensor:
        """[batch, jobs]: roughly how many might ride, both ways, in halves of the spare places."""
        lines = unsqueezed(self["lines.riders"]) + unsqueezed(self["lines.waiting"]) / 2
        direct, waiting = unsqueezed(self["pairs.direct"]), unsqueezed(self["pairs.waiting"])
        pairs = (unsqueezed(self["pairs.riders"]) + direct + waiting / 2).view(-1, STOPS, STOPS)
        return torch.cat([lines, (pairs + pairs.transpose(1, 2)).flatten(1)], dim=1)

    @cached_property
    def job_round_trip_min(self) -> Tensor:
        """[batch, jobs], with some minutes for a pair's stops."""
        lines = HALF_ROUND_TRIP_MIN * unsqueezed(self["lines.round_trip"])
        pairs = 2 * HALF_DRIVE_MIN * unsqueezed(self["pairs.drive"]) + STOPS_MIN
        return torch.cat([lines.clamp(min=STOPS_MIN), pairs], dim=1)

    @cached_property
    def job_stations(self) -> Tensor:
        """[batch, jobs, stations]: 1 where it calls."""
        of_pairs = torch.maximum(*PAIR_ENDS).T
        return torch.cat([self["line_stations"], of_pairs.expand(len(self), -1, -1)], dim=1)


def unsqueezed(feature: Tensor) -> Tensor:
    """The amount, as a multiple of that which reads as 0.5."""
    return feature / (1 - feature.abs()).clamp(min=1e-3)


def _shares(links: Tensor) -> Tensor:
    return links / links.sum(dim=2, keepdim=True).clamp(min=1)


def _vehicles(feature: Tensor) -> Tensor:
    return (HALF_FLEET * unsqueezed(feature)).round()
