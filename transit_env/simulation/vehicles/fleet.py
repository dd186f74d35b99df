"""Which vehicle works where."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.calls import (
    ends_trip,
    hop_s,
    is_trapped,
    next_call,
    start_of,
    waiting_for,
)
from transit_env.simulation.state.deadheads import deadhead_s
from transit_env.simulation.state.event_queue import now_s, schedule_departure
from transit_env.simulation.state.world import (
    DEPOT,
    IDLE,
    IN_SERVICE,
    NEVER,
    NONE,
    TAILORED,
    Array,
    Record,
    World,
)
from transit_env.simulation.vehicles.dispatch import set_out
from transit_env.simulation.vehicles.roster import take
from transit_env.simulation.vehicles.track import wake


@inlined
def when_free(world: World, vehicle: Record) -> tuple[int, float]:
    """Where and when a vehicle could take another job: NEVER, if a closure traps it."""
    place, call = vehicle.place, vehicle.call
    time_s = max(vehicle.free_s, now_s(world))
    while vehicle.status == IN_SERVICE and not ends_trip(world, call):
        later = next_call(world, vehicle, call)
        time_s += hop_s(world, call, later)
        place, call = world.calls[later].station, later
    return place, NEVER if call != NONE and is_trapped(world, call) else time_s


@inlined
def joins_s(world: World, vehicle: Record, line: Record) -> float:
    """When a vehicle could be at the nearest end of a line."""
    place, free_s = when_free(world, vehicle)
    run_s = NEVER
    for pattern in range(line.first_pattern, line.end_pattern):
        if world.patterns[pattern].rate > 0:
            run_s = min(run_s, deadhead_s(world, vehicle.mode, place, start_of(world, pattern)))
    return free_s + run_s


@inlined
def fleet_limit(line: Record) -> int:
    """The most vehicles a line can have now. It may always keep those that a closure left it."""
    return int(max(line.track_limit, line.standing_fleet)) if line.available else 0


@compiled
def reallocate(world: World, lines: Array) -> None:
    """Bring the fleets to what is wanted, as far as vehicles can be had.

    Buses with orders are taken first. Each line keeps what it has, up to what is asked. The free
    vehicles are then dealt, one at a time and the soonest first, round `lines` that are short.
    """
    for number in range(world.rules[0].first_spare_bus, len(world.vehicles)):
        if _has_orders(world, number) and world.vehicles[number].line != TAILORED:
            _move(world, world.vehicles[number], TAILORED)
    dealt = True
    while dealt:
        dealt = False
        for line in lines:
            if line != NONE and _surplus(world.lines[line]) < 0:
                number = _soonest_free(world, world.lines[line])
                if number != NONE:
                    _move(world, world.vehicles[number], line)
                    dealt = True
    _withdraw_free(world)


@compiled
def _withdraw_free(world: World) -> None:
    """Send the rest to the depots, but for the trains that wait for a cut line to reopen."""
    for line in range(len(world.lines)):
        while _surplus(world.lines[line]) > 0 and not world.lines[line].cut:
            _move(world, world.vehicles[_first_to_go(world, line)], DEPOT)
    for number in range(world.rules[0].first_spare_bus, len(world.vehicles)):
        if world.vehicles[number].line == TAILORED and not _has_orders(world, number):
            _move(world, world.vehicles[number], DEPOT)


@compiled
def _soonest_free(world: World, line: Record) -> int:
    best, best_s = NONE, NEVER
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.mode != line.mode:
            continue
        if vehicle.line == TAILORED:
            free = not _has_orders(world, number)
        else:
            free = vehicle.line == DEPOT or _surplus(world.lines[vehicle.line]) > 0
        could_be_sooner = free and max(vehicle.free_s, now_s(world)) < best_s
        time_s = joins_s(world, vehicle, line) if could_be_sooner else NEVER
        if time_s < best_s:
            best, best_s = number, time_s
    return best


@compiled
def _first_to_go(world: World, line: int) -> int:
    """An extra vehicle, else one with nothing to do, else a borrowed one; the one free soonest."""
    best, best_rank = NONE, (4, NEVER)
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.line == line:
            is_spare = vehicle.status == IDLE and vehicle.job == NONE
            is_own = vehicle.home == world.lines[line].parent
            kind = 0 if vehicle.is_extra else 1 if is_spare else 2 + int(is_own)
            rank = kind, when_free(world, vehicle)[1]
            if rank < best_rank:
                best, best_rank = number, rank
    return best


@inlined
def _surplus(line: Record) -> int:
    return int(line.fleet - min(line.wanted, fleet_limit(line)))


@inlined
def _has_orders(world: World, number: int) -> bool:
    bus, order = number - world.rules[0].first_spare_bus, world.vehicles[number].order
    return bool(order < world.orders.shape[1] and world.orders[bus, order] != NONE)


@compiled
def _move(world: World, vehicle: Record, line: int) -> None:
    """A change of job that the operator pays for."""
    rules = world.rules[0]
    by_depot = line == DEPOT or vehicle.line == DEPOT
    world.totals[0].money += rules.depot_move_price if by_depot else rules.move_price[vehicle.mode]
    if line >= 0:
        vehicle.joins_s = joins_s(world, vehicle, world.lines[line])
    _assign(world, vehicle, line)


@compiled
def _assign(world: World, vehicle: Record, line: int) -> None:
    if vehicle.line >= 0:
        world.lines[vehicle.line].fleet -= 1
    if line >= 0:
        world.lines[line].fleet += 1
    vehicle.line, vehicle.pattern, vehicle.job, vehicle.is_extra = line, NONE, NONE, False


@compiled
def adapt_to_track(world: World) -> None:
    """Track has closed or reopened: trains short-turn where they are, or rejoin their line."""
    for number, vehicle in enumerate(world.vehicles[: world.rules[0].trains]):
        if vehicle.status == IN_SERVICE and vehicle.trip != NONE:
            take(world, vehicle)
        elif vehicle.status == IDLE and _is_set_free(world, vehicle):
            set_out(world, number, vehicle.call, vehicle.trip, 0.0)
        if vehicle.line >= 0 and not world.lines[vehicle.line].available:
            parent = world.lines[vehicle.line].parent
            line = (
                _nearest_short_turn(world, vehicle, parent) if world.lines[parent].cut else parent
            )
            _assign(world, vehicle, line)
    for number, line in enumerate(world.lines):
        line.standing_fleet = line.fleet if line.cut or line.parent != number else line.normal_fleet


@inlined
def _is_set_free(world: World, train: Record) -> bool:
    """Whether the way has opened for a train that cannot turn, or has no timetable to go by."""
    if train.call == NONE or world.calls[train.call].blocked:
        return False
    x = world.rules[0].x
    if waiting_for(world, train.call) >= x[0] * train.capacity:
        return True
    if (
        x[1]
        and waiting_for(world, train.call) > 0
        and (
            train.job == NONE
            or world.trips[train.job].departure_s
            + world.calls[world.trips[train.job].first_call + train.job_position].offset_s
            > now_s(world) + x[1]
        )
    ):
        return True
    return bool(train.trip == NONE or not world.stations[train.place].can_turn)


@compiled
def _nearest_short_turn(world: World, vehicle: Record, parent: int) -> int:
    """The short turn of `parent` that the train reaches first, or `parent` if it reaches none."""
    best, best_s = parent, NEVER
    for number, line in enumerate(world.lines):
        if line.parent == parent and line.available and joins_s(world, vehicle, line) < best_s:
            best, best_s = number, joins_s(world, vehicle, line)
    return best


@compiled
def wake_idle(world: World) -> None:
    """Have every standing vehicle look at its job again, and every held train at the track."""
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.status == IDLE:
            schedule_departure(world, number, now_s(world))
        elif vehicle.wants != NONE or vehicle.waits_for != NONE:
            wake(world, number)
