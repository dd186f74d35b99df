"""Extra calls that regular buses could make at stations hit by an incident."""

from collections.abc import Sequence

from transit_env.network.services.infrastructure import Infrastructure
from transit_env.scenario import Detour

NEXT_DOOR_MIN = 2  # on foot


def detours_to(stations: Sequence[str], infrastructure: Infrastructure) -> list[Detour]:
    """The scenario's own detours, then the shortest within `max_detour_min` of each direction.

    Those of lines that call next door to the station anyway come last.
    """
    scenario, insertions = infrastructure.scenario, infrastructure.insertions
    found = []
    for station in stations if insertions.buses else ():
        next_door = scenario.within_walk(station, NEXT_DOOR_MIN)
        for line, bus in insertions.buses.items():
            extras = insertions.extra_minutes(line, station)
            if extras and max(extras) <= scenario.control.max_detour_min:
                calls = all(not next_door.isdisjoint(bus.routes[n].stops) for n in bus.pairs[0])
                found.append((calls, max(extras), line, station))
    found.sort(key=lambda option: option[:2])
    nearest = [Detour(line=line, station=at) for *_, line, at in found[: scenario.control.detours]]
    return list(dict.fromkeys([*scenario.detours, *nearest]))
