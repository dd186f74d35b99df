"""Itineraries as rides on lines, which the line-level models share, and their enumeration."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count, islice, pairwise
from typing import NamedTuple

__all__ = ["Path", "Ride", "Stops", "paths_between"]

Name = Hashable  # of a line, a segment, a detour or a depot


class Ride(NamedTuple):
    """A stay on one line, which may need some detours to be on.

    Where passengers take the first vehicle of several lines, `share` is this line's part of them.
    """

    line: Name
    segments: tuple[Name, ...]
    minutes: float
    detours: tuple[Name, ...] = ()
    share: float = 1


Leg = tuple[Ride, ...]  # any one of them makes it


class Path(NamedTuple):
    """An itinerary, and what it costs apart from waiting and riding."""

    legs: tuple[Leg, ...]
    fixed_min: float = 0

    def least_min(self, ride_weight: float) -> float:
        """What it would cost with no waiting, on the quickest ride of each leg."""
        riding_min = sum(min(ride.minutes for ride in leg) for leg in self.legs)
        return self.fixed_min + ride_weight * riding_min


class Stops(NamedTuple):
    """A two-way line's stops, and the minutes between them."""

    stops: Sequence[Name]
    run_min: Sequence[float]


def paths_between(
    lines: Mapping[Name, Stops],
    origin: Name,
    destination: Name,
    most_lines: int = 4,
    k: int | None = None,
) -> list[Path]:
    """All, or the `k` with the shortest rides, that repeat neither a stop nor a line."""
    return list(islice(_best_first(lines, origin, destination, most_lines), k))


def _best_first(
    lines: Mapping[Name, Stops], origin: Name, destination: Name, most_lines: int
) -> Iterator[Path]:
    order = count()
    open_paths: list[tuple[float, int, int, tuple[Name, ...], tuple[Ride, ...]]] = [
        (0, 0, 0, (origin,), ())
    ]
    while open_paths:
        minutes, _, _, passed, rides = heappop(open_paths)
        if passed[-1] == destination:
            yield Path(tuple((ride,) for ride in rides))
        elif len(rides) < most_lines:
            for name in (name for name in lines if all(ride.line != name for ride in rides)):
                for stops, ride in _rides_from(name, lines[name], passed):
                    entry = minutes + ride.minutes, len(rides) + 1, next(order)
                    heappush(open_paths, (*entry, (*passed, *stops), (*rides, ride)))


def _rides_from(
    name: Name, line: Stops, passed: tuple[Name, ...]
) -> Iterator[tuple[Sequence[Name], Ride]]:
    """Every ride from the last stop passed that meets no stop passed before."""
    for stops, run_min in (line.stops, line.run_min), (line.stops[::-1], line.run_min[::-1]):
        if passed[-1] in stops:
            start = stops.index(passed[-1])
            for end in range(start + 1, len(stops)):
                if stops[end] in passed:
                    break
                segments = tuple((name, *hop) for hop in pairwise(stops[start : end + 1]))
                yield stops[start + 1 : end + 1], Ride(name, segments, sum(run_min[start:end]))
