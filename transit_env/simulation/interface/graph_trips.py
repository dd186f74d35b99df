"""What the graph observation tells of the guided trips: by pair, and by emergency service."""

import numpy as np

from transit_env.simulation.build.itineraries import EMERGENCY, ITINERARY_KINDS
from transit_env.simulation.interface.advising import own_choice_s
from transit_env.simulation.interface.counts import count_by_destination
from transit_env.simulation.interface.features import HALF_DURATION_S, forecast_at, squeeze
from transit_env.simulation.interface.graph_decoding import serves
from transit_env.simulation.interface.graph_rows import (
    DETOURS,
    LINES,
    PAIRS,
    STATIONS,
    STOPS,
    line_rows,
    pairs_of_trips,
    station_rows,
    zones,
)
from transit_env.simulation.interface.overload import overloaded_costs_s
from transit_env.simulation.numba_ext.jit import allocating, compiled, inlined
from transit_env.simulation.passengers.choice import can_follow
from transit_env.simulation.passengers.other_ways import leaving_s
from transit_env.simulation.passengers.ways import usual_cost_s
from transit_env.simulation.state import world as w
from transit_env.simulation.state.deadheads import road_s
from transit_env.simulation.state.tables import DemandTables, SlotTables
from transit_env.simulation.state.world import NEVER, NONE, Array, Record, World

HOPE = "riders", "gain", "riders_if_full", "gain_if_full"  # a line's, detour's and pair's last
PAIR = (
    *("drive", "buses", "trips", "waiting", "direct"),
    *(f"{kind}_{what}" for what in ("usable", "cost") for kind in ITINERARY_KINDS),
    *("queueing", "hindrance", "leaving", "overload", *HOPE),
)
DRIVE, BUSES, TRIPS, WAITING, DIRECT, USABLE = range(6)
KINDS, QUEUEING, OVERLOAD = len(ITINERARY_KINDS), PAIR.index("queueing"), PAIR.index("overload")
HALF_DRIVE_S = 600.0
HALF_EXTRA_S = 1800.0
SOMEONE = 1e-3  # so that a pair whose trips nobody makes just now still has their means
AT_A_STATION = 1 << w.OUTSIDE | 1 << w.PLATFORM | 1 << w.BUS_STOP


@inlined
def loads(world: World, people: float) -> float:
    """Half of what the spare buses hold, or of two buses if there are fewer, reads as 0.5."""
    return squeeze(people, world.rules[0].bus_capacity * max(len(world.orders), 2) / 2)


@allocating
def describe_trips(
    world: World,
    demand: DemandTables,
    slots: SlotTables,
    lines: Array,
    detours: Array,
    pairs: Array,
    pair_mask: Array,
) -> None:
    """Fill in PAIR, and the HOPE of `lines` and `detours`. Sums are made in place, then scaled."""
    layout, rows, nearest = world.totals[0].layout, station_rows(world, slots), zones(world, slots)
    shown = slots.station_slots[layout, :STATIONS]
    stops = shown[: min(slots.bridge_stops, STOPS)]
    waiting = np.zeros((len(shown), len(world.stations)), np.int64)
    count_by_destination(world, AT_A_STATION, shown, waiting)
    for start in range(len(stops)):
        for destination in range(len(world.stations)):
            pairs[STOPS * start + nearest[destination], WAITING] += waiting[start, destination]
    services, forecasts = _services(world, slots), np.full(len(world.stations), -1.0)
    hopes = np.zeros((2, LINES + DETOURS + PAIRS, 2))
    trip_pairs = pairs_of_trips(world, slots)
    counts, regular_s, without_s = np.zeros((3, len(trip_pairs)))
    for number, pair in enumerate(trip_pairs):
        trip, options = slots.trips[layout, number], slots.options[layout, number]
        if forecasts[trip.origin] < 0:
            forecasts[trip.origin] = forecast_at(world, demand, trip.origin)
        people = SOMEONE + forecasts[trip.origin] * _share_bound_for(world, demand, trip)
        if rows[trip.origin] != NONE:
            people += waiting[rows[trip.origin], trip.destination]
        is_direct = 0 <= rows[trip.origin] < len(stops) and 0 <= rows[trip.destination] < len(stops)
        pairs[pair, DIRECT] += people * is_direct
        counts[number] = people
        regular_s[number], without_s[number] = _add_trip(world, trip, options, people, pairs[pair])
    if_full_s = overloaded_costs_s(world, slots.options[layout], counts, without_s)
    for number, pair in enumerate(trip_pairs):
        options, people = slots.options[layout, number], counts[number]
        pairs[pair, OVERLOAD] += people * max(if_full_s[number] - regular_s[number], 0.0)
        for kind, otherwise_s in enumerate((regular_s[number], if_full_s[number])):
            _add_hopes(world, options, people, otherwise_s, services, rows, len(stops), hopes[kind])
    _scale_pairs(world, stops, pairs, pair_mask)
    for kind, sums in enumerate(hopes):
        _scale_hopes(world, sums[:LINES], lines, kind)
        _scale_hopes(world, sums[LINES : LINES + DETOURS], detours, kind)
        _scale_hopes(world, sums[LINES + DETOURS :], pairs, kind)


@compiled
def _share_bound_for(world: World, demand: DemandTables, trip: Record) -> float:
    """Of those who now appear at the trip's origin."""
    period, before = demand.period[min(world.totals[0].step, len(demand.period) - 1)], 0.0
    for flow in demand.flows[period][
        demand.first_flow[trip.origin] : demand.first_flow[trip.origin + 1]
    ]:
        if flow.destination == trip.destination:
            return max(float(flow.cumulative) - before, 0.0)
        before = flow.cumulative
    return 0.0


@compiled
def _add_trip(
    world: World, trip: Record, options: Array, people: float, sums: Array
) -> tuple[float, float]:
    """Returns what the trip costs with no emergency service, and with no ride at all."""
    rules, usual_s = world.rules[0], usual_cost_s(world, trip.origin, trip.destination)
    without_s = usual_s + rules.give_up_s
    if rules.has_other_ways:
        without_s = min(without_s, leaving_s(world, trip.origin, trip.destination, False, NEVER))
    own_s, queueing_s = without_s, 0.0
    if options[0].itinerary != NONE:
        own_s, queueing_s = own_choice_s(world, options[0].itinerary)
    sums[TRIPS] += people
    sums[QUEUEING] += people * queueing_s
    sums[QUEUEING + 1] += people * max(min(own_s, without_s) - usual_s - rules.transfer_s, 0.0)
    sums[QUEUEING + 2] += people * (without_s - usual_s)
    least_s, regular_s, seen = NEVER, without_s + rules.transfer_s, 0
    for option in options:
        least_s = least_s if option.kind == NONE else min(least_s, option.cost_s)
        regular_s = min(regular_s, option.cost_s) if NONE < option.kind < EMERGENCY else regular_s
    for option in options:
        if option.kind == NONE or seen >> option.kind & 1:
            continue
        if can_follow(world, option.itinerary):
            seen |= 1 << option.kind
            sums[USABLE + option.kind] += people
            sums[USABLE + KINDS + option.kind] += people * (option.cost_s - least_s)
    return float(regular_s), float(without_s + rules.transfer_s)


@allocating
def _services(world: World, slots: SlotTables) -> Array:
    """[stations, 2]: a bit for each line row without a standing fleet, and each detour row.

    The first has those that call there, and the second those that make a new call there.
    """
    layout, bits = world.totals[0].layout, np.zeros((len(world.stations), 2), np.int64)
    for row, slot in enumerate(line_rows(world, slots)):
        if slot == NONE:
            break
        number = slots.line_slots[layout, slot]
        line = world.lines[number]
        own, on_detours = int(line.mode == w.BUS and line.standing_fleet == 0) << row, 0
        for place, detour in enumerate(slots.detour_slots[layout, :DETOURS]):
            if detour != NONE and world.detours[detour].line == number:
                on_detours |= 1 << LINES + place
        for pattern in world.patterns[line.first_pattern : line.end_pattern]:
            for call in world.calls[pattern.first_call : pattern.last_call + 1]:
                new = own if call.detour == NONE else 0
                for place, detour in enumerate(slots.detour_slots[layout, :DETOURS]):
                    new |= int(detour == call.detour != NONE) << LINES + place
                bits[call.station, 0] |= new | on_detours * (call.detour == NONE)
                bits[call.station, 1] |= new
    return bits


@compiled
def _add_hopes(
    world: World,
    options: Array,
    people: float,
    otherwise_s: float,
    services: Array,
    rows: Array,
    stops: int,
    hopes: Array,
) -> None:
    """A service may hope for a trip if it could make a bus leg of an itinerary that is better."""
    counted, counted_pairs = 0, 0
    for option in options:
        place, gain_s = option.itinerary, otherwise_s - option.cost_s
        while option.kind == EMERGENCY and gain_s > 0 and world.itinerary_legs[place] != NONE:
            leg, place = world.legs[world.itinerary_legs[place]], place + 1
            if leg.mode != w.BUS or leg.regular:
                continue
            here, there = services[leg.origin], services[leg.destination]
            making = here[0] & there[0] & (here[1] | there[1]) & ~counted
            counted |= making
            for row in range(LINES + DETOURS if making else 0):
                _add_hope(hopes[row], people * (making >> row & 1), gain_s)
            if 0 <= rows[leg.origin] < stops and 0 <= rows[leg.destination] < stops:
                pair = STOPS * rows[leg.origin] + rows[leg.destination]
                is_new = 1 - (counted_pairs >> pair & 1)
                _add_hope(hopes[LINES + DETOURS + pair], people * is_new, gain_s)
                counted_pairs |= 1 << pair


@inlined
def _add_hope(sums: Array, people: float, gain_s: float) -> None:
    sums[0] += people
    sums[1] += people * gain_s


@compiled
def _scale_hopes(world: World, sums: Array, features: Array, kind: int) -> None:
    for number, row in enumerate(features):
        people, gain_s = sums[number, 0], sums[number, 1]
        first = len(row) - len(HOPE) + 2 * kind
        row[first] = loads(world, people)
        row[first + 1] = squeeze(gain_s / max(people, SOMEONE), HALF_EXTRA_S)


@compiled
def _scale_pairs(world: World, stops: Array, features: Array, mask: Array) -> None:
    for start, here in enumerate(stops):
        for end, there in enumerate(stops):
            row, buses = features[STOPS * start + end], 0
            for bus in range(len(world.orders)):
                buses += serves(world.orders[bus], here, there)
            for kind in range(USABLE, USABLE + KINDS):
                if row[kind] > 0:
                    row[kind + KINDS] = squeeze(row[kind + KINDS] / row[kind], HALF_DURATION_S)
                    row[kind] = min(row[kind] / row[TRIPS], 1.0)
            for column in range(QUEUEING, OVERLOAD + 1):
                row[column] = squeeze(row[column] / max(row[TRIPS], SOMEONE), HALF_EXTRA_S)
            mask[STOPS * start + end] = start != end or row[TRIPS] > 0
            row[DRIVE] = squeeze(float(road_s(world, here, there)), HALF_DRIVE_S)
            row[BUSES] = buses / max(len(world.orders), 1)
            for column in range(TRIPS, USABLE):
                row[column] = loads(world, row[column])
