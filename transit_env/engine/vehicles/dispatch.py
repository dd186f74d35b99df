"""What a vehicle does between trips."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.calls import is_trapped, start_of
from transit_env.engine.state.deadheads import deadhead_s, next_place
from transit_env.engine.state.event_queue import now_s, schedule_departure
from transit_env.engine.state.world import (
    DEADHEAD,
    DEPOT,
    IDLE,
    IN_SERVICE,
    NEVER,
    NONE,
    ON_ORDERS,
    Record,
    World,
)
from transit_env.engine.vehicles.extras import extra_departure_s, first_pattern
from transit_env.engine.vehicles.roster import deal_trips, earliest_s, take
from transit_env.engine.vehicles.track import leave_track

IN_HAND_S = 1.0  # an empty run sets off so much before it must


@inlined
def direct_call(world: World, place: int, station: int) -> int:
    """The first call of the direct bus trip between two bridge stops, or NONE."""
    if place >= len(world.stations) or world.stations[place].bridge_stop == NONE:
        return NONE
    here, there = world.stations[place].bridge_stop, world.stations[station].bridge_stop
    return int(world.direct_calls[here, there])


@compiled
def dispatch(world: World, number: int) -> None:
    """Start the vehicle on its next job, or have it wait. Each step wakes it to look again."""
    vehicle = world.vehicles[number]
    vehicle.status = IDLE
    is_on_line = vehicle.line >= 0 and world.lines[vehicle.line].available
    is_regular = is_on_line and not vehicle.is_extra
    if is_regular and world.lines[vehicle.line].dealt_s != now_s(world):
        deal_trips(world, vehicle.line)
    schedule_departure(world, number, NEVER)  # unless it finds a job
    if vehicle.call != NONE and is_trapped(world, vehicle.call):
        leave_track(world, number)
    elif is_regular and vehicle.job != NONE and _faces_job(world, vehicle):
        _keep_timetable(world, number)
    elif vehicle.track != NONE and now_s(world) < vehicle.ready_s:  # it is turning
        schedule_departure(world, number, vehicle.ready_s)
    else:
        leave_track(world, number)
        if vehicle.line == DEPOT:
            _deadhead(world, number, world.places[vehicle.place].depot[vehicle.mode])
        elif vehicle.line == ON_ORDERS:
            _follow_orders(world, number)
        elif is_regular and vehicle.job != NONE:
            _keep_timetable(world, number)
        elif is_on_line and vehicle.is_extra:
            _run_extra(world, number)


@compiled
def set_out(world: World, number: int, call: int, trip: int, late_s: float) -> None:
    """Put a vehicle into service at a call. Its departure is the very next event."""
    vehicle = world.vehicles[number]
    vehicle.status, vehicle.call, vehicle.trip, vehicle.job = IN_SERVICE, call, trip, NONE
    vehicle.free_s = vehicle.arrived_s = now_s(world)
    vehicle.late_s, vehicle.queued_s, vehicle.until = late_s, NEVER, NONE
    if trip != NONE:
        take(world, vehicle)
    schedule_departure(world, number, now_s(world))


@inlined
def _job_call(world: World, vehicle: Record) -> int:
    return int(world.trips[vehicle.job].first_call + vehicle.job_position)


@inlined
def _faces_job(world: World, vehicle: Record) -> bool:
    """Whether a train that was cut short is to go on the way that it was going."""
    if vehicle.call == NONE:
        return False
    ahead = world.workings[vehicle.call].track
    return bool(ahead == world.workings[_job_call(world, vehicle)].track)


@compiled
def _deadhead(world: World, number: int, place: int) -> None:
    """Set off empty. A train looks at its job again at each station."""
    vehicle = world.vehicles[number]
    if place == NONE or place == vehicle.place:
        return
    place, run_s = next_place(world, vehicle.mode, vehicle.place, place)
    if run_s < NEVER:
        vehicle.status, vehicle.call = DEADHEAD, NONE
        vehicle.left, vehicle.place = vehicle.place, place
        vehicle.left_s, vehicle.free_s = now_s(world), now_s(world) + run_s
        schedule_departure(world, number, vehicle.free_s)


@compiled
def _keep_timetable(world: World, number: int) -> None:
    """Get to the job in time, and leave when it is due."""
    vehicle = world.vehicles[number]
    line, call = world.lines[vehicle.line], _job_call(world, vehicle)
    due_s = leaves_s = earliest_s(world, line, world.trips[vehicle.job], call)
    station = world.calls[call].station
    if vehicle.place != station:
        leaves_s -= deadhead_s(world, vehicle.mode, vehicle.place, station) + IN_HAND_S
    elif not _faces_job(world, vehicle):
        leaves_s = max(due_s, vehicle.ready_s)
    if now_s(world) < leaves_s:
        leave_track(world, number)
        schedule_departure(world, number, leaves_s)
    elif vehicle.place == station:
        twin = world.workings[world.workings[call].twin]
        twin.late_s = max(now_s(world) - due_s, 0.0)
        set_out(world, number, call, vehicle.job, twin.late_s)
    elif line.runs_backwards and vehicle.place == start_of(world, line.first_pattern + 1):
        set_out(world, number, world.patterns[line.first_pattern + 1].first_call, NONE, 0.0)
    else:
        _deadhead(world, number, station)


@compiled
def _run_extra(world: World, number: int) -> None:
    """Shuttle along the line's main route."""
    vehicle = world.vehicles[number]
    if vehicle.pattern == NONE:
        vehicle.pattern = first_pattern(world, vehicle)
    if vehicle.pattern == NONE:
        return
    pattern = world.patterns[vehicle.pattern]
    if vehicle.place != start_of(world, vehicle.pattern):
        _deadhead(world, number, start_of(world, vehicle.pattern))
        return
    due_s = extra_departure_s(world, vehicle)
    if now_s(world) < due_s:
        schedule_departure(world, number, due_s)
    else:
        world.workings[world.workings[pattern.first_call].twin].left_s = now_s(world)
        set_out(world, number, pattern.first_call, NONE, 0.0)
        vehicle.pattern = pattern.back


@compiled
def _follow_orders(world: World, number: int) -> None:
    vehicle = world.vehicles[number]
    orders = world.orders[number - world.rules[0].first_spare_bus]
    while vehicle.status == IDLE and vehicle.order < len(orders) and orders[vehicle.order] != NONE:
        station = orders[vehicle.order]
        vehicle.order += 1
        call = direct_call(world, vehicle.place, station)
        if call == NONE:
            _deadhead(world, number, station)
        else:
            set_out(world, number, call, NONE, 0.0)
