"""From the calls that are made to the legs that passengers can count on.

A leg's attractive lines are those worth boarding (Chriqui and Robillard, 1975; Spiess and Florian,
1989): a line is among them unless its ride costs more than waiting for, and riding, the others.
"""

from transit_env.engine.numba_ext.jit import compiled, inlined, step_entry_point
from transit_env.engine.state.calls import (
    calls_ahead,
    dwell_s,
    hop_s,
    is_emergency,
    is_visited,
    made_at,
)
from transit_env.engine.state.world import METRO, NEVER, NONE, WALK, Array, Record, World

ROUNDING_S = 0.01  # a leg's limit is kept in single precision
ALL = 0.9999  # and so is a share


@step_entry_point
def supply_legs(world: World) -> None:
    """Each leg's attractive lines, with their joint frequency and their mean ride.

    Only the stations from which something has changed are worked out again.
    """
    if not _note_changes(world):
        return
    _list_made_calls(world)
    for line in world.lines:
        for pattern in world.patterns[
            line.first_pattern : line.end_pattern * (line.cut or line.skips)
        ]:
            for call in world.calls[pattern.first_call : pattern.last_call]:
                world.stations[call.station].recount = True
    for number, station in enumerate(world.stations):
        if station.recount:
            _supply_station(
                world, number, world.legs_out[station.first_leg_out : station.end_leg_out]
            )
    for line in world.lines:
        if line.cut or line.skips:
            _await_line(world, line)


@inlined
def _note_changes(world: World) -> bool:
    """Mark the stations to `recount`: a call's frequency, or its way on, is not what it was."""
    is_new = world.totals[0].rebuilt
    any_changed, world.totals[0].rebuilt, is_changed, later = is_new, False, False, NONE
    for number in range(len(world.calls) - 1, -1, -1):
        call = world.calls[number]
        if number == call.reach:
            is_changed = False
        else:
            onward_s = hop_s(world, number, later) + call.held_s
            is_changed |= call.next != later or call.onward_s != onward_s
            call.next, call.onward_s = later, onward_s
        later = number if is_visited(world, number) else later
        frequency = call.frequency * (later == number)
        station = world.stations[call.station]
        station.recount |= is_new or frequency != call.supplied or (is_changed and frequency > 0)
        any_changed, call.supplied = any_changed or station.recount, frequency
    return bool(any_changed)


@inlined
def _list_made_calls(world: World) -> None:
    for tally in world.tallies:
        tally.first_call, tally.places_known = 0, False
    for call in world.calls:
        world.tallies[call.station].first_call += call.supplied > 0 and not call.closed
    listed = 0
    for tally in world.tallies:
        listed, tally.first_call, tally.end_call = listed + tally.first_call, listed, listed
    for number, call in enumerate(world.calls):
        world.residuals[number].headway_s = 1 / call.frequency
        if call.supplied > 0 and not call.closed:
            tally = world.tallies[call.station]
            world.made_calls[tally.end_call], tally.end_call = number, tally.end_call + 1


@inlined
def _supply_station(world: World, station: int, legs: Array) -> None:
    """Lines are dropped from a leg, the slowest first, until all that are left are attractive."""
    count = 0
    for call in world.made_calls[made_at(world, station)]:
        count = _list_rides(world, call, count)
    for number in legs:
        leg = world.legs[number]
        leg.causes, leg.obstacle, leg.nearest = 0, NONE, NONE
        leg.limit_s, leg.awaited, leg.fallback = NEVER, False, False
        if leg.mode != WALK:
            _clear(leg)
    rides = world.rides[:count]
    while len(rides):
        for ride in rides:
            _add_ride(world.legs[ride.leg], ride)
        any_dropped, count = False, 0
        for number in legs:
            any_dropped |= _settle(world, world.legs[number])
        for ride in rides[: len(rides) * any_dropped]:
            leg, rides[count] = world.legs[ride.leg], ride
            count += (not leg.running) & (ride.ride_s <= leg.limit_s)
        rides = rides[:count]
    world.stations[station].recount = False


@inlined
def _clear(leg: Record) -> None:
    leg.frequency = leg.counted = leg.emergency = leg.ride_s = leg.slowest_s = 0
    leg.running = False


@inlined
def _add_ride(leg: Record, ride: Record) -> None:
    if not ride.is_emergency or ride.counted >= leg.counted:
        leg.line = ride.line
    leg.causes, leg.obstacle = leg.causes | ride.causes, ride.obstacle
    leg.frequency += ride.frequency
    leg.counted += ride.counted
    leg.emergency += ride.counted * ride.is_emergency
    leg.ride_s += ride.counted * ride.ride_s
    leg.slowest_s = max(leg.slowest_s, ride.ride_s)


@inlined
def _settle(world: World, leg: Record) -> bool:
    """Turn a leg's sums into means, or tell that it must begin again without its slowest ride."""
    if leg.running or not leg.frequency:
        return False
    half_headway = world.rules[0].wait_weight / world.rules[0].ride_weight / 2  # as time on board
    # The wait and the mean ride, each times the frequency.
    if (leg.slowest_s - 2 * ROUNDING_S) * leg.counted > half_headway + leg.ride_s:
        leg.limit_s = (half_headway + leg.ride_s) / leg.counted + ROUNDING_S
        _clear(leg)
        return True
    leg.running, leg.ride_s = True, leg.ride_s / leg.counted
    leg.emergency /= leg.counted
    if leg.emergency < ALL:  # beside a regular line, the doubtful buses are as good as none
        leg.frequency = leg.counted
    return False


@inlined
def _list_rides(world: World, call: int, count: int) -> int:
    """Add a call's to the `count` that are listed, and return their new number."""
    start = world.calls[call]
    frequency, line, first_leg = start.frequency, start.line, start.first_leg - call - 1
    counted, emergency = frequency * (1 - start.doubt), is_emergency(world, line)
    here, gone_s, obstacle = call, 0.0, NONE
    causes = 0 if line == NONE else world.lines[line].slowed_by
    may_be_held = start.mode == METRO and world.totals[0].situation != 0
    for later in calls_ahead(world, call):
        if later != world.calls[here].next:
            continue
        gone_s += world.calls[here].onward_s
        if may_be_held and world.workings[here].track != NONE:
            track = world.tracks[world.workings[here].track]
            gone_s = max(gone_s, track.stall_s) if track.stall_s else gone_s + track.delay_s
            causes |= track.delayed_by
            if track.delayed_by and obstacle == NONE:
                obstacle = world.calls[here].station
        here, ride = later, world.rides[count]
        ride.leg, ride.line = world.call_legs[first_leg + later], line
        ride.obstacle, ride.causes, ride.is_emergency = obstacle, causes, emergency
        ride.ride_s = max(gone_s - dwell_s(world, later), 0.0)
        ride.frequency, ride.counted = frequency, counted
        count += (ride.leg != NONE) & (not world.calls[later].closed)
    return count


@compiled
def _await_line(world: World, line: Record) -> None:
    for pattern in world.patterns[line.first_pattern : line.end_pattern]:
        for call in range(pattern.first_call, pattern.last_call if pattern.rate > 0 else 0):
            _await_from(world, call)


@inlined
def _await_from(world: World, call: int) -> None:
    """Mark the legs that a closure has taken. They are a fallback only where none gets closer."""
    here, nearest = world.calls[call], NONE
    causes, obstacle = here.closed_by, call if here.closed else NONE
    for later in range(call + 1, here.reach + 1):
        before, there = world.calls[later - 1], world.calls[later]
        causes |= before.blocked_by
        if before.blocked and obstacle == NONE:
            obstacle = later - 1
        number = world.call_legs[here.first_leg + later - call - 1]
        if number == NONE:
            continue
        leg = world.legs[number]
        if leg.running:
            nearest = number
        elif causes | there.closed_by and (not leg.awaited or nearest == NONE):
            leg.awaited, leg.fallback, leg.nearest = True, nearest == NONE, nearest
            leg.causes = causes | there.closed_by
            leg.stopped = later if obstacle == NONE else obstacle
            leg.obstacle = world.calls[leg.stopped].station
            leg.ride_s = there.offset_s - there.dwell_s - here.offset_s
