"""What a vehicle does between trips."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.calls import waiting_for
from transit_env.simulation.state.deadheads import deadhead_s
from transit_env.simulation.state.event_queue import now_s, schedule_departure
from transit_env.simulation.state.world import (
    DEADHEAD,
    DEPOT,
    IDLE,
    IN_SERVICE,
    NEVER,
    NONE,
    TAILORED,
    Record,
    World,
)
from transit_env.simulation.vehicles.patterns import (
    call_ahead,
    headway_s,
    keeps_timetable,
    next_pattern,
    space_out,
)


@inlined
def is_trapped(world: World, call: int) -> bool:
    """Whether a train at this call can neither go on nor turn."""
    return bool(
        world.calls[call].blocked and not world.stations[world.calls[call].station].can_turn
    )


@inlined
def tailored_call(world: World, place: int, station: int) -> int:
    """The first call of the direct bus trip between two bridge stops, or NONE."""
    if place >= len(world.stations) or world.stations[place].bridge_stop == NONE:
        return NONE
    here, there = world.stations[place].bridge_stop, world.stations[station].bridge_stop
    return int(world.tailored_calls[world.totals[0].layout, here, there])


@inlined
def dispatch(world: World, number: int) -> None:
    """Start the vehicle on its next job, or have it wait. Each step wakes it to look again."""
    vehicle = world.vehicles[number]
    came_from, vehicle.came_from, vehicle.status = vehicle.came_from, NONE, IDLE
    if vehicle.call != NONE and is_trapped(world, vehicle.call):
        return
    if _can_resume(world, vehicle):
        _enter_service(world, number)
    elif vehicle.line == DEPOT:
        _deadhead(world, number, world.places[vehicle.place].depot[vehicle.mode])
    elif vehicle.line == TAILORED:
        _follow_orders(world, number)
    elif keeps_timetable(world.lines[vehicle.line]):
        _keep_timetable(world, number)
    else:
        leave_timetable(world, vehicle)
        is_available = world.lines[vehicle.line].available
        if is_available and not (came_from != NONE and _carry_on(world, number, came_from)):
            _keep_headway(world, number)


@inlined
def leave_timetable(world: World, vehicle: Record) -> None:
    """Leave the vehicle's timetabled trips to others."""
    if vehicle.trip != NONE:
        world.trip_claimed[vehicle.trip] = vehicle.has_run
        vehicle.trip = NONE
    if vehicle.line >= 0:
        world.lines[vehicle.line].disturbed = True


@inlined
def _can_resume(world: World, vehicle: Record) -> bool:
    """A train that was cut short goes on from there, if it is still there when the way opens."""
    if vehicle.call == NONE:
        return False
    return bool(
        not world.calls[vehicle.call].blocked and world.calls[vehicle.call].line == vehicle.line
    )


@inlined
def _enter_service(world: World, number: int) -> None:
    """Its departure is the very next event."""
    world.vehicles[number].status = IN_SERVICE
    schedule_departure(world, number, now_s(world))


@compiled
def _deadhead(world: World, number: int, place: int) -> None:
    vehicle = world.vehicles[number]
    if place == NONE or place == vehicle.place:
        return
    run_s = deadhead_s(world, vehicle.mode, vehicle.place, place)
    if run_s < NEVER:
        vehicle.status, vehicle.call = DEADHEAD, NONE
        vehicle.left, vehicle.place = vehicle.place, place
        vehicle.left_s, vehicle.free_s = now_s(world), now_s(world) + run_s
        schedule_departure(world, number, vehicle.free_s)


@inlined
def _try_to_start(world: World, number: int, call: int, due_s: float) -> bool:
    """Get to a trip's first call, wait until it is due, then leave. Tell whether it has left."""
    vehicle = world.vehicles[number]
    if vehicle.place != world.calls[call].station:
        _deadhead(world, number, world.calls[call].station)
    elif now_s(world) < due_s:
        schedule_departure(world, number, due_s)
    else:
        vehicle.call = call
        _enter_service(world, number)
    return bool(vehicle.status == IN_SERVICE)


@compiled
def _follow_orders(world: World, number: int) -> None:
    vehicle = world.vehicles[number]
    orders = world.orders[number - world.rules[0].first_spare_bus]
    while vehicle.status == IDLE and vehicle.order < len(orders) and orders[vehicle.order] != NONE:
        station = orders[vehicle.order]
        vehicle.order += 1
        call = tailored_call(world, vehicle.place, station)
        if call == NONE:
            _deadhead(world, number, station)
        else:
            _try_to_start(world, number, call, now_s(world))


@compiled
def _keep_timetable(world: World, number: int) -> None:
    vehicle = world.vehicles[number]
    if vehicle.trip == NONE or vehicle.has_run:
        vehicle.trip, vehicle.has_run = _next_trip(world, vehicle), False
    if vehicle.trip != NONE:
        world.trip_claimed[vehicle.trip] = True
        trip = world.trips[vehicle.trip]
        if _try_to_start(world, number, trip.first_call, trip.departure_s):
            vehicle.has_run, vehicle.pattern = True, NONE
            # Should the line leave its timetable, its first headway counts from here.
            world.patterns[trip.pattern].last_departure_s = now_s(world)


@compiled
def _next_trip(world: World, vehicle: Record) -> int:
    """The next of its block. On a disturbed line, failing that, the first that it can take over."""
    line = world.lines[vehicle.line]
    planned: int = NONE if vehicle.trip == NONE else world.trips[vehicle.trip].next
    if not line.disturbed or (planned != NONE and _can_take_over(world, vehicle, planned)):
        return planned
    for trip in range(line.first_trip, line.end_trip):
        if _can_take_over(world, vehicle, trip):
            return trip
    return NONE


@inlined
def _can_take_over(world: World, vehicle: Record, number: int) -> bool:
    trip = world.trips[number]
    run_s = deadhead_s(world, vehicle.mode, vehicle.place, world.calls[trip.first_call].station)
    return bool(not world.trip_claimed[number] and now_s(world) + run_s <= trip.departure_s)


@inlined
def _keep_headway(world: World, number: int) -> None:
    """Leave a headway after the one before. A bridging bus with a full load waiting leaves now."""
    vehicle = world.vehicles[number]
    line = world.lines[vehicle.line]
    if vehicle.pattern != NONE and world.patterns[vehicle.pattern].rate == 0:
        vehicle.pattern = NONE
    if vehicle.pattern == NONE:
        vehicle.pattern = next_pattern(world, vehicle)
    if vehicle.pattern == NONE:
        return
    pattern = world.patterns[vehicle.pattern]
    due_s = vehicle.free_s + pattern.layover_s
    if not (line.bridging and waiting_for(world, pattern.first_call) >= vehicle.capacity):
        due_s = max(due_s, pattern.last_departure_s + headway_s(line) / pattern.rate)
    if _try_to_start(world, number, pattern.first_call, due_s):
        if line.branches:
            space_out(world, line, vehicle.pattern)
        pattern.last_departure_s = now_s(world)
        vehicle.pattern = NONE if line.branches else pattern.back


@compiled
def _carry_on(world: World, number: int, came_from: int) -> bool:
    """A train at a ring's seam, or at the end of a reopened arc, goes straight on if it can."""
    vehicle = world.vehicles[number]
    pattern, call = call_ahead(world, vehicle, came_from)
    if call != NONE:
        branches = world.lines[vehicle.line].branches
        vehicle.call, vehicle.pattern = call, NONE if branches else world.patterns[pattern].back
        _enter_service(world, number)
    return call != NONE
