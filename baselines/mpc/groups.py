"""The guided trips, gathered into the few groups that the MIP plans for."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from baselines.line_network import LineNetwork
from baselines.mpc.model import Group, Option
from baselines.paths import Name, Ride
from transit_env import OperatorView
from transit_env.common.arrays import Floats

GATED_ORIGINS = 10  # the busiest; trips from the others share groups
BY_ORDERS = -1  # the column of a direct bus trip that cannot be advised

LegName = tuple[int, int, str]  # from, to and mode


class Way(NamedTuple):
    """One trip's way."""

    column: int
    fixed_min: float
    legs: tuple[LegName, ...]


class Members(NamedTuple):
    """What a group of the model stands for."""

    trips: list[int]
    columns: list[int]  # by option
    kin: Name  # the same for groups that differ only in their origin


class Grouping:
    """Trips go together if they start alike and their ways differ only on the metro."""

    def __init__(
        self, view: OperatorView, network: LineNetwork, arrivals: Floats, most: int
    ) -> None:
        """`arrivals` is [periods, guided trips]."""
        self._view, self._arrivals, guided = view, arrivals, view.layout.guidance
        self._trips = guided.origins, guided.destinations
        self._present = (view.waiting() + view.approaching() + view.at_home())[self._trips]
        self._volume = arrivals.sum(axis=0) + self._present
        self.rides: dict[LegName, list[Ride]] = {}
        self._ways = self._find_ways(network)
        by_origin = np.bincount(guided.origins, arrivals.sum(axis=0))
        gated = set(np.argsort(-by_origin, kind="stable")[:GATED_ORIGINS].tolist())
        found: dict[tuple[int | None, Name], list[int]] = defaultdict(list)
        for trip, (origin, ways) in enumerate(
            zip(guided.origins.tolist(), self._ways, strict=True)
        ):
            kin = tuple((w.column, *(leg for leg in w.legs if leg[2] == "bus")) for w in ways)
            if self._volume[trip] and ways:
                found[origin if origin in gated else None, kin].append(trip)
        kept = sorted(found.items(), key=lambda item: -self._volume[item[1]].sum())[:most]
        self._gates = [gate for (gate, _), _ in kept]
        self.members = [
            Members(trips, [way.column for way in self._ways[trips[0]]], kin)
            for (_, kin), trips in kept
        ]

    def bus_legs(self) -> list[tuple[int, int]]:
        """The groups' legs by bus, the most wanted first."""
        wanted: dict[tuple[int, int], float] = defaultdict(float)
        for trip in (trip for members in self.members for trip in members.trips):
            for leg in dict.fromkeys(leg for way in self._ways[trip] for leg in way.legs):
                if leg[2] == "bus":
                    wanted[leg[:2]] += self._volume[trip]
        return sorted(wanted, key=wanted.__getitem__, reverse=True)

    def groups(self, period_min: float) -> list[Group]:
        """The model's groups, in the order of `members`. Call it once `rides` is complete."""
        usual_min, groups = self._view.usual_cost_min()[self._trips], []
        for gate, (trips, columns, _) in zip(self._gates, self.members, strict=True):
            shares = self._volume[trips] / self._volume[trips].sum()
            first_bus = (leg[0] for leg in self._ways[trips[0]][0].legs if leg[2] == "bus")
            groups.append(
                Group(
                    arrivals=self._arrivals[:, trips].sum(axis=1),
                    present=float(self._present[trips].sum()),
                    options=[
                        self._option(trips, shares, n, period_min) for n in range(len(columns))
                    ],
                    gate=gate,
                    platform=next(first_bus, int(self._trips[0][trips[0]])),
                    usual_min=float(usual_min[trips] @ shares),
                )
            )
        return groups

    def _option(self, trips: list[int], shares: Floats, number: int, period_min: float) -> Option:
        """The mean of the members' ways."""
        legs: dict[tuple[Name, int], float] = defaultdict(float)
        fixed_min = 0.0
        for trip, share in zip(trips, shares.tolist(), strict=True):
            way, lead_min = self._ways[trip][number], 0.0
            fixed_min += share * way.fixed_min
            for leg in way.legs:
                legs[leg, round(lead_min / period_min)] += share
                lead_min += self.rides[leg][0].minutes
        return Option(fixed_min, legs)

    def _find_ways(self, network: LineNetwork) -> list[list[Way]]:
        """The itineraries that can run; and between bridge stops, a direct bus."""
        view, legs = self._view, self._view.legs()
        stops = set(view.layout.bridge_stops.tolist()) if view.bounds.spare_buses else set()
        found = []
        for trip, rows in enumerate(view.layout.guidance.legs.tolist()):
            ways = []
            for column, path in network.paths[trip].items():
                own = [legs[n][:3] for n in rows[column] if n >= 0 and legs[n].mode != "walk"]
                self.rides |= {leg: list(r) for leg, r in zip(own, path.legs, strict=True)}
                ways.append(Way(column, path.fixed_min, tuple(own)))
            direct = int(self._trips[0][trip]), int(self._trips[1][trip]), "bus"
            if stops.issuperset(direct[:2]) and all(way.legs != (direct,) for way in ways):
                self.rides.setdefault(direct, [])
                ways.append(Way(BY_ORDERS, 0, (direct,)))
            found.append(ways)
        return found
