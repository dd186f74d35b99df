"""The walk from one platform of a station to another."""

import numpy as np

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import NONE, Record, World


@inlined
def change_key(stations: int, at: int, coming_from: int, destination: int, mode: int) -> int:
    """That of a change onto the leg to `destination`."""
    return 2 * ((at * stations + coming_from) * stations + destination) + mode


@inlined
def change_queue(world: World, call: int, leg: Record) -> int:
    """Where those who get off at a call walk to the vehicles of a leg; NONE if it takes no time."""
    keys, station = world.changes[0], world.stations[leg.origin]
    if len(keys) and world.calls[call].position > 0:
        before = call - 1
        while world.calls[before].detour != NONE and world.calls[before].position > 0:
            before -= 1
        coming_from = world.calls[before].station
        key = change_key(len(world.stations), leg.origin, coming_from, leg.destination, leg.mode)
        place = min(int(np.searchsorted(keys, key)), len(keys) - 1)
        if keys[place] == key:
            return int(world.changes[1, place])
    return int(station.transfer_queue) if station.transfer_s > 0 else NONE
