"""Extra calls that regular buses could make at stations hit by an incident."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from transit_env.scenario import Detour, Line, Route, Scenario
from transit_env.services.roads import RoadMap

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
    insertions = []
    for after, ((here, there), run_min) in enumerate(
        zip(pairwise(route.stops), route.run_min, strict=True)
    ):
        reach_min = roads.trip_min(here, station)
        direct_min = min(run_min, roads.trip_min(here, there))
        extra_min = reach_min + roads.trip_min(station, there) - direct_min
        insertions.append(Insertion(max(extra_min, roads.stop_min), after, reach_min))
    return min(insertions)


def extra_minutes(line: Line, station: str, roads: RoadMap) -> list[float]:
    """What a call at `station` adds to each direction that lacks it."""
    insertions = (cheapest_insertion(route, station, roads) for route in line.directions)
    return [insertion.extra_min for insertion in insertions if insertion]


def detours_to(stations: Sequence[str], scenario: Scenario, roads: RoadMap) -> list[Detour]:
    """The scenario's own detours, then the shortest within `max_detour_min` of each direction.

    Those of lines that call next door to the station anyway come last.
    """
    found = [
        (
            _calls_next_door(line, station, scenario),
            max(extras),
            Detour(line=line.id, station=station),
        )
        for station in stations
        for line in scenario.lines
        if line.mode == "bus" and (extras := extra_minutes(line, station, roads))
    ]
    found.sort(key=lambda option: option[:2])
    near = [detour for _, minutes, detour in found if minutes <= scenario.control.max_detour_min]
    return list(dict.fromkeys([*scenario.detours, *near[: scenario.control.detours]]))


def _calls_next_door(line: Line, station: str, scenario: Scenario) -> bool:
    near = scenario.within_walk(station, NEXT_DOOR_MIN)
    return all(not near.isdisjoint(route.stops) for route in line.directions)
