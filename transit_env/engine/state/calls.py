"""Reading the calls of a route: where a vehicle goes next, how long it takes, and who waits."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.deadheads import road_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import NEVER, NONE, Record, World


@inlined
def ends_trip(world: World, call: int) -> bool:
    """Whether a vehicle can go no further than this call."""
    return bool(world.calls[call].blocked or call == world.calls[call].last)


@inlined
def ends_ride(world: World, call: int) -> bool:
    """Whether a passenger can go no further, even by staying aboard for the next trip."""
    return bool(call == world.calls[call].ride_end)


@inlined
def calls_ahead(world: World, call: int) -> range:
    """Those that a passenger can ride to."""
    return range(call + 1, world.calls[call].ride_end + 1)


@inlined
def made_at(world: World, station: int) -> slice:
    """The part of `made_calls` that is at a station."""
    return slice(world.tallies[station].first_call, world.tallies[station].end_call)


@inlined
def is_trapped(world: World, call: int) -> bool:
    """Whether a train at this call can neither go on nor turn."""
    here = world.calls[call]
    return bool(here.blocked and not world.stations[here.station].can_turn)


@inlined
def rest_s(world: World, call: int) -> float:
    """The least time for which a vehicle stands after a run that ends at this call."""
    is_cut = call < world.calls[call].last
    return float(world.rules[0].turn_s if is_cut else world.workings[call].rest_s)


@inlined
def is_emergency(world: World, line: int) -> bool:
    """Whether a call's line is a bus line that does not normally run, or none: an ordered trip."""
    return bool(line == NONE or world.lines[line].bridging)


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
    return _listed_leg(world, call, later)


@inlined
def _listed_leg(world: World, call: int, later: int) -> int:
    return int(world.call_legs[world.calls[call].first_leg + later - call - 1])


@inlined
def slowed_s(world: World, line: int, seconds: float) -> float:
    """A run time on a line today.

    A slowdown adds whole seconds. Timetables are kept to the second, and a fraction of one must
    not break the connections that they make in the same second.
    """
    if line == NONE or world.lines[line].slowdown == 1:
        return float(seconds)
    return float(seconds + round(seconds * (world.lines[line].slowdown - 1)))


@inlined
def hop_s(world: World, call: int, later: int) -> float:
    """The time from leaving one call to leaving the next that is made."""
    here, there = world.calls[call], world.calls[later]
    seconds: float = there.offset_s - here.offset_s + here.detour_s
    if here.detour != NONE and there.detour != NONE:
        seconds = max(seconds, float(road_s(world, here.station, there.station)))
    return slowed_s(world, here.line, seconds)


@inlined
def dwell_s(world: World, call: int) -> float:
    """The part of the hop to a call that is spent standing there."""
    there = world.calls[call]
    return slowed_s(world, there.line, float(there.dwell_s)) if there.dwell_s else 0.0


@inlined
def is_worth_boarding(world: World, call: int, later: int, leg: int) -> bool:
    """Whether passengers take a leg between these calls, rather than wait for a quicker line."""
    return bool(world.legs[leg].limit_s == NEVER or not _is_too_slow(world, call, later, leg))


@inlined
def call_ending(world: World, call: int, leg: int) -> int:
    """The later call at which a rider who stays aboard at `call` would complete a leg, or NONE."""
    for later in calls_ahead(world, call):
        if _listed_leg(world, call, later) == leg and leg_between(world, call, later) == leg:
            return later
    return NONE


@inlined
def awaited_leg(world: World, call: int, later: int) -> int:
    """The leg between two calls today, if anyone waits for it; else NONE."""
    leg = _listed_leg(world, call, later)
    if leg == NONE or world.queues[leg + world.rules[0].ride_queues].length == 0:
        return NONE
    return leg_between(world, call, later)


@inlined
def queue_to_board(world: World, call: int, later: int) -> int:
    """The queue of those who would ride from one call to a later one; NONE if nobody would."""
    leg = awaited_leg(world, call, later)
    if leg == NONE or not is_worth_boarding(world, call, later, leg):
        return NONE
    return int(leg + world.rules[0].ride_queues)


@inlined
def ride_s(world: World, call: int, later: int) -> float:
    """The time on board between two calls of a route, without its detours."""
    here = world.calls[call]
    seconds = world.calls[later].offset_s - here.offset_s
    return slowed_s(world, here.line, seconds) - dwell_s(world, later)


@compiled
def _is_too_slow(world: World, call: int, later: int, number: int) -> bool:
    """Those who have waited for over a headway lose faith in the quicker lines, bit by bit."""
    rules, leg = world.rules[0], world.legs[number]
    first, overdue_s = world.queues[leg.queue].head, 0.0
    if first != NONE:
        # A full vehicle has shown them that the line runs.
        since_s = max(world.passengers[first].since_s, world.perceptions[number].served_s)
        overdue_s = max(now_s(world) - since_s - 1 / leg.frequency, 0.0)
    tolerated_s = leg.limit_s + overdue_s * rules.wait_weight / rules.ride_weight
    return bool(ride_s(world, call, later) > tolerated_s)


@inlined
def start_of(world: World, pattern: int) -> int:
    """The station where a pattern's trips begin."""
    station: int = world.calls[world.patterns[pattern].first_call].station
    return station


@inlined
def seats_for(world: World, vehicle: Record, call: int) -> int:
    """The queue of those on board who get off at a call."""
    return int(vehicle.first_seat + world.calls[call].seat)


@inlined
def waiting_for(world: World, call: int) -> int:
    """How many would board at this call, given room."""
    waiting = 0
    for later in calls_ahead(world, call):
        if waiting == waiting_at(world, call):
            break
        queue = queue_to_board(world, call, later)
        if queue != NONE:
            waiting += world.queues[queue].length
    return waiting


@inlined
def waiting_at(world: World, call: int) -> int:
    """How many wait at the call's station for a vehicle of its mode."""
    here = world.calls[call]
    return int(world.stations[here.station].crowd[here.mode])


@inlined
def next_call(world: World, vehicle: Record, call: int) -> int:
    """The call after `call`. A detour that was turned off is still made for those on board."""
    later = call + 1
    while not (is_visited(world, later) or world.queues[seats_for(world, vehicle, later)].length):
        later += 1
    return later
