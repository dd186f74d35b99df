"""What a vehicle does between trips."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.calls import deadhead_s, start_of, waiting_for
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


@inlined
def keeps_timetable(line: Record) -> bool:
    """A timetable holds while the line is whole, at full speed and at its normal fleet."""
    intact = not line.cut and line.slowdown == 1 and line.fleet == line.normal_fleet
    return bool(intact and line.end_trip > line.first_trip)


@inlined
def round_trip_s(line: Record) -> float:
    """The round trip today. Detours and slowdowns use up a line's slack before they lengthen it."""
    return float(max(line.round_trip_s, (line.cycle_s + line.detour_s) * line.slowdown))


@inlined
def active_fleet(line: Record) -> float:
    """The fleet, less those that stand idle. A vehicle that the operator has added never does."""
    return float(line.fleet - line.idle_share * min(line.fleet, line.standing_fleet))


@inlined
def headway_s(line: Record) -> float:
    """The round trip over the vehicles at work."""
    return round_trip_s(line) / active_fleet(line)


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
    return int(world.tailored_calls[here, there])


@inlined
def dispatch(world: World, number: int) -> None:
    """Start the vehicle on its next job, or have it wait. Each step wakes it to look again."""
    vehicle = world.vehicles[number]
    vehicle.status = IDLE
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
        if world.lines[vehicle.line].available:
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
            vehicle.has_run, vehicle.direction = True, NONE
            _note_departure(world, world.lines[vehicle.line], vehicle.place)


@inlined
def _note_departure(world: World, line: Record, station: int) -> None:
    """Should the line leave its timetable, its first headway counts from here."""
    for direction in range(line.directions):
        if start_of(world, line, direction) == station:
            line.last_departure_s[direction] = now_s(world)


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
    if vehicle.direction == NONE:
        vehicle.direction = _soonest_direction(world, vehicle)
    if vehicle.direction == NONE:
        return
    call = line.first_call[vehicle.direction]
    due_s = vehicle.free_s + line.layover_s
    if not (line.bridging and waiting_for(world, call) >= vehicle.capacity):
        due_s = max(due_s, line.last_departure_s[vehicle.direction] + headway_s(line))
    if _try_to_start(world, number, call, due_s):
        line.last_departure_s[vehicle.direction] = now_s(world)
        vehicle.direction = (vehicle.direction + 1) % line.directions


@compiled
def _soonest_direction(world: World, vehicle: Record) -> int:
    """The end of its line from which a newcomer can leave first, behind those bound there."""
    line = world.lines[vehicle.line]
    best, best_s = NONE, NEVER
    for direction in range(line.directions):
        ahead = 0
        for other in world.vehicles:
            if other.line == vehicle.line and other.status != IN_SERVICE:
                ahead += other.direction == direction
        run_s = deadhead_s(world, vehicle.mode, vehicle.place, start_of(world, line, direction))
        leaves_s = run_s + ahead * headway_s(line)
        if leaves_s < best_s:
            best, best_s = direction, leaves_s
    return best
