"""The guided trips, gathered into the few groups and queues that the MIP plans for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from baselines.line_network import UNADVISED, LegName
from baselines.mpc.horizon import RESTART_MIN, Horizon
from baselines.mpc.legs import Passage, Way
from baselines.mpc.problem import Group, Option, Outlet, Queue
from baselines.mpc.ways import Trip, Ways
from baselines.paths import Name
from baselines.tally import grouped, summed
from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats, dot

Member = tuple[Trip, list[Way]]
QueueName = tuple[int, tuple[tuple[Name, Name, tuple[Name, ...]], ...]]  # a station and its outlets

LEAST_SHARE = 0.02  # of an option, for a queue to count
LEAST_OVERLAP = 0.2  # of their queues and lines, for a trip to be like a group


class Members(NamedTuple):
    """What a group of the model stands for."""

    trips: Array  # [members], among the guided trips
    columns: Array  # [members, ways]: of advice, for the group's first options


class Grouping:
    """Trips go together if their ways meet the same queues, or failing that the same lines."""

    def __init__(
        self, view: OperatorView, horizon: Horizon, ways: Ways, most: int, backlog_min: float
    ) -> None:
        self._view, self._horizon, self._ways, self._backlog_min = view, horizon, ways, backlog_min
        self.queue_of = cache(self._queue_of)
        self._riders: dict[QueueName, dict[LegName, float]] = defaultdict(
            lambda: defaultdict(float)
        )
        self._entering: dict[QueueName, float] = defaultdict(float)
        left, found = list(zip(ways.trips, ways.of, strict=True)), list[list[Member]]()
        for detail, count in (2, most // 2), (1, most * 3 // 4), (0, most):
            kept, left = self._gather(left, detail, count - len(found))
            found += kept
        alike = self._attach(left, found)
        self.left_out = {trip.number for trip in alike[None]}
        self.groups = [self._group(members, alike[n]) for n, members in enumerate(found)]
        self.members = [
            Members(
                np.array([trip.number for trip, _ in members]),
                np.array([[way.column for way in own] for _, own in members], int),
            )
            for members in found
        ]
        self.queues: dict[Name, Queue] = {name: self._queue(name) for name in self._riders}

    def _queue_of(self, leg: LegName) -> QueueName | None:
        """None if there is room for all."""
        if (passage := self._ways.legs.passage(leg)) is None:
            return leg[0], ()
        tight, rides = self._ways.tight, passage.rides
        if passage.need or any(not tight.isdisjoint(ride.segments) for ride in rides):
            return leg[0], tuple((ride.line, ride.segments[0], ride.detours) for ride in rides)
        return None

    def _gather(
        self, trips: list[Member], detail: int, most: int
    ) -> tuple[list[list[Member]], list[Member]]:
        """The busiest groups at some level of detail, and the trips that are left."""
        found = defaultdict(list)
        for trip, ways in trips:
            kept = ways if detail else self._barest(ways)
            labels = {self._label(way, detail): way for way in reversed(kept)}
            order = sorted(labels, key=repr)
            found[tuple(order)].append((trip, [labels[label] for label in order], ways))
        ranked = sorted(found.values(), key=lambda own: -sum(trip.volume for trip, _, _ in own))
        return (
            [[(trip, kept) for trip, kept, _ in own] for own in ranked[:most]],
            [(trip, ways) for own in ranked[most:] for trip, _, ways in own],
        )

    def _attach(
        self, left: list[Member], groups: list[list[Member]]
    ) -> dict[int | None, list[Trip]]:
        """By a group's place, the other trips most like it; under None, those like none."""
        known = [self._queues_and_lines(members[0][1]) for members in groups]

        def likest(own: set[object]) -> int | None:
            overlaps = [len(own & theirs) / max(len(own | theirs), 1) for theirs in known]
            return int(np.argmax(overlaps)) if max(overlaps, default=0) >= LEAST_OVERLAP else None

        return grouped((likest(self._queues_and_lines(ways)), trip) for trip, ways in left)

    def _queues_and_lines(self, ways: list[Way]) -> set[object]:
        names = {name for way in ways for leg, _ in way.legs if (name := self.queue_of(leg))}
        return {*names, *(outlet[0] for _, outlets in names for outlet in outlets)}

    def _barest(self, ways: list[Way]) -> list[Way]:
        """The trip's own way, the best that needs a decision, and the wait."""
        needy = next((way for way in ways if self._ways.needs(way) and not way.awaits), None)
        return [
            way for way in ways if way is needy or way.awaits or way is self._ways.own_way(ways)
        ]

    def _label(self, way: Way, detail: int) -> tuple[object, ...]:
        queues = [name for leg, _ in way.legs if (name := self.queue_of(leg))]
        needs = sorted(sorted(map(repr, need)) for need in self._ways.needs(way))
        lines = sorted({repr(outlet[0]) for _, outlets in queues for outlet in outlets})
        place = (None, () if way.awaits else tuple(lines), (tuple(lines), *queues[:1]))[detail]
        return way.awaits, way.column != UNADVISED, repr(needs), place

    def _group(self, members: list[Member], alike: list[Trip]) -> Group:
        """The trips that are only `alike` add to its numbers, and get no advice."""
        trips = [trip for trip, _ in members]
        shares = np.array([trip.volume for trip in trips]) / sum(trip.volume for trip in trips)
        columns = list(zip(*(ways for _, ways in members), strict=True))
        at_closure = (ways[0].legs[-1][0][0] for ways in columns if ways[0].awaits)
        return Group(
            arrivals=np.sum([trip.arrivals for trip in trips + alike], axis=0),
            present=sum(trip.present for trip in trips + alike),
            options=[
                *(self._option(trips, ways, shares) for ways in columns),
                *self._other_ways(trips, shares),
            ],
            lasting=self._horizon.lasting_at(next(at_closure, trips[0].origin)),
        )

    def _option(self, trips: list[Trip], ways: Sequence[Way], shares: Floats) -> Option:
        """The mean of the members' ways."""
        scenario, periods = self._view.scenario, np.ones(len(self._horizon.period_min))
        usual_min = dot(shares, [trip.usual_min for trip in trips])
        cost_min = periods * (dot(shares, [way.cost_min for way in ways]) - usual_min)
        looks_min = periods * (dot(shares, [way.looks_min for way in ways]) - usual_min)
        if ways[0].awaits:
            lead_min = dot(shares, [way.minutes for way in ways])
            cost_min = periods * scenario.costs.transfer_min
            looks_min = cost_min + self._horizon.awaiting_min(lead_min)
        return Option(
            cost_min=cost_min,
            looks_min=looks_min,
            queues=dict(self._join(trips, ways, shares)),
            needs=self._ways.needs(ways[0]),
            advisable=ways[0].column != UNADVISED and "guidance" in self._view.levers,
            by_bus=all(
                way.legs[:1] and way.legs[0][0][::2] == (trip.origin, "bus")
                for trip, way in zip(trips, ways, strict=True)
            ),
        )

    def _join(
        self, trips: list[Trip], ways: Iterable[Way], shares: Floats
    ) -> Iterator[tuple[Name, tuple[float, float]]]:
        """The queues that an option meets. Each notes where its people are bound."""
        found = defaultdict(list)
        for trip, way, share in zip(trips, ways, shares.tolist(), strict=True):
            for place, (leg, lead_min) in enumerate(way.legs):
                if name := self.queue_of(leg):
                    enters = place == 0 or way.legs[place - 1][0][2] == "bus"
                    found[name].append((share, lead_min, leg, trip.volume, enters))
        for name, joiners in found.items():
            if (total := sum(joiner[0] for joiner in joiners)) >= LEAST_SHARE:
                for _, _, leg, volume, enters in joiners:
                    self._riders[name][leg] += volume
                    self._entering[name] += volume * (enters and leg[2] == "metro")
                yield name, (total, sum(joiner[0] * joiner[1] for joiner in joiners) / total)

    def _other_ways(self, trips: list[Trip], shares: Floats) -> Iterator[Option]:
        scenario, left_min = self._view.scenario, self._horizon.over_in_min
        if (ways := scenario.behaviour.other_ways) is None:
            return
        leaving_min = np.full(len(left_min), dot(shares, [trip.leaving_min for trip in trips]))
        yield Option(leaving_min, leaving_min)
        if ways.car_share:
            driving_min = np.full(len(left_min), dot(shares, [trip.driving_min for trip in trips]))
            yield Option(driving_min, driving_min - 0.1, reach=ways.car_share)
        later_min = scenario.costs.home_weight * np.where(left_min > 0, left_min, np.inf)
        if left_min[0] > RESTART_MIN:
            later_min = later_min.clip(max=leaving_min + 1)
            yield Option(later_min + scenario.costs.wait_weight * self._backlog_min / 2, later_min)

    def _queue(self, name: QueueName) -> Queue:
        """Its people are taken to be bound as all who could join it are."""
        station, outlets = name
        riders, total = self._riders[name], sum(self._riders[name].values())
        passages = [
            (own, n / total) for leg, n in riders.items() if (own := self._ways.legs.passage(leg))
        ]
        places = sum(share * passage.places for passage, share in passages)
        return Queue(
            station=station,
            outlets=[self._outlet(number, passages) for number in range(len(outlets))],
            lasting=self._horizon.lasting_at(station),
            places=places,
            gated=self._entering[name] / total
            if places and "flow_control" in self._view.levers
            else 0,
        )

    def _outlet(self, number: int, passages: list[tuple[Passage, float]]) -> Outlet:
        """One of the rides of a queue's legs, from each leg's passage and share of its people."""
        costs, ways, first = self._view.scenario.costs, self._ways, passages[0][0].rides[number]
        wait_weight = 0 if ways.lines[first.line].standing else costs.wait_weight
        return Outlet(
            line=first.line,
            segments=summed(
                (segment, share)
                for own, share in passages
                for segment in own.rides[number].segments
                if segment in ways.tight or not ways.legs.is_regular(first)
            ),
            extra_min=sum(
                share
                * (
                    costs.ride_weight * (own.rides[number].minutes - own.ride_min)
                    - wait_weight * own.wait_min
                )
                for own, share in passages
            ),
            detours=first.detours,
        )
