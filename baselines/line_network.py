"""The network as all line-level models see it: lines, rides on them, and who needs those.

Where passengers go is the simulator's choice, read from the view. This file only says which lines
make each leg of those ways, since the models decide about lines.
"""

from collections import defaultdict
from functools import cache, cached_property
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from baselines.lookups import guided_trips, itineraries, running_lines
from baselines.paths import Name, Path, Ride
from baselines.tally import grouped, summed
from transit_env import OperatorView, Scenario
from transit_env.common.arrays import Floats
from transit_env.readings import Leg, Pattern

LegName = tuple[int, int, str]  # from, to and mode

UNADVISED = -1  # the column of a way that is none of the itineraries that can be advised


class Background(NamedTuple):
    """What passengers whom no model guides ask of the lines."""

    boardings: dict[Name, float]  # by line
    loads: dict[Any, float]  # by segment: its line's slot, and the stations at its ends
    peaks: dict[Name, float]  # by line: its greatest load


class LineNetwork:
    """The `lines` that can run now, and each guided trip's paths over them.

    Lines and detours are named by their slots, and paths are keyed by their column of advice.
    `detour_min` is what each detour adds to its line's round trip, by detour and line. `choice` is
    what passengers choose if they are not advised.
    """

    def __init__(self, view: OperatorView, detours: bool) -> None:
        self._view, self._costs, self.choice = view, view.scenario.costs, view.route_choice()
        self.lines = running_lines(view)
        patterns = {slot: view.patterns(slot) for slot in self.lines}
        self._runs = {
            slot: [_Run(slot, pattern, detours) for pattern in own]
            for slot, own in patterns.items()
        }
        self._lines_at: dict[tuple[int, str], list[int]] = grouped(
            ((station, line.service.mode), slot)
            for slot, line in self.lines.items()
            for run in self._runs[slot]
            for station in run.places
        )
        self.detour_min: dict[tuple[int, int], float] = summed(
            ((call.detour, slot), call.detour_min)
            for slot, line in self.lines.items()
            for pattern in patterns[slot][: len(line.service.directions)]
            for call in pattern.calls
            if detours and call.detour is not None
        )
        self.rides = cache(self._rides)  # few of a city's legs are ever asked for

    @cached_property
    def paths(self) -> list[dict[int, Path]]:
        """For each guided trip, those of its itineraries that can run."""
        return [
            {column: path for column, way in ways.items() if (path := self._path(way))}
            for ways in itineraries(self._view)
        ]

    @cached_property
    def own_paths(self) -> list[Path | None]:
        """For each guided trip, the way that it takes unadvised, if that runs."""
        return [self._path(way) for way in self.choice.ways(*guided_trips(self._view))]

    def all_paths(self) -> list[dict[int, Path]]:
        """`paths`, and under `UNADVISED` the trip's own way if it is none of them."""
        return [
            paths if own is None or own in paths.values() else paths | {UNADVISED: own}
            for paths, own in zip(self.paths, self.own_paths, strict=True)
        ]

    def background(self, trips: Floats) -> Background:
        """Like `unadvised`, without the guided trips."""
        trips = trips.copy()
        trips[guided_trips(self._view)] = 0
        return self.unadvised(trips)

    def unadvised(self, trips: Floats) -> Background:
        """What `trips` [origins, destinations] ask of the lines, if all take their own way.

        They share out over a leg's lines by standing frequency.
        """
        frequency: dict[Name, float] = {slot: line.frequency for slot, line in self.lines.items()}
        boardings, loads, peaks = (defaultdict[Name, float](float) for _ in Background._fields)
        for leg, passengers in self.choice.loads(trips).items():
            rides = [r for r in self.rides(leg[:3]) if frequency[r.line] and not r.detours]
            for ride in rides:
                riders = passengers * frequency[ride.line] / sum(frequency[r.line] for r in rides)
                boardings[ride.line] += riders
                for segment in ride.segments:
                    loads[segment] += riders
                    peaks[ride.line] = max(peaks[ride.line], loads[segment])
        return Background(dict(boardings), dict(loads), dict(peaks))

    def _rides(self, leg: LegName) -> tuple[Ride, ...]:
        """Each line's best ride for a leg. The standing lines that are worth boarding share it by
        their frequencies."""
        origin, destination, mode = leg
        slots = sorted({*self._lines_at[origin, mode]} & {*self._lines_at[destination, mode]})
        rides = {ride: slot for slot in slots if (ride := self._ride(slot, origin, destination))}
        frequency: dict[Ride, float] = {}
        minutes = self._costs.wait_weight / self._costs.ride_weight / 2  # wait and ride, times that
        for ride in sorted(rides, key=lambda ride: ride.minutes):
            own = self.lines[rides[ride]].frequency
            if own and not ride.detours and ride.minutes * sum(frequency.values()) < minutes:
                frequency[ride] = own
                minutes += own * ride.minutes
        joint = sum(frequency.values())
        return tuple(r._replace(share=frequency[r] / joint) if r in frequency else r for r in rides)

    def _ride(self, slot: int, origin: int, destination: int) -> Ride | None:
        """The models give a line one headway. So a ride that only some of its trips make is longer
        by what the longer wait for them costs."""
        runs, line = self._runs[slot], self.lines[slot]
        offers = [(ride, run.share) for run in runs if (ride := run.ride(origin, destination))]
        if not offers:
            return None
        headway_min = line.round_trip_min / max(line.standing, 1)
        wait_min = self._costs.wait_weight / self._costs.ride_weight * headway_min / 2
        quickest = min((ride for ride, _ in offers), key=lambda ride: ride.minutes)
        share = sum(share for ride, share in offers if ride.minutes <= quickest.minutes + wait_min)
        return quickest._replace(minutes=quickest.minutes + wait_min * max(1 / share - 1, 0))

    def _path(self, way: list[Leg]) -> Path | None:
        legs = tuple(self.rides(leg[:3]) for leg in way if leg.mode != "walk")
        return Path(legs, _fixed_min(self._view.scenario, way)) if way and all(legs) else None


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
        self.places = grouped((s, n) for n, s in enumerate(stations))  # on a ring, some have two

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
