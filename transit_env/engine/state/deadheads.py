"""How long an empty vehicle takes: by road from the map, and by rail on the open track."""

import math

import numpy as np

from transit_env.engine.numba_ext.jit import compiled, inlined, step_entry_point
from transit_env.engine.state.hashing import key_of, slot_of
from transit_env.engine.state.world import BUS, NEVER, NONE, Array, World

LEAST_ROAD_MIN = np.float32(0.5)


@inlined
def deadhead_s(world: World, mode: int, origin: int, destination: int) -> float:
    """The time to get between two places out of service; NEVER if there is no way."""
    if origin == destination:
        return 0.0
    if mode == BUS:
        return float(road_s(world, origin, destination))
    here, there = world.places[origin].rail, world.places[destination].rail
    if here == NONE or there == NONE:
        return NEVER
    if world.rail_rows[there] == NONE:
        _search_track(world, there)
    return float(60 * world.rail_min[world.rail_rows[there], here])


@compiled
def next_place(world: World, mode: int, origin: int, destination: int) -> tuple[int, float]:
    """Where an empty vehicle gets to first, and how soon: a train, to the next station."""
    run_s = deadhead_s(world, mode, origin, destination)
    if mode == BUS or run_s == 0 or run_s == NEVER:
        return destination, run_s
    here, best, best_min, first_min = world.places[origin].rail, NONE, NEVER, 0.0
    minutes = world.rail_min[world.rail_rows[world.places[destination].rail]]
    for link in world.links:
        for end in range(2):
            by_link = link.minutes + minutes[link.ends[1 - end]]
            if link.ends[end] == here and not link.barred[end] and by_link < best_min:
                best, best_min, first_min = link.stations[1 - end], by_link, link.minutes
    return best, 60 * first_min


@compiled
def road_s(world: World, origin: int, destination: int) -> np.float32:
    """The drive between two places."""
    pace = world.rules[0].road_min_per_km
    return np.float32(60) * road_min(world.places, world.road_times, pace, origin, destination)


@inlined
def road_min(
    places: Array, given: Array, pace: np.float32, origin: int, destination: int
) -> np.float32:
    """The time that the scenario gives, or else that of the straight line at a pace."""
    if origin == destination:
        return np.float32(0)
    key = key_of(int(origin), int(destination), len(places))
    known, here, there = given[slot_of(given, key)], places[origin], places[destination]
    east_km = np.float64(here.east_km - there.east_km)
    north_km = np.float64(here.north_km - there.north_km)
    km = np.float32(math.sqrt(east_km * east_km + north_km * north_km))
    return np.float32(known.value if known.key == key else max(km * pace, LEAST_ROAD_MIN))


@step_entry_point
def fill_road_min(places: Array, given: Array, pace: float, ends: Array, minutes: Array) -> None:
    """Fill in [drives] with `road_min`, for `ends` [2, drives]."""
    for drive in range(len(minutes)):
        minutes[drive] = road_min(places, given, np.float32(pace), ends[0, drive], ends[1, drive])


@compiled
def _search_track(world: World, goal: int) -> None:
    """Bellman and Ford's search, into the row that is oldest. Links lie in order along lines."""
    row = world.totals[0].rail_searches % len(world.rail_min)
    world.totals[0].rail_searches += 1
    minutes = world.rail_min[row]
    for station in range(len(minutes)):
        minutes[station] = NEVER
        if world.rail_rows[station] == row:
            world.rail_rows[station] = NONE
    minutes[goal], world.rail_rows[goal] = 0, row
    links, improved = len(world.links), True
    while improved:
        improved = False
        for turn in range(2 * links):
            link = world.links[min(turn, 2 * links - 1 - turn)]
            for end in range(2):
                by_link = minutes[link.ends[1 - end]] + link.minutes
                if not link.barred[end] and by_link < minutes[link.ends[end]]:
                    minutes[link.ends[end]], improved = by_link, True
