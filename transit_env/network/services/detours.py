"""Extra calls that regular buses could make at stations hit by an incident."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.services.patterns import Patterns
from transit_env.network.services.roads import RoadMap
from transit_env.scenario import Detour, Route

NEXT_DOOR_MIN = 2  # on foot


class Insertion(NamedTuple):
    """An extra call, `reach_min` after stop number `after`, that adds `extra_min` to the trip."""

    extra_min: float
    after: int
    reach_min: float


def cheapest_insertion(route: Route, station: str, roads: RoadMap) -> Insertion | None:
    """Where `station` fits best into a route that lacks it. A detour costs at least a stop.

    A hop that is slower than the road is so for a reason, and has no time to spare for a detour.
    """
    if station in route.stops:
        return None
    best, stop_min = (math.inf, 0, 0.0), roads.detour_stop_min
    for after, (here, there) in enumerate(pairwise(route.stops)):
        reach_min, on_min = (
            roads.drive_min(here, station) + stop_min,
            roads.drive_min(station, there),
        )
        direct_min = min(route.run_min[after] - stop_min, roads.drive_min(here, there))
        extra_min = max(reach_min + on_min - direct_min, stop_min)
        best = min(best, (extra_min, after, reach_min))
    return Insertion(*best)


def extra_minutes(patterns: Patterns, station: str, roads: RoadMap) -> list[float]:
    """What a call at `station` adds to each of a line's directions that lacks it."""
    insertions = (cheapest_insertion(patterns.routes[n], station, roads) for n in patterns.pairs[0])
    return [insertion.extra_min for insertion in insertions if insertion]


def detours_to(stations: Sequence[str], infrastructure: Infrastructure) -> list[Detour]:
    """The scenario's own detours, then the shortest within `max_detour_min` of each direction.

    Those of lines that call next door to the station anyway come last.
    """
    scenario, roads = infrastructure.scenario, infrastructure.roads
    buses = [own for own in infrastructure.lines.values() if own.line.mode == "bus"]
    found = []
    for station in stations if buses else ():
        next_door = scenario.within_walk(station, NEXT_DOOR_MIN)
        for bus in buses:
            extras = extra_minutes(bus, station, roads)
            if extras and max(extras) <= scenario.control.max_detour_min:
                calls = all(not next_door.isdisjoint(bus.routes[n].stops) for n in bus.pairs[0])
                found.append((calls, max(extras), Detour(line=bus.line.id, station=station)))
    found.sort(key=lambda option: option[:2])
    nearest = [detour for *_, detour in found[: scenario.control.detours]]
    return list(dict.fromkeys([*scenario.detours, *nearest]))
