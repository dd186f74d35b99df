"""The rows of the graph interface: the same number on any network. See docs/graph.md."""

import numpy as np

from transit_env.codecs.flat.decoding import nearest_stop
from transit_env.engine.numba_ext.jit import allocating, allocating_entry_point
from transit_env.engine.state.world import NONE, Array, World

STATIONS, LINES, DETOURS, STOPS = 24, 32, 8, 8
PAIRS = STOPS * STOPS  # row STOPS * i + j is from the ith station row to the jth
SERVICES = LINES + DETOURS + PAIRS


@allocating
def line_rows(world: World) -> Array:
    """[LINES]: the line slots that are no padding, then NONE."""
    rows, count = np.full(LINES, NONE), 0
    for slot, line in enumerate(world.line_slots):
        if line != NONE and count < LINES:
            rows[count], count = slot, count + 1
    return rows


@allocating
def station_rows(world: World) -> Array:
    """[stations]: each one's row, or NONE."""
    rows = np.full(len(world.stations), NONE)
    for slot, station in enumerate(world.station_slots[:STATIONS]):
        rows[station] = slot
    return rows


@allocating
def zones(world: World) -> Array:
    """[stations]: which of the pairs' stations each is nearest to by road."""
    stops = world.station_slots[: min(world.slots[0].bridge_stops, STOPS)]
    nearest = np.zeros(len(world.stations), np.int64)
    for station in range(len(nearest)):
        nearest[station] = nearest_stop(world, stops, station)
    return nearest


@allocating
def pairs_of_trips(world: World) -> Array:
    """[guided trips]: each one's pair row."""
    trips, nearest = world.guided, zones(world)
    pairs = np.zeros(len(trips), np.int64)
    for number, trip in enumerate(trips):
        pairs[number] = STOPS * nearest[trip.origin] + nearest[trip.destination]
    return pairs


@allocating_entry_point
def find_rows(world: World, lines: Array, pairs: Array) -> None:
    """Fill in each line row's slot, and each guided trip's pair row."""
    for row, slot in enumerate(line_rows(world)):
        lines[row] = slot
    for number, pair in enumerate(pairs_of_trips(world)):
        pairs[number] = pair
