"""The graph observation: rows of features within [0, 1], and the links between them.

People are counted against what the spare buses hold, so no feature carries a city's scale.
"""

import numpy as np

from transit_env.codecs.flat.decoding import nearest_stop
from transit_env.codecs.flat.features import (
    HALF_DURATION_S,
    HALF_FLEET,
    describe_situation,
    forecast_at,
    softsign,
    waiting_along,
)
from transit_env.codecs.flat.features import SITUATION as FLAT_SITUATION
from transit_env.codecs.graph.ridership import BENEFIT, loads
from transit_env.codecs.graph.rows import DETOURS, LINES, PAIRS, STATIONS, line_rows, station_rows
from transit_env.codecs.graph.trips import HALF_DRIVE_S, PAIR, describe_trips
from transit_env.engine.loop import effects as kinds
from transit_env.engine.numba_ext.jit import allocating, compiled, inlined, step_entry_point
from transit_env.engine.state import world as w
from transit_env.engine.state.deadheads import road_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import NEVER, NONE, Array, World
from transit_env.engine.stochastic.incidents import (
    chance_in_force,
    expected_remaining_s,
    in_force,
    true_surge,
    unheard,
)
from transit_env.engine.vehicles.fleet import fleet_limit, joins_s, when_free
from transit_env.engine.vehicles.timetable import fleet_round_trip_s
from transit_env.episode.counts import count_by_station

SITUATION = (
    *FLAT_SITUATION,
    "spare_buses",
    "in_force",
    "uninformed",
    "since_last_end",
    "time_left",
)
PERIOD_EDGES_S = 0.0, 900.0, 1800.0, 3600.0, 5400.0
LASTS = "lasts_0_15", "lasts_15_30", "lasts_30_60", "lasts_60_90"
STATION = (
    *("affected", "metro", "distance", "outside", "platform", "bus_stop", "approaching"),
    *("forecast", "fullness", "gate_use", "remaining", "surge", "reach", "room", *LASTS),
)
LINE = (
    *("available", "bus", "bridging", "short_turn", "slowed", "round_trip", "standing", "room"),
    *("extra", "places", "occupancy", "waiting", "reach", "load", *BENEFIT),
)
DETOUR = ("on", "extra_time", *BENEFIT)
TRACK = ("open", "closed", "walk")
SHAPES = {
    "situation": (len(SITUATION),),
    "stations": (STATIONS, len(STATION)),
    "lines": (LINES, len(LINE)),
    "detours": (DETOURS, len(DETOUR)),
    "pairs": (PAIRS, len(PAIR)),
    "station_mask": (STATIONS,),
    "line_mask": (LINES,),
    "detour_mask": (DETOURS,),
    "pair_mask": (PAIRS,),
    "station_links": (STATIONS, STATIONS, len(TRACK)),
    "line_stations": (LINES, STATIONS),
    "detour_lines": (DETOURS, LINES),
    "detour_stations": (DETOURS, STATIONS),
}
EDGES = np.cumsum([0, *(int(np.prod(shape)) for shape in SHAPES.values())])
FIRST_OWN, FIRST_LASTS, PERIODS = len(FLAT_SITUATION), STATION.index(LASTS[0]), len(LASTS)


@step_entry_point
def fill_graph(world: World, skims: Array, sees_future: bool, vector: Array) -> None:
    """Fill in the arrays of SHAPES, end to end. With `sees_future`, LASTS are the truth."""
    vector[:] = 0
    describe_situation(world, vector[:FIRST_OWN])
    _describe_incidents(world, vector[FIRST_OWN : EDGES[1]])
    stations = vector[EDGES[1] : EDGES[2]].reshape((STATIONS, -1))
    _describe_stations(world, stations, vector[EDGES[5] : EDGES[6]])
    _describe_durations(world, sees_future, stations)
    lines = vector[EDGES[2] : EDGES[3]].reshape((LINES, -1))
    _describe_lines(world, lines, vector[EDGES[6] : EDGES[7]])
    detours = vector[EDGES[3] : EDGES[4]].reshape((DETOURS, -1))
    _describe_detours(world, detours, vector[EDGES[7] : EDGES[8]])
    pairs = vector[EDGES[4] : EDGES[5]].reshape((PAIRS, -1))
    describe_trips(world, skims, lines, detours, pairs, vector[EDGES[8] : EDGES[9]])
    _link_stations(world, vector[EDGES[9] : EDGES[10]].reshape((STATIONS, STATIONS, -1)))
    line_stations = vector[EDGES[10] : EDGES[11]].reshape((LINES, -1))
    detour_lines = vector[EDGES[11] : EDGES[12]].reshape((DETOURS, -1))
    _link_lines(world, line_stations, detour_lines, vector[EDGES[12] :].reshape((DETOURS, -1)))


@compiled
def _describe_incidents(world: World, features: Array) -> None:
    """What SITUATION has beyond the flat observation's."""
    step, lasting, last_end = world.totals[0].step, 0, NONE
    for incident in world.incidents:
        lasting += in_force(incident, step)
        last_end = max(last_end, incident.end) if incident.end <= step else last_end
    features[0], features[1] = softsign(len(world.orders), HALF_FLEET), softsign(lasting, 1)
    features[2] = unheard(world) != 0
    since_s = (step - last_end) * world.rules[0].step_s
    features[3] = 1.0 if last_end == NONE else softsign(since_s, HALF_DURATION_S)
    left_s = max(world.rules[0].steps - step, 0) * world.rules[0].step_s
    features[4] = softsign(left_s, HALF_DURATION_S)


@allocating
def _longest_incidents(world: World) -> Array:
    """[stations]: of the incidents that have struck each, that with most time left; or NONE."""
    longest, step = np.full(len(world.stations), NONE), world.totals[0].step
    times_s = np.full(len(world.stations), -1.0)
    for number, incident in enumerate(world.incidents):
        if step < incident.start:
            continue
        left_s, struck = expected_remaining_s(world, number), world.surge[number, 0] != 1
        for effect in world.effects:
            if effect.mask != 1 << number:
                continue
            if effect.kind == kinds.CLOSE_CALL or effect.kind == kinds.CUT_HOP:
                struck[world.calls[effect.subject].station] = True
            if effect.kind == kinds.HIT_STATION:
                struck[effect.subject] = True
            for call in world.calls[: len(world.calls) * (effect.kind == kinds.SLOW_LINE)]:
                struck[call.station] |= call.line == effect.subject
        for station, is_struck in enumerate(struck):
            if is_struck and left_s > times_s[station]:
                longest[station], times_s[station] = number, left_s
    return longest


@allocating
def _describe_durations(world: World, sees_future: bool, features: Array) -> None:
    """What each station row tells of its own incident, or else of the nearest."""
    longest, known = (
        _longest_incidents(world),
        np.zeros((len(world.incidents), 1 + PERIODS)),
    )
    struck = np.flatnonzero(longest != NONE)
    for number, row in enumerate(known):
        row[0] = softsign(expected_remaining_s(world, number), HALF_DURATION_S)
        for period in range(PERIODS):
            row[1 + period] = _share_in_force(world, number, period, sees_future)
    for slot, station in enumerate(world.station_slots[:STATIONS]):
        if len(struck):
            own = (
                station
                if longest[station] != NONE
                else struck[nearest_stop(world, struck, station)]
            )
            features[slot, 10] = known[longest[own], 0]
            for period in range(PERIODS):
                features[slot, FIRST_LASTS + period] = known[longest[own], 1 + period]


@compiled
def _share_in_force(world: World, number: int, period: int, sees_future: bool) -> float:
    """The expected share of a coming period that the incident, and the day, go on for."""
    step, rules, in_force_s = world.totals[0].step, world.rules[0], 0.0
    first_s, last_s = PERIOD_EDGES_S[period], PERIOD_EDGES_S[period + 1]
    for ahead in range(int(first_s // rules.step_s), rules.steps - step):
        shared_s = min((ahead + 1) * rules.step_s, last_s) - max(ahead * rules.step_s, first_s)
        if shared_s <= 0:
            break
        if sees_future:
            in_force_s += shared_s * in_force(world.incidents[number], step + ahead)
        else:
            in_force_s += shared_s * chance_in_force(world, number, ahead)
    return min(in_force_s / (last_s - first_s), 1.0)


@allocating
def _describe_stations(world: World, features: Array, mask: Array) -> None:
    counts = np.zeros((w.ACTIVITIES, len(world.stations)), np.int64)
    count_by_station(world, counts)
    stations = world.station_slots
    for slot, number in enumerate(stations[:STATIONS]):
        row, station, nearest_s = features[slot], world.stations[number], NEVER
        for hit in stations[: max(world.slots[0].affected, 1)]:
            nearest_s = min(nearest_s, float(road_s(world, hit, number)))
        mask[slot], row[0] = 1, slot < world.slots[0].affected
        row[1], row[2] = world.places[number].rail != NONE, softsign(nearest_s, HALF_DRIVE_S)
        row[3] = loads(world, counts[w.OUTSIDE, number])
        row[4] = loads(world, counts[w.PLATFORM, number])
        row[5] = loads(world, counts[w.BUS_STOP, number])
        row[6] = loads(world, counts[w.RIDING, number] + counts[w.WALKING, number])
        forecast = forecast_at(world, number)
        row[7], row[8] = (
            loads(world, forecast),
            softsign(station.waiting, station.platform_capacity),
        )
        row[9] = softsign(forecast, station.gate_capacity)
        row[11] = 1 - 1 / max(true_surge(world, world.totals[0].step, number), 1.0)
        row[12] = _reach(world, number)
        row[13] = softsign(station.platform_capacity, max(station.gate_capacity, 1))


@compiled
def _reach(world: World, station: int) -> float:
    """How soon the spare buses could be at a station, on average."""
    spare, total = world.vehicles[world.rules[0].first_spare_bus :], 0.0
    for bus in spare:
        place, free_s = when_free(world, bus)
        total += _lateness(world, free_s + float(road_s(world, place, station)))
    return total / len(spare) if len(spare) else 1.0


@compiled
def _line_reach(world: World, line: int) -> float:
    """The same for a bus line's nearest end. Those on the line are there."""
    spare, total = world.vehicles[world.rules[0].first_spare_bus :], 0.0
    for bus in spare:
        if bus.line != line:
            total += _lateness(world, joins_s(world, bus, world.lines[line]))
    return total / len(spare) if len(spare) else 1.0


@inlined
def _lateness(world: World, time_s: float) -> float:
    return 1.0 if time_s >= NEVER else softsign(time_s - now_s(world), HALF_DRIVE_S)


@allocating
def _describe_lines(world: World, features: Array, mask: Array) -> None:
    aboard, capacities = np.zeros((2, len(world.lines)))
    for vehicle in world.vehicles:
        if vehicle.line >= 0:
            aboard[vehicle.line] += vehicle.load
            capacities[vehicle.line] += vehicle.capacity
    for place, slot in enumerate(line_rows(world)):
        if slot == NONE:
            break
        number = world.line_slots[slot]
        row, line = features[place], world.lines[number]
        limit = min(fleet_limit(line), world.most_vehicles[slot])
        mask[place], row[0], row[1], row[2] = 1, limit > 0, line.mode == w.BUS, line.bridging
        row[3], row[4] = line.parent != number, 1 - 1 / line.slowdown
        row[5] = softsign(fleet_round_trip_s(line), HALF_DURATION_S)
        row[6] = softsign(line.standing_fleet, HALF_FLEET)
        row[7] = softsign(max(limit - line.standing_fleet, 0), HALF_FLEET)
        row[8] = (1 + softsign(line.fleet - line.standing_fleet, HALF_FLEET)) / 2
        row[9] = loads(world, capacities[number])
        row[10] = aboard[number] / max(capacities[number], 1)
        row[11] = loads(world, waiting_along(world, line))
        row[12] = _line_reach(world, number) if line.mode == w.BUS else 1.0


@compiled
def _describe_detours(world: World, features: Array, mask: Array) -> None:
    for slot, number in enumerate(world.detour_slots[:DETOURS]):
        if number != NONE:
            mask[slot], features[slot, 0] = 1, world.detours[number].on
            features[slot, 1] = softsign(max(world.detours[number].extra_s, 0.0), HALF_DRIVE_S)


@allocating
def _link_stations(world: World, links: Array) -> None:
    rows, on_rails = station_rows(world), np.full(len(world.rail_rows), NONE)
    for slot, number in enumerate(world.station_slots[:STATIONS]):
        station = world.stations[number]
        if world.places[number].rail != NONE:
            on_rails[world.places[number].rail] = slot
        for out in world.legs_out[station.end_bus_leg : station.end_leg_out]:
            leg = world.legs[out]
            if leg.mode == w.WALK and leg.running and rows[leg.destination] != NONE:
                links[slot, rows[leg.destination], 2] = 1
    for link in world.links:
        for end in range(2):
            here, there = on_rails[link.ends[end]], on_rails[link.ends[1 - end]]
            if here != NONE and there != NONE:  # where trains are held up, it is open and closed
                links[here, there, 0], links[here, there, 1] = not link.closed, link.barred[end]


@allocating
def _link_lines(world: World, calls_at: Array, detour_lines: Array, detour_stations: Array) -> None:
    rows = station_rows(world)
    for place, slot in enumerate(line_rows(world)):
        if slot == NONE:
            break
        line = world.lines[world.line_slots[slot]]
        for pattern in world.patterns[line.first_pattern : line.end_pattern]:
            for call in world.calls[pattern.first_call : pattern.last_call + 1]:
                if rows[call.station] == NONE or call.closed:
                    continue
                if call.detour == NONE:
                    calls_at[place, rows[call.station]] = 1
                for row, detour in enumerate(world.detour_slots[:DETOURS]):
                    if detour == call.detour != NONE:
                        detour_lines[row, place] = detour_stations[row, rows[call.station]] = 1
