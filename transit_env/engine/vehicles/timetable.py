"""What the lines' timetables ask for at this hour, and how much of that their fleets can run."""

import math

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import NEVER, NONE, Record, World
from transit_env.engine.vehicles.patterns import round_trip_s, set_rates

WINDOW_S = 3600.0  # a timetable is judged by its coming hour...
REFRESH_S = 900.0  # ...which is looked up afresh this often
DIGITS = 9  # so that sums which differ only by rounding are equal


@inlined
def this_hour_s(world: World) -> tuple[float, float]:
    """The span of time by which the timetables are judged now."""
    from_s = now_s(world) // REFRESH_S * REFRESH_S
    return from_s, from_s + WINDOW_S


@inlined
def regular_fleet(line: Record) -> int:
    """The vehicles that work a line's timetable. Any beyond them run extra trips."""
    return int(min(line.fleet, max(line.standing_fleet, math.ceil(line.need))))


@inlined
def thinning(line: Record, vehicles: int) -> float:
    """By what factor the timetable's headways must grow, for want of vehicles or of crossovers."""
    return float(max(line.need / vehicles, line.turning, 1.0)) if vehicles else NEVER


@inlined
def fleet_round_trip_s(line: Record) -> float:
    """The round trip with any time that vehicles rest: over the fleet, it gives the headway."""
    regular = regular_fleet(line)
    if line.frequency == 0 or regular == 0:
        return round_trip_s(line)
    extra = (line.fleet - regular) / round_trip_s(line)
    return float(round(line.fleet / (line.frequency / thinning(line, regular) + extra), 3))


@compiled
def size_up_timetables(world: World, from_s: float, until_s: float) -> None:
    """Work out each line's `frequency` and `need` from the trips between two times."""
    counted_s = world.totals[0].counted_s
    if counted_s[0] != from_s or counted_s[1] != until_s:
        counted_s[0], counted_s[1] = from_s, until_s
        _count_trips(world, from_s, until_s)
    set_rates(world)
    for line in world.lines:
        line.frequency = line.need = line.usual_need = line.turning = 0
    for track in world.tracks:
        track.turns = 0
    for number, working in enumerate(world.workings):
        if working.timetabled > 0:
            _add_hop(world, number)
    for number, working in enumerate(world.workings):
        if working.timetabled > 0 and working.line != NONE and _is_cut_after(world, number):
            line, track = world.lines[working.line], world.tracks[working.track]
            line.turning = max(
                line.turning,
                track.turns * world.rules[0].turn_s / track.berths,
            )
    for line in world.lines:
        line.frequency = round(line.frequency, DIGITS + 3)
        line.usual_need = round(line.usual_need, DIGITS + 3)
    for line in world.lines:
        # Trips at the edges of the hour count in full, and that must not make a normal day short.
        parent = world.lines[line.parent]
        excess = max(parent.usual_need / max(parent.normal_fleet, 1), 1.0)
        line.need = round(line.need * (1 + line.returns_empty) / excess, DIGITS)


@compiled
def _count_trips(world: World, from_s: float, until_s: float) -> None:
    for working in world.workings:
        working.timetabled = 0
    for pattern in world.patterns:
        pattern.trips = 0
    for trip in world.trips:
        if trip.arrival_s + trip.spread_s < from_s or trip.departure_s >= until_s:
            continue
        world.patterns[trip.pattern].trips += trip.arrival_s > from_s
        time_s = trip.departure_s
        for call in range(trip.first_call, world.calls[trip.first_call].last):
            if world.calls[call].detour == NONE:  # one that is yet to be offered must not show
                time_s = trip.departure_s + world.calls[call].offset_s
            share = _share_before(trip, until_s - time_s) - _share_before(trip, from_s - time_s)
            world.workings[call].timetabled += share
    for working in world.workings:
        if working.timetabled > 0:
            working.timetabled = round(working.timetabled, DIGITS) / (until_s - from_s)


@inlined
def _share_before(trip: Record, after_s: float) -> float:
    """A trip of a line with a headway counts as spread over that, so any span has its frequency."""
    if not trip.spread_s:
        return 1.0 if after_s > 0 else 0.0
    return float(min(max(after_s / trip.spread_s, 0.0), 1.0))


@inlined
def _is_cut_after(world: World, call: int) -> bool:
    return bool(world.calls[call + 1].blocked and call + 1 < world.calls[call].last)


@inlined
def _add_hop(world: World, call: int) -> None:
    here, working = world.calls[call], world.workings[call]
    run_s, rest_s = world.calls[call + 1].offset_s - here.offset_s, world.workings[call + 1].rest_s
    own = world.lines[here.line]
    own.usual_need += working.timetabled * (run_s + rest_s) * (1 + own.returns_empty)
    if working.line == NONE:
        return
    line = world.lines[working.line]
    if _is_cut_after(world, call):
        rest_s = world.rules[0].turn_s
        world.tracks[working.track].turns += working.timetabled
    slower = line.slowdown * (1 + line.detour_s / line.running_s)
    line.need += working.timetabled * (run_s * slower + rest_s)
    line.frequency += working.timetabled * run_s / line.running_s
