"""Reading the calls of a route: where a vehicle goes next, how long it takes, and who waits."""

from transit_env.simulation.numba_ext.jit import inlined
from transit_env.simulation.state.world import BUS, NEVER, NONE, Record, World


@inlined
def ends_trip(world: World, call: int) -> bool:
    """Whether a vehicle can go no further than this call."""
    return bool(world.calls[call].blocked or call == world.calls[call].last)


@inlined
def is_visited(world: World, call: int) -> bool:
    """Whether the call is on today's route: all are, but those of detours that are off."""
    detour = world.calls[call].detour
    return bool(detour == NONE or world.detours[detour].on)


@inlined
def next_visited(world: World, call: int) -> int:
    """The call that follows on today's route."""
    later = call + 1
    while not is_visited(world, later):
        later += 1
    return later


@inlined
def leg_between(world: World, call: int, later: int) -> int:
    """The leg that can be ridden between two calls of a route today, or NONE."""
    if world.calls[call].closed or world.calls[later].closed or not is_visited(world, later):
        return NONE
    leg: int = world.call_legs[world.calls[call].first_leg + later - call - 1]
    return leg


@inlined
def hop_s(world: World, call: int, later: int) -> float:
    """The time from one call to the next that is made."""
    here, there = world.calls[call], world.calls[later]
    seconds: float = there.offset_s - here.offset_s + here.detour_s
    if here.detour != NONE and there.detour != NONE:
        seconds = max(seconds, world.road_s[here.station, there.station])
    if here.line != NONE:
        seconds *= world.lines[here.line].slowdown
    return seconds


@inlined
def deadhead_s(world: World, mode: int, origin: int, destination: int) -> float:
    """The time to get between two places out of service; NEVER if there is no way."""
    if origin == destination:
        return 0.0
    if mode == BUS:
        return float(world.road_s[origin, destination])
    here, there = world.places[origin].rail, world.places[destination].rail
    return (
        NEVER
        if here == NONE or there == NONE
        else float(world.rail_s[world.totals[0].situation, here, there])
    )


@inlined
def start_of(world: World, line: Record, direction: int) -> int:
    """The station where a line's trips in one direction begin."""
    station: int = world.calls[line.first_call[direction]].station
    return station


@inlined
def seats_for(world: World, vehicle: Record, call: int) -> int:
    """The queue of those on board who get off at a call."""
    return int(vehicle.first_seat + world.calls[call].position)


@inlined
def waiting_for(world: World, call: int) -> int:
    """How many would board at this call, given room."""
    waiting, later = 0, call
    while waiting_at(world, call) > waiting and not ends_trip(world, later):
        later += 1
        leg = leg_between(world, call, later)
        if leg != NONE:
            waiting += world.queues[world.legs[leg].queue].length
    return waiting


@inlined
def waiting_at(world: World, call: int) -> int:
    """How many wait at the call's station, for whatever vehicle."""
    return int(world.stations[world.calls[call].station].waiting)


@inlined
def next_call(world: World, vehicle: Record, call: int) -> int:
    """The call after `call`. A detour that was turned off is still made for those on board."""
    later = call + 1
    while not (is_visited(world, later) or world.queues[seats_for(world, vehicle, later)].length):
        later += 1
    return later
