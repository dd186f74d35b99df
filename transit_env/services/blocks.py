"""Which vehicle runs which timetabled trip."""

from collections.abc import Callable
from typing import NamedTuple

from transit_env.scenario import Line
from transit_env.scenario.parts.network import layover_after


class Trip(NamedTuple):
    """A departure of `line.timetable[route]`, run by the vehicle on `block`."""

    departure_min: float
    route: int
    block: int


def plan_blocks(line: Line, deadhead_min: Callable[[str, str], float]) -> list[Trip]:
    """The line's trips in order, chained into blocks. The number of blocks is its fleet.

    A trip goes to the vehicle with the shortest deadhead that is in time, then to the one that
    has waited longest; a new vehicle is added only if none is in time.
    """
    departures = sorted(
        (departure, number)
        for number, route in enumerate(line.timetable)
        for departure in route.departures_min
    )
    free: dict[int, tuple[str, float]] = {}  # block: where and when
    trips = []
    for departure, number in departures:
        route = line.timetable[number]
        runs = [
            (deadhead_min(at, route.stops[0]), since, block)
            for block, (at, since) in free.items()
            if since <= departure
        ]
        in_time = [run for run in runs if run[0] + run[1] <= departure]
        block = min(in_time)[2] if in_time else len(free)
        free[block] = route.stops[-1], departure + route.minutes + layover_after(route, line)
        trips.append(Trip(departure, number, block))
    return trips
