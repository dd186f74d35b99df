"""The ways that are worth weighing for each guided trip, and the loads that they may bring."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from baselines.line_network import UNADVISED, LegName, LineNetwork
from baselines.lookups import guided_trips, itineraries
from baselines.mpc.horizon import Horizon
from baselines.mpc.legs import Legs, Way
from baselines.mpc.problem import Line
from baselines.mpc.services import lines_of
from baselines.paths import Name, Ride
from transit_env import OperatorView
from transit_env.common.arrays import Floats, dot

OTHER_ITINERARIES, ORDERED_WAYS = 3, 1  # of a trip, beside its own way and the wait
TIGHT = 0.8  # a segment that may be so full gets queues
OVERLOAD_MIN = 40.0  # what a way over an overloaded segment is reckoned to cost more
LEAST_WAIT_MIN = 60.0  # what awaiting a reopening is reckoned to cost at least, as it may come late
SLACK_MIN = 10.0  # a way that looks so much worse than doing nothing is still weighed
CLEARING_MIN = 15.0  # those who are there already count as if they came over so long


class Trip(NamedTuple):
    """A guided trip that someone makes. Costs are beyond the usual."""

    number: int
    origin: int
    destination: int
    arrivals: Floats  # [periods]
    present: float
    volume: float  # expected, in all
    usual_min: float
    leaving_min: float
    driving_min: float


class Ways:
    """`trips`, the busiest first, and for each `of` them its ways, the best-looking first."""

    def __init__(self, view: OperatorView, horizon: Horizon) -> None:
        self._view, self._horizon = view, horizon
        self.network = LineNetwork(view, detours="reroute" in view.levers)
        self.lines: dict[Name, Line] = dict(lines_of(view, self.network, horizon))
        self.legs = Legs(view, self.network, self.lines)
        forecast = horizon.sums(view.forecast(int(horizon.edges[-1])))
        self.trips = _trips(view, horizon, forecast)
        weights = horizon.longest.during / horizon.expected_min
        self.others = self.network.background(dot(weights, forecast))  # a minute
        self.of = self._itineraries()
        self._overloaded = self._fuller_than(1, [[]] * len(self.of))

    def narrow(self, ordered: Mapping[int, list[Way]]) -> None:
        """Keep each trip's best ways, of its itineraries and those by `ordered` buses."""
        self.of = [
            self._best(trip, [*ways, *ordered.get(place, ())])
            for place, (trip, ways) in enumerate(zip(self.trips, self._itineraries(), strict=True))
        ]
        self.tight = self._fuller_than(TIGHT, self.of)  # the segments that get queues

    def own_way(self, ways: Sequence[Way]) -> Way | None:
        """The best-looking of those that run without a decision."""
        return next((way for way in ways if not way.awaits and not self.needs(way)), None)

    def needs(self, way: Way) -> tuple[frozenset[tuple[str, Name]], ...]:
        """What must be switched on for it."""
        passages = (self.legs.passage(leg) for leg, _ in way.legs)
        return tuple(passage.need for passage in passages if passage and passage.need)

    def standby_lines(self, ways: Sequence[Way]) -> set[Name]:
        """Those that any of these ways could ride."""
        passages = filter(None, (self.legs.passage(leg) for way in ways for leg, _ in way.legs))
        rides = (ride for passage in passages for ride in passage.rides)
        return {ride.line for ride in rides if not self.lines[ride.line].standing}

    def regular_rides(self, way: Way) -> Iterator[tuple[LegName, Ride, float]]:
        """Each leg's regular rides, with their shares of it."""
        for leg, _ in way.legs:
            passage = self.legs.passage(leg)
            rides = list(filter(self.legs.is_regular, passage.rides if passage else ()))
            frequencies = [self.legs.frequency(ride.line) for ride in rides]
            for ride, own in zip(rides, frequencies, strict=True):
                yield leg, ride, own / sum(frequencies)

    def _itineraries(self) -> list[list[Way]]:
        offered = itineraries(self._view)
        ways = (
            map(self.legs.way, offered[t.number].values(), offered[t.number]) for t in self.trips
        )
        return [sorted(filter(None, own), key=lambda way: way.looks_min) for own in ways]

    def _fuller_than(self, share: float, alternatives: list[list[Way]]) -> set[Name]:
        """The segments that are, at the trips' peaks, if half of them also took each other way."""
        loads = defaultdict(float, self.others.loads)
        for trip, ways, others in zip(self.trips, self.of, alternatives, strict=True):
            peak = (trip.arrivals / self._horizon.period_min).max() + trip.present / CLEARING_MIN
            own = self.own_way(ways)
            taken = {
                segment: part * of_leg
                for way, part in (*((way, 0.5) for way in others), *([(own, 1.0)] if own else []))
                for _, ride, of_leg in self.regular_rides(way)
                for segment in ride.segments
            }
            for segment, part in taken.items():
                loads[segment] += part * peak
        places = {n: self.legs.frequency(n) * line.capacity for n, line in self.lines.items()}
        return {
            segment
            for segment, load in loads.items()
            if (name := segment[0]) in places
            and load > share * places[name] * self.lines[name].trip_shares.get(segment, 1)
        }

    def feared_min(self, way: Way) -> float:
        """Its looks, and the queue if it crosses a segment that is overloaded as things stand."""
        rides = self.regular_rides(way) if self._overloaded else ()
        is_full = any(not self._overloaded.isdisjoint(ride.segments) for _, ride, _ in rides)
        return way.looks_min + OVERLOAD_MIN * is_full

    def worst_min(self, trip: Trip, ways: Sequence[Way]) -> float:
        """What the trip costs if the operator does nothing."""
        sure = [self.feared_min(way) for way in ways if not way.awaits and not self.needs(way)]
        waiting_min = self._horizon.awaiting_min()[0]
        return float(
            min([*sure, trip.usual_min + min(trip.leaving_min, max(waiting_min, LEAST_WAIT_MIN))])
        )

    def _best(self, trip: Trip, ways: list[Way]) -> list[Way]:
        running = sorted((way for way in ways if not way.awaits), key=lambda way: way.looks_min)
        own, limit_min = self.own_way(running), self.worst_min(trip, ways) + SLACK_MIN
        others = [way for way in running if way is not own and way.looks_min < limit_min]
        ordered = [way for way in others if way.column == UNADVISED]
        others = [way for way in others if way.column != UNADVISED]
        kept = [*others[:OTHER_ITINERARIES], *ordered[:ORDERED_WAYS], *([own] if own else [])]
        awaiting = [way for way in ways if way.awaits][:1]
        return sorted(kept, key=lambda way: way.looks_min) + awaiting


def _trips(view: OperatorView, horizon: Horizon, forecast: Floats) -> list[Trip]:
    ends = guided_trips(view)
    arrivals = forecast[:, *ends].T
    present = (view.waiting() + view.approaching() + view.at_home())[ends]
    volumes = dot(arrivals, horizon.longest.during) + present
    columns = *ends, present, volumes, view.usual_cost_min()[ends], *view.leaving_cost_min(*ends)
    rows = np.array(columns, float).T.tolist()
    return [
        Trip(n, int(rows[n][0]), int(rows[n][1]), arrivals[n], *rows[n][2:])
        for n in np.argsort(-volumes, kind="stable").tolist()
        if volumes[n] > 0
    ]
