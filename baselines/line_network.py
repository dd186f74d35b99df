"""The network as the line-level models see it: rides on lines, and who needs them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from baselines.paths import Name, Path, Ride
from transit_env import ITINERARY_KINDS, OperatorView, Scenario, Service
from transit_env.common.arrays import Floats, tail_sums
from transit_env.readings import Leg, Pattern, RouteChoice

OWN_WAY = -1  # the column of a way that passengers take, but that cannot be advised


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
        self._view, self._scenario, self._fleets = view, view.scenario, view.fleets()
        limits = self._fleets.limit
        self.lines: dict[int, Service] = {
            slot: line for slot, line in enumerate(view.layout.lines) if line and limits[slot]
        }
        self._frequency: dict[Name, float] = {
            s: float(self._fleets.standing[s] / self._fleets.round_trip_min[s]) for s in self.lines
        }
        self.detour_min: dict[int, float] = defaultdict(float)  # added to its line's round trip
        self.detour_line: dict[int, int] = {}
        self._runs: dict[int, list[_Run]] = {}
        self._lines_at: dict[tuple[int, str], set[int]] = defaultdict(set)
        self._legs: dict[tuple[int, int, str], tuple[Ride, ...]] = {}
        for slot in self.lines:
            self._add_line(slot, detours)
        waits = view.layout.guidance.kinds == ITINERARY_KINDS.index("wait")
        self.wait_column = np.where(waits.any(axis=1), waits.argmax(axis=1), -1)  # [guided trips]

    @cached_property
    def paths(self) -> list[dict[int, Path]]:
        """For each guided trip, those of its itineraries that can run."""
        legs, guidance = self._view.legs(), self._view.layout.guidance
        return [dict(self._paths(legs, rows)) for rows in guidance.legs.tolist()]

    @cached_property
    def choice(self) -> RouteChoice:
        """What passengers choose if they are not advised."""
        return self._view.route_choice()

    @cached_property
    def own_paths(self) -> list[Path | None]:
        """For each guided trip, the way that it takes unadvised, if that runs."""
        guidance = self._view.layout.guidance
        return [
            self._path(way) for way in self.choice.ways(guidance.origins, guidance.destinations)
        ]

    def all_paths(self) -> list[dict[int, Path]]:
        """`paths`, and under `OWN_WAY` the trip's own way if it is none of them."""
        return [
            paths if own is None or own in paths.values() else paths | {OWN_WAY: own}
            for paths, own in zip(self.paths, self.own_paths, strict=True)
        ]

    def background(self, trips: Floats) -> Background:
        """Of `trips` [origins, destinations], those not guided take the way that looks best now.

        They share out over a leg's lines by standing frequency.
        """
        trips, guidance = trips.copy(), self._view.layout.guidance
        trips[guidance.origins, guidance.destinations] = 0
        return self.unadvised(trips)

    def unadvised(self, trips: Floats) -> Background:
        """What all of `trips` [origins, destinations] ask of the lines, if they choose so."""
        frequency = self._frequency
        boardings, loads, peaks = (defaultdict[Name, float](float) for _ in Background._fields)
        for leg, passengers in self.choice.loads(trips).items():
            rides = [r for r in self.rides(leg) if frequency[r.line] and not r.detours]
            for ride in rides:
                riders = passengers * frequency[ride.line] / sum(frequency[r.line] for r in rides)
                boardings[ride.line] += riders
                for segment in ride.segments:
                    loads[segment] += riders
                    peaks[ride.line] = max(peaks[ride.line], loads[segment])
        return Background(dict(boardings), dict(loads), dict(peaks))

    def _add_line(self, slot: int, detours: bool) -> None:
        line, patterns = self.lines[slot], self._view.patterns(slot)
        self._runs[slot] = [_Run(slot, pattern, detours) for pattern in patterns]
        for run in self._runs[slot]:
            for station in run.places:
                self._lines_at[station, line.mode].add(slot)
        for pattern in patterns[: len(line.directions)] if detours else ():
            for call in pattern.calls:
                if call.detour is not None:
                    self.detour_min[call.detour] += call.detour_min
                    self.detour_line[call.detour] = slot

    def rides(self, leg: Leg | tuple[int, int, str]) -> tuple[Ride, ...]:
        """Each line's best ride for a leg. Few of a city's legs are ever asked for."""
        origin, destination, mode = key = leg[:3]
        if key not in self._legs:
            slots = sorted(self._lines_at[origin, mode] & self._lines_at[destination, mode])
            rides = (self._ride(slot, origin, destination) for slot in slots)
            self._legs[key] = self._with_shares([ride for ride in rides if ride])
        return self._legs[key]

    def _ride(self, slot: int, origin: int, destination: int) -> Ride | None:
        """The models give a line one headway. So a ride that only some of its trips make is longer
        by what the longer wait for them costs."""
        runs, costs, fleets = self._runs[slot], self._scenario.costs, self._fleets
        offers = [(ride, run.share) for run in runs if (ride := run.ride(origin, destination))]
        if not offers:
            return None
        headway_min = fleets.round_trip_min[slot] / max(fleets.standing[slot], 1)
        wait_min = costs.wait_weight / costs.ride_weight * headway_min / 2
        quickest = min((ride for ride, _ in offers), key=lambda ride: ride.minutes)
        share = sum(share for ride, share in offers if ride.minutes <= quickest.minutes + wait_min)
        return quickest._replace(minutes=quickest.minutes + wait_min * max(1 / share - 1, 0))

    def _with_shares(self, rides: list[Ride]) -> tuple[Ride, ...]:
        """The standing lines that are worth boarding share a leg by their frequencies."""
        if len(rides) < 2:
            return tuple(rides)
        costs, frequency = self._scenario.costs, dict[Ride, float]()
        minutes = costs.wait_weight / costs.ride_weight / 2  # wait and ride, times the frequency
        for ride in sorted(rides, key=lambda ride: ride.minutes):
            own = self._frequency[ride.line]
            if own and not ride.detours and ride.minutes * sum(frequency.values()) < minutes:
                frequency[ride] = own
                minutes += own * ride.minutes
        joint = sum(frequency.values())
        return tuple(r._replace(share=frequency[r] / joint) if r in frequency else r for r in rides)

    def _paths(self, legs: dict[int, Leg], rows: list[list[int]]) -> Iterator[tuple[int, Path]]:
        for column, row in enumerate(rows):
            if path := self._path([legs[number] for number in row if number >= 0]):
                yield column, path

    def _path(self, way: list[Leg]) -> Path | None:
        ridden = [leg for leg in way if leg.mode != "walk"]
        if not (way and all(map(self.rides, ridden))):
            return None
        return Path(tuple(map(self.rides, ridden)), _fixed_min(self._scenario, way))


def way_min(scenario: Scenario, way: list[Leg]) -> float:
    """What a way costs if every vehicle has room; infinite if it does not run."""
    costs, rides = scenario.costs, [leg for leg in way if leg.mode != "walk"]
    on_board_min = costs.ride_weight * sum(leg.minutes for leg in rides)
    waiting_min = costs.wait_weight * sum(leg.headway_min for leg in rides) / 2
    return _fixed_min(scenario, way) + on_board_min + waiting_min if way else np.inf


def _fixed_min(scenario: Scenario, way: list[Leg]) -> float:
    """What a way's walks and changes cost."""
    changes = [leg.origin for leg in way if leg.mode != "walk"][1:]
    walk_min = sum(leg.minutes for leg in way if leg.mode == "walk")
    walk_min += sum(scenario.stations[station].transfer_min for station in changes)
    return scenario.costs.walk_weight * walk_min + scenario.costs.transfer_min * len(changes)


class _Run:
    """One pattern of a line. Patterns that make the same hop share its segment."""

    def __init__(self, slot: int, pattern: Pattern, detours: bool) -> None:
        self._slot, self._pattern, self.share = slot, pattern, pattern.share
        self._calls = [(n, c) for n, c in enumerate(pattern.calls) if detours or c.detour is None]
        stations = [call.station for _, call in self._calls]
        self._segments = tuple((slot, *hop) for hop in pairwise(stations))
        self.places: dict[int, list[int]] = {}  # by station; on a ring it has two
        for place, station in enumerate(stations):
            self.places.setdefault(station, []).append(place)

    def ride(self, origin: int, destination: int) -> Ride | None:
        """The quickest that its boarding rules allow."""
        best, pattern = None, self._pattern
        for first, last in product(self.places.get(origin, ()), self.places.get(destination, ())):
            (on, start), (off, end) = self._calls[first], self._calls[last]
            minutes = end.minutes - start.minutes + start.detour_min
            is_allowed = on not in pattern.no_boarding and off not in pattern.no_alighting
            if first < last and is_allowed and (best is None or minutes < best.minutes - 1e-9):
                needed = tuple(call.detour for call in (start, end) if call.detour is not None)
                best = Ride(self._slot, self._segments[first:last], minutes, needed)
        return best


def survival(view: OperatorView) -> Floats:
    """[steps]: the chance that the incident expected to last longest is in force in each."""
    chances = max(
        view.incidents(), key=lambda status: status.expected_remaining_min
    ).remaining_chances
    return tail_sums(chances)[1:]
