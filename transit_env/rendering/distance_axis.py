"""A line laid out straight, as the distance axis of a time-distance diagram."""

from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from transit_env.scenario import Line, Scenario

BRANCH_GAP = 0.04  # of the main route's length, between it and a branch


class DistanceAxis(NamedTuple):
    """The main route, then each branch from its junction on. Stations are numbers."""

    marks: list[tuple[int, float]]  # a station, and its kilometre
    hops: dict[tuple[int, int], tuple[float, float]]  # the kilometres of its two ends

    @classmethod
    def of(cls, scenario: Scenario, line: Line) -> "DistanceAxis":
        """It holds every hop that some route makes between two stations of one strip."""
        numbers, points = scenario.station_numbers(), list(scenario.places_km().values())
        strips: list[list[tuple[int, float]]] = []
        for stops in _strips([[numbers[stop] for stop in route.stops] for route in line.routes]):
            start_km = strips[-1][-1][1] + BRANCH_GAP * strips[0][-1][1] if strips else 0.0
            hops_km = (max(abs(points[a] - points[b]), 0.01) for a, b in pairwise(stops))
            strips.append(list(zip(stops, accumulate(hops_km, initial=start_km), strict=True)))
        made = {
            (numbers[here], numbers[there])
            for other in scenario.lines
            if other is line or other.mode == line.mode == "metro"
            for route in other.routes
            for here, there in pairwise(route.stops)
        }
        pairs = sorted(
            (abs(last - first), first > last, (a, b), (a_km, b_km))
            for strip in strips
            for first, (a, a_km) in enumerate(strip)
            for last, (b, b_km) in enumerate(strip)
            if (a, b) in made
        )
        hops = {hop: ends_km for *_, hop, ends_km in reversed(pairs)}
        return cls([mark for strip in strips for mark in strip], hops)


def _strips(routes: list[list[int]]) -> list[list[int]]:
    """The first route, and each run of the others' hops that no earlier strip has both ends of."""
    strips = routes[:1]
    for stops in sorted(routes[1:], key=len, reverse=True):
        placed = [set(strip) for strip in strips]
        hops = [(hop, any(own.issuperset(hop) for own in placed)) for hop in pairwise(stops)]
        for is_placed, run in groupby(hops, key=lambda pair: pair[1]):
            if not is_placed:
                first, *others = (hop for hop, _ in run)
                strips.append([*first, *(there for _, there in others)])
    return strips
