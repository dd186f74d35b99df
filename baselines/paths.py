"""Itineraries as rides on lines, which the line-level models share, and their enumeration."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count, islice, pairwise
from typing import NamedTuple

__all__ = ["Path", "Ride", "Stops", "paths_between"]

Name = Hashable  # of a line, a segment, a detour or a depot


class Ride(NamedTuple):
    """A stay on one line.

    Attributes:
        line: Its key among the problem's lines.
        segments: Keys for the hops on which it takes a place.
        minutes: The time on board.
        detours: Those that must be on for it to run.
        share: This line's part of the passengers, where they take the first vehicle of several.
    """

    line: Name
    segments: tuple[Name, ...]
    minutes: float
    detours: tuple[Name, ...] = ()
    share: float = 1


Leg = tuple[Ride, ...]  # any one of them makes it


class Path(NamedTuple):
    """An itinerary.

    Attributes:
        legs: In order. Each is the rides of which any one makes that leg.
        fixed_min: What it costs a passenger apart from waiting and riding.
    """

    legs: tuple[Leg, ...]
    fixed_min: float = 0

    def least_min(self, ride_weight: float) -> float:
        """What it would cost with no waiting, on the quickest ride of each leg."""
        riding_min = sum(min(ride.minutes for ride in leg) for leg in self.legs)
        return self.fixed_min + ride_weight * riding_min


class Stops(NamedTuple):
    """A line that runs both ways.

    Attributes:
        stops: In order, by any keys.
        run_min: A time for each hop, the same each way.
    """

    stops: Sequence[Name]
    run_min: Sequence[float]


def paths_between(
    lines: Mapping[Name, Stops],
    origin: Name,
    destination: Name,
    most_lines: int = 4,
    k: int | None = None,
) -> list[Path]:
    """The itineraries that repeat neither a stop nor a line.

    Args:
        lines: The network, by line.
        origin: The stop where they begin.
        destination: The one where they end.
        most_lines: The most rides in one.
        k: How many to give; all by default.

    Returns:
        Paths of one ride a leg, the shortest in riding time first. A segment's key is (line, from,
        to).

    Examples:
        >>> lines = {"metro": Stops("ABC", (4, 4)), "bus": Stops("AC", (10,))}
        >>> [path.least_min(ride_weight=1) for path in paths_between(lines, "A", "C")]
        [8, 10]
    """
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
