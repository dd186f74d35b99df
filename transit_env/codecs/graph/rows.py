"""The rows of the graph interface: the same number on any network. See docs/graph.md."""

import numpy as np

from transit_env.codecs.flat.decoding import nearest_stop
from transit_env.engine.numba_ext.jit import allocating, allocating_entry_point
from transit_env.engine.state.tables import LINES, STATIONS, STOPS, SlotTables
from transit_env.engine.state.world import NONE, Array, World


@allocating
def line_rows(world: World, slots: SlotTables) -> Array:
    """[LINES]: the line slots that are no padding, then NONE."""
    rows, count = np.full(LINES, NONE), 0
    for slot, line in enumerate(slots.line_slots[world.totals[0].layout]):
        if line != NONE and count < LINES:
            rows[count], count = slot, count + 1
    return rows


@allocating
def station_rows(world: World, slots: SlotTables) -> Array:
    """[stations]: each one's row, or NONE."""
    rows = np.full(len(world.stations), NONE)
    for slot, station in enumerate(slots.station_slots[world.totals[0].layout, :STATIONS]):
        rows[station] = slot
    return rows


@allocating
def zones(world: World, slots: SlotTables) -> Array:
    """[stations]: which of the pairs' stations each is nearest to by road."""
    stops = slots.station_slots[world.totals[0].layout, : min(slots.bridge_stops, STOPS)]
    nearest = np.zeros(len(world.stations), np.int64)
    for station in range(len(nearest)):
        nearest[station] = nearest_stop(world, stops, station)
    return nearest


@allocating
def pairs_of_trips(world: World, slots: SlotTables) -> Array:
    """[guided trips]: each one's pair row. Padding is left off."""
    trips, nearest = slots.trips[world.totals[0].layout], zones(world, slots)
    pairs = np.zeros(len(trips), np.int64)
    for number, trip in enumerate(trips):
        if trip.weight == 0:
            return pairs[:number]
        pairs[number] = STOPS * nearest[trip.origin] + nearest[trip.destination]
    return pairs


@allocating_entry_point
def find_rows(world: World, slots: SlotTables, lines: Array, pairs: Array) -> None:
    """Fill in each line row's slot, and each guided trip's pair row."""
    for row, slot in enumerate(line_rows(world, slots)):
        lines[row] = slot
    for number, pair in enumerate(pairs_of_trips(world, slots)):
        pairs[number] = pair
