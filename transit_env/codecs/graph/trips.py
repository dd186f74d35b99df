"""What the graph observation tells of the guided trips: by pair, and by emergency service."""

import numpy as np

from transit_env.codecs.flat.features import FORECAST_S, HALF_DURATION_S, forecast_at, softsign
from transit_env.codecs.graph.assignment import assign, fullness_at, is_regular
from transit_env.codecs.graph.decoding import serves
from transit_env.codecs.graph.ridership import BENEFIT, SOMEONE, add_benefits, loads, scale_benefits
from transit_env.codecs.graph.rows import (
    DETOURS,
    LINES,
    SERVICES,
    STATIONS,
    STOPS,
    line_rows,
    pairs_of_trips,
    station_rows,
    zones,
)
from transit_env.commands.advice_rules import own_choice_s
from transit_env.engine.numba_ext.jit import allocating, compiled
from transit_env.engine.passengers.advice import can_follow, guided_trip
from transit_env.engine.passengers.mode_shift import leaving_s
from transit_env.engine.passengers.paths import usual_cost_s
from transit_env.engine.state import world as w
from transit_env.engine.state.deadheads import road_s
from transit_env.engine.state.world import NEVER, NONE, Array, Record, World
from transit_env.episode.counts import count_by_destination
from transit_env.network.itineraries import ITINERARY_KINDS

PAIR = (
    *("drive", "buses", "trips", "waiting", "direct"),
    *(f"{kind}_{what}" for what in ("usable", "cost") for kind in ITINERARY_KINDS),
    *("queueing", "hindrance", "leaving", "overload", *BENEFIT),
)
DRIVE, BUSES, TRIPS, WAITING, DIRECT, USABLE = range(6)
KINDS, QUEUEING, OVERLOAD = len(ITINERARY_KINDS), PAIR.index("queueing"), PAIR.index("overload")
HALF_DRIVE_S = 600.0
HALF_EXTRA_S = 1800.0
AT_A_STATION = 1 << w.OUTSIDE | 1 << w.PLATFORM | 1 << w.BUS_STOP


@allocating
def describe_trips(
    world: World,
    skims: Array,
    lines: Array,
    detours: Array,
    pairs: Array,
    pair_mask: Array,
) -> None:
    """Fill in PAIR, the lines' `load`, and their and the detours' BENEFIT."""
    rows, nearest = station_rows(world), zones(world)
    rules, shown = world.rules[0], world.station_slots[:STATIONS]
    stops = shown[: min(world.slots[0].bridge_stops, STOPS)]
    waiting = np.zeros((len(shown), len(world.stations)), np.int64)
    count_by_destination(world, AT_A_STATION, shown, waiting)
    for start in range(len(stops)):
        for destination in range(len(world.stations)):
            pairs[STOPS * start + nearest[destination], WAITING] += waiting[start, destination]
    trip_pairs, forecasts = pairs_of_trips(world), np.full(len(world.stations), -1.0)
    counts, drivers, regular_s, without_s, by_car_s = np.zeros((5, len(trip_pairs)))
    in_groups, from_origins = _groups_coming(world)
    for number, pair in enumerate(trip_pairs):
        trip, options = world.guided[number], world.options[number]
        if forecasts[trip.origin] < 0:
            forecasts[trip.origin] = max(
                forecast_at(world, trip.origin) - from_origins[trip.origin], 0
            )
        people = (
            SOMEONE + forecasts[trip.origin] * _share_bound_for(world, trip) + in_groups[number]
        )
        drivers[number] = rules.car_share * people
        if rules.car_share:
            by_car_s[number] = leaving_s(world, trip.origin, trip.destination, True, NEVER)
        if rows[trip.origin] != NONE:
            people += waiting[rows[trip.origin], trip.destination]
        is_direct = 0 <= rows[trip.origin] < len(stops) and 0 <= rows[trip.destination] < len(stops)
        pairs[pair, DIRECT] += people * is_direct
        counts[number] = people
        regular_s[number], without_s[number] = _add_trip(world, trip, options, people, pairs[pair])
    if_full_s, line_loads = assign(world, world.options, counts, without_s)
    fullness, benefits = (
        _describe_loads(world, line_loads, lines),
        np.zeros((SERVICES, len(BENEFIT))),
    )
    for number, pair in enumerate(trip_pairs):
        pairs[pair, OVERLOAD] += counts[number] * max(if_full_s[number] - regular_s[number], 0.0)
        for people, leave_s in (
            (counts[number] - drivers[number], without_s[number]),
            (drivers[number], by_car_s[number] + rules.transfer_s),
        ):
            otherwise_s = regular_s[number], if_full_s[number], leave_s
            add_benefits(skims[number], people, otherwise_s, fullness, benefits)
    _scale_pairs(world, stops, pairs, pair_mask)
    scale_benefits(world, benefits[:LINES], lines)
    scale_benefits(world, benefits[LINES : LINES + DETOURS], detours)
    scale_benefits(world, benefits[LINES + DETOURS :], pairs)


@allocating
def _describe_loads(world: World, line_loads: Array, lines: Array) -> Array:
    """Fill in the lines' `load`, and return each row's fullness. A line has its short turns'."""
    for number, line in enumerate(world.lines):
        line_loads[line.parent] = max(line_loads[line.parent], line_loads[number])
    fullness = np.zeros(LINES)
    for row, slot in enumerate(line_rows(world)):
        if slot != NONE:
            load = line_loads[world.line_slots[slot]]
            lines[row, lines.shape[1] - len(BENEFIT) - 1] = softsign(load, 1)
            fullness[row] = fullness_at(load)
    return fullness


@allocating
def _groups_coming(world: World) -> tuple[Array, Array]:
    """The scenario's groups that appear within FORECAST_S, by guided trip and by origin."""
    by_trip, by_origin = np.zeros(len(world.guided)), np.zeros(len(world.stations))
    step, steps = world.totals[0].step, max(int(FORECAST_S // world.rules[0].step_s), 1)
    first, count = world.certain_from[:step].sum(), world.certain_from[step : step + steps].sum()
    for passenger in world.certain[first : first + count]:
        by_origin[passenger.origin] += 1
        trip = guided_trip(world, passenger.origin, passenger.destination)
        if trip != NONE:
            by_trip[trip] += 1
    return by_trip, by_origin


@compiled
def _share_bound_for(world: World, trip: Record) -> float:
    """Of those who now appear at the trip's origin."""
    period, before = world.periods[min(world.totals[0].step, len(world.periods) - 1)], 0.0
    for flow in world.flows[period][
        world.first_flow[trip.origin] : world.first_flow[trip.origin + 1]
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
    without_s = leaving_s(world, trip.origin, trip.destination, False, NEVER)
    without_s = min(without_s, usual_s + rules.give_up_s)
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
        regular_s = min(regular_s, option.cost_s) if is_regular(world, option) else regular_s
    for option in options:
        if option.kind == NONE or seen >> option.kind & 1:
            continue
        if can_follow(world, option.itinerary):
            seen |= 1 << option.kind
            sums[USABLE + option.kind] += people
            sums[USABLE + KINDS + option.kind] += people * (option.cost_s - least_s)
    return float(regular_s), float(without_s + rules.transfer_s)


@compiled
def _scale_pairs(world: World, stops: Array, features: Array, mask: Array) -> None:
    for start, here in enumerate(stops):
        for end, there in enumerate(stops):
            row, buses = features[STOPS * start + end], 0
            for bus in range(len(world.orders)):
                buses += serves(world.orders[bus], here, there)
            for kind in range(USABLE, USABLE + KINDS):
                if row[kind] > 0:
                    row[kind + KINDS] = softsign(row[kind + KINDS] / row[kind], HALF_DURATION_S)
                    row[kind] = min(row[kind] / row[TRIPS], 1.0)
            for column in range(QUEUEING, OVERLOAD + 1):
                row[column] = softsign(row[column] / max(row[TRIPS], SOMEONE), HALF_EXTRA_S)
            mask[STOPS * start + end] = start != end or row[TRIPS] > 0
            row[DRIVE] = softsign(float(road_s(world, here, there)), HALF_DRIVE_S)
            row[BUSES] = buses / max(len(world.orders), 1)
            for column in range(TRIPS, USABLE):
                row[column] = loads(world, row[column])
