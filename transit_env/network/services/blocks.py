"""A line's trips on a normal day, and which vehicle runs which."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from transit_env.common.arrays import Array
from transit_env.scenario import Line, Route
from transit_env.scenario.parts.base import steps_to_cover
from transit_env.scenario.parts.network import layover_after


class Blocks(NamedTuple):
    """Trips in order of departure. Each block is the work of one vehicle."""

    departures_min: Array
    routes: Array  # in `line.routes`
    blocks: Array
    spreads_min: Array  # the headway of a line that has no timetable; else 0
    fleet: int
    round_trip_min: float  # with any slack


def no_blocks(line: Line) -> Blocks:
    """Those of a line on standby."""
    times, numbers = np.zeros(0), np.zeros(0, int)
    return Blocks(times, numbers, numbers, times, 0, line.round_trip_min)


def plan_blocks(line: Line, deadhead_min: Callable[[str, str], float], until_min: float) -> Blocks:
    """The line's timetable; or one up to `until_min` that its headway or its fleet stands for."""
    if line.timetable:
        return _chained(line, deadhead_min)
    return _regular(line, until_min) if line.runs_normally else no_blocks(line)


def _chained(line: Line, deadhead_min: Callable[[str, str], float]) -> Blocks:
    """A trip goes to the vehicle with the shortest deadhead that is in time.

    Among those it goes to the one that has waited longest. A vehicle is added if none is in time.
    """
    departures = sorted(
        (departure, number)
        for number, route in enumerate(line.timetable)
        for departure in route.departures_min
    )
    free: dict[int, tuple[str, float]] = {}  # block: where and when
    blocks = []
    for departure, number in departures:
        route = line.timetable[number]
        runs = [
            (deadhead_min(at, route.stops[0]), since, block)
            for block, (at, since) in free.items()
            if since <= departure
        ]
        in_time = [run for run in runs if run[0] + run[1] <= departure]
        blocks.append(min(in_time)[2] if in_time else len(free))
        free[blocks[-1]] = route.stops[-1], departure + route.minutes + layover_after(route, line)
    times_min, numbers = map(np.array, zip(*departures, strict=True))
    routes = len(line.directions) + numbers
    return Blocks(
        times_min, routes, np.array(blocks), 0 * times_min, len(free), line.round_trip_min
    )


def _regular(line: Line, until_min: float) -> Blocks:
    """Vehicles go round their cycle evenly spaced, and take its slack at the first stop."""
    ways, rows, fleet, round_trip_min = line.directions, [], 0, 0.0
    for numbers, vehicles, headway_min in _cycles(line, ways):
        start_min = line.first_departure_min % (vehicles * headway_min)
        turns = math.ceil((until_min - start_min) / headway_min) + 1 + 2 * vehicles
        for number in numbers:
            rows.append((start_min, headway_min, number, fleet, vehicles, turns))
            start_min += ways[number].minutes + layover_after(ways[number], line)
        fleet, round_trip_min = fleet + vehicles, round_trip_min + vehicles * headway_min
    counts = [row[-1] for row in rows]
    starts_min, spreads_min, routes, firsts, fleets, _ = np.array(rows).T.repeat(counts, axis=1)
    turn = np.concatenate([np.arange(count) for count in counts]) - 2 * fleets
    times_min = starts_min + turn * spreads_min
    kept, blocks = np.argsort(times_min, kind="stable"), (firsts + turn % fleets).astype(int)
    return Blocks(
        times_min[kept],
        routes[kept].astype(int),
        blocks[kept],
        spreads_min[kept],
        fleet,
        round_trip_min,
    )


def _cycles(line: Line, ways: tuple[Route, ...]) -> list[tuple[range, int, float]]:
    """The directions, fleet and headway of each. A ring's vehicles close up, and keep their way."""
    headway_min = line.headway_min
    if headway_min and not line.fleet and all(way.is_ring for way in ways):
        fleets = [steps_to_cover(way.minutes, headway_min) for way in ways]
        return [
            (range(number, number + 1), fleet, way.minutes / fleet)
            for number, (way, fleet) in enumerate(zip(ways, fleets, strict=True))
        ]
    fleet = line.fleet or line.fleet_for(headway_min or math.inf)
    return [(range(len(ways)), fleet, headway_min or line.round_trip_min / fleet)]
