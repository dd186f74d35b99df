"""The network as the line-level models see it: rides on lines, and who needs them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from baselines.paths import Name, Path, Ride
from transit_env import ITINERARY_KINDS, OperatorView, Service
from transit_env.common.arrays import Floats, tail_sums
from transit_env.readings import Leg, Pattern


class Background(NamedTuple):
    """What the trips that are not guided ask of the lines."""

    boardings: dict[Name, float]  # by line
    loads: dict[Name, float]  # by segment
    peaks: dict[Name, float]  # by line: its greatest load


class LineNetwork:
    """The lines that can run now, and each guided trip's paths over them.

    Lines and detours are named by their slots, and paths are keyed by their column of advice.
    """

    def __init__(self, view: OperatorView, detours: bool) -> None:
        self._view, self._fleets = view, view.fleets()
        limits = self._fleets.limit
        self.lines: dict[int, Service] = {
            slot: line for slot, line in enumerate(view.layout.lines) if line and limits[slot]
        }
        self.detour_min: dict[int, float] = defaultdict(float)  # added to its line's round trip
        self.detour_line: dict[int, int] = {}
        rides = defaultdict(list)
        for slot, line in self.lines.items():
            for (origin, destination), ride in self._rides(slot, detours).items():
                rides[origin, destination, line.mode].append(ride)
        self._legs: dict[tuple[int, int, str], tuple[Ride, ...]] = {
            leg: tuple(own) for leg, own in rides.items()
        }
        legs, guidance = view.legs(), view.layout.guidance
        self.paths = [dict(self._paths(legs, rows)) for rows in guidance.legs.tolist()]
        waits = guidance.kinds == ITINERARY_KINDS.index("wait")
        self.wait_column = np.where(waits.any(axis=1), waits.argmax(axis=1), -1)  # [guided trips]

    def background(self, trips: Floats) -> Background:
        """Of `trips` [origins, destinations], those not guided take the way that looks best now.

        They share out over a leg's lines by standing frequency.
        """
        trips, guidance, fleets = trips.copy(), self._view.layout.guidance, self._view.fleets()
        trips[guidance.origins, guidance.destinations] = 0
        frequency: dict[Name, float] = {
            s: fleets.standing[s] / fleets.round_trip_min[s] for s in self.lines
        }
        boardings, loads, peaks = (defaultdict[Name, float](float) for _ in Background._fields)
        for leg, passengers in self._view.route_choice().loads(trips).items():
            rides = [r for r in self._legs.get(leg[:3], ()) if frequency[r.line] and not r.detours]
            for ride in rides:
                riders = passengers * frequency[ride.line] / sum(frequency[r.line] for r in rides)
                boardings[ride.line] += riders
                for segment in ride.segments:
                    loads[segment] += riders
                    peaks[ride.line] = max(peaks[ride.line], loads[segment])
        return Background(dict(boardings), dict(loads), dict(peaks))

    def _rides(self, slot: int, detours: bool) -> dict[tuple[int, int], Ride]:
        """The line's best ride between each two stations, and its detours.

        The models give a line one headway. So a ride that only some of its trips make is longer
        by what the longer wait for them costs.
        """
        patterns, offers = self._view.patterns(slot), defaultdict(list)
        for pattern in patterns:
            for ends, ride in _rides_along(slot, pattern, detours).items():
                offers[ends].append((ride, pattern.share))
        for pattern in patterns[: len(self.lines[slot].directions)] if detours else ():
            for call in pattern.calls:
                if call.detour is not None:
                    self.detour_min[call.detour] += call.detour_min
                    self.detour_line[call.detour] = slot
        costs, fleets = self._view.scenario.costs, self._fleets
        headway_min = fleets.round_trip_min[slot] / max(fleets.standing[slot], 1)
        wait_min = costs.wait_weight / costs.ride_weight * headway_min / 2
        rides = {}
        for ends, own in offers.items():
            quickest = min((ride for ride, _ in own), key=lambda ride: ride.minutes)
            share = sum(share for ride, share in own if ride.minutes <= quickest.minutes + wait_min)
            rides[ends] = quickest._replace(
                minutes=quickest.minutes + wait_min * max(1 / share - 1, 0)
            )
        return rides

    def _paths(self, legs: dict[int, Leg], rows: list[list[int]]) -> Iterator[tuple[int, Path]]:
        costs, stations = self._view.scenario.costs, self._view.scenario.stations
        for column, row in enumerate(rows):
            own = [legs[number] for number in row if number >= 0]
            ridden = [leg for leg in own if leg.mode != "walk"]
            if own and all(leg[:3] in self._legs for leg in ridden):
                walk_min = sum(leg.minutes for leg in own if leg.mode == "walk")
                walk_min += sum(stations[leg.origin].transfer_min for leg in ridden[1:])
                fixed_min = costs.walk_weight * walk_min + costs.transfer_min * len(ridden[1:])
                yield column, Path(tuple(self._legs[leg[:3]] for leg in ridden), fixed_min)


def _rides_along(slot: int, pattern: Pattern, detours: bool) -> dict[tuple[int, int], Ride]:
    """Those that its boarding rules allow. Patterns that make the same hop share its segment."""
    calls = [(n, call) for n, call in enumerate(pattern.calls) if detours or call.detour is None]
    segments = tuple((slot, a.station, b.station) for (_, a), (_, b) in pairwise(calls))
    rides: dict[tuple[int, int], Ride] = {}
    for (first, (on, start)), (last, (off, end)) in combinations(enumerate(calls), 2):
        ends, minutes = (start.station, end.station), end.minutes - start.minutes + start.detour_min
        is_allowed = on not in pattern.no_boarding and off not in pattern.no_alighting
        if (
            is_allowed
            and ends[0] != ends[1]
            and (ends not in rides or minutes < rides[ends].minutes - 1e-9)
        ):
            needed = tuple(call.detour for call in (start, end) if call.detour is not None)
            rides[ends] = Ride(slot, segments[first:last], minutes, needed)
    return rides


def survival(view: OperatorView) -> Floats:
    """[steps]: the chance that the incident expected to last longest is in force in each."""
    chances = max(
        view.incidents(), key=lambda status: status.expected_remaining_min
    ).remaining_chances
    return tail_sums(chances)[1:]
