"""Which vehicle works where."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.calls import ends_trip, hop_s, next_call, start_of
from transit_env.simulation.state.deadheads import deadhead_s
from transit_env.simulation.state.event_queue import now_s, schedule_departure
from transit_env.simulation.state.world import (
    DEADHEAD,
    DEPOT,
    IDLE,
    IN_SERVICE,
    METRO,
    NEVER,
    NONE,
    TAILORED,
    Array,
    Record,
    World,
)
from transit_env.simulation.vehicles.dispatch import is_trapped, leave_timetable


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
    """A borrowed vehicle before one of the line's own; then the one that is free soonest."""
    best, best_rank = NONE, (2, NEVER)
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.line == line:
            rank = (int(vehicle.home == world.lines[line].parent), when_free(world, vehicle)[1])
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
    leave_timetable(world, vehicle)
    if vehicle.line >= 0:
        world.lines[vehicle.line].fleet -= 1
    if line >= 0:
        world.lines[line].fleet += 1
    vehicle.line, vehicle.pattern = line, NONE


@compiled
def adapt_to_track(world: World) -> None:
    """Track has closed or reopened: trains short-turn where they are, or rejoin their line."""
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.mode != METRO:
            continue
        if vehicle.status == DEADHEAD:
            _check_deadhead(world, number)
        if vehicle.line >= 0 and not world.lines[vehicle.line].available:
            parent = world.lines[vehicle.line].parent
            line = (
                _nearest_short_turn(world, vehicle, parent) if world.lines[parent].cut else parent
            )
            _assign(world, vehicle, line)
    for number, line in enumerate(world.lines):
        line.standing_fleet = line.fleet if line.cut or line.parent != number else line.normal_fleet


@compiled
def _check_deadhead(world: World, number: int) -> None:
    """A run whose way has closed is called off, and the train is back where it began."""
    vehicle = world.vehicles[number]
    run_s = deadhead_s(world, METRO, vehicle.left, vehicle.place)
    if run_s > vehicle.free_s - vehicle.left_s + 1:
        vehicle.status, vehicle.place, vehicle.free_s = IDLE, vehicle.left, now_s(world)
        vehicle.pattern = NONE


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
    """Have every standing vehicle look at its job again."""
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.status == IDLE:
            schedule_departure(world, number, now_s(world))
