"""From the calls that are made to the legs that passengers can count on.

A leg's attractive lines are those worth boarding (Chriqui and Robillard, 1975; Spiess and Florian,
1989): a line is among them unless its ride costs more than waiting for, and riding, the others.
"""

from transit_env.engine.numba_ext.jit import compiled, inlined, step_entry_point
from transit_env.engine.state.calls import (
    dwell_s,
    ends_ride,
    hop_s,
    is_emergency,
    is_visited,
    leg_between,
    next_visited,
)
from transit_env.engine.state.world import NEVER, NONE, WALK, Record, World

ROUNDING_S = 0.01  # a leg's limit is kept in single precision
ALL = 0.9999  # and so is a share


@step_entry_point
def supply_legs(world: World) -> None:
    """Each leg's attractive lines, with their joint frequency and their mean ride."""
    for leg in world.legs:
        leg.causes, leg.obstacle, leg.nearest = 0, NONE, NONE
        if leg.mode != WALK:
            leg.frequency = leg.counted = leg.emergency = leg.ride_s = leg.slowest_s = 0
            leg.limit_s, leg.awaited, leg.fallback = NEVER, False, False
    for station in world.stations:
        station.recount = True
    while _count_lines(world):
        for leg in world.legs:
            if leg.mode != WALK and world.stations[leg.origin].recount:
                leg.frequency = leg.counted = leg.emergency = leg.ride_s = leg.slowest_s = 0
    for leg in world.legs:
        if leg.mode != WALK:
            leg.running = leg.frequency > 0
            leg.ride_s = leg.ride_s / leg.counted if leg.running else 0
            leg.emergency = leg.emergency / leg.counted if leg.running else 0
            if leg.emergency < ALL:  # beside a regular line, the doubtful buses are as good as none
                leg.frequency = leg.counted
    for line in world.lines:
        if line.cut or line.skips:
            _await_line(world, line)


@compiled
def _count_lines(world: World) -> bool:
    """Add up the legs from the stations to `recount`. Tell whether any has a line to drop."""
    for number, call in enumerate(world.calls):
        if (
            call.frequency > 0
            and world.stations[call.station].recount
            and is_visited(world, number)
        ):
            _supply_from(world, number)
    for station in world.stations:
        station.recount = False
    rules, any_dropped = world.rules[0], False
    half_headway = rules.wait_weight / rules.ride_weight / 2  # as a time on board
    for leg in world.legs:
        # The wait and the mean ride, each times the frequency.
        if (leg.slowest_s - 2 * ROUNDING_S) * leg.counted > half_headway + leg.ride_s:
            leg.limit_s = (half_headway + leg.ride_s) / leg.counted + ROUNDING_S
            world.stations[leg.origin].recount = any_dropped = True
    return any_dropped


@inlined
def _supply_from(world: World, call: int) -> None:
    frequency, line = world.calls[call].frequency, world.calls[call].line
    counted, emergency = frequency * (1 - world.calls[call].doubt), is_emergency(world, line)
    here, gone_s, obstacle = call, 0.0, NONE
    causes = 0 if line == NONE else world.lines[line].slowed_by
    while not ends_ride(world, here):
        later = next_visited(world, here)
        gone_s += hop_s(world, here, later) + world.calls[here].held_s
        if world.workings[here].track != NONE:
            track = world.tracks[world.workings[here].track]
            gone_s = max(gone_s, track.stall_s) if track.stall_s else gone_s + track.delay_s
            causes |= track.delayed_by
            if track.delayed_by and obstacle == NONE:
                obstacle = world.calls[here].station
        number, ride_s = leg_between(world, call, later), max(gone_s - dwell_s(world, later), 0.0)
        if number != NONE and ride_s <= world.legs[number].limit_s:
            leg = world.legs[number]
            leg.line = line if counted >= leg.counted or not emergency else leg.line
            leg.causes, leg.obstacle = leg.causes | causes, obstacle
            leg.frequency += frequency
            leg.counted += counted
            leg.emergency += counted * emergency
            leg.ride_s += counted * ride_s
            leg.slowest_s = max(leg.slowest_s, ride_s)
        here = later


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
