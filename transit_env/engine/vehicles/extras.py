"""Trips beyond a timetable: those of added vehicles, and all those of a bridging line."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.calls import start_of, waiting_for
from transit_env.engine.state.deadheads import deadhead_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import IN_SERVICE, NEVER, NONE, Record, World
from transit_env.engine.vehicles.patterns import round_trip_s
from transit_env.engine.vehicles.timetable import regular_fleet


@compiled
def first_pattern(world: World, vehicle: Record) -> int:
    """The way of its main route that a vehicle can leave on first, behind others; or NONE."""
    line = world.lines[vehicle.line]
    best, best_s = NONE, NEVER
    for number in range(line.first_pattern, line.first_pattern + line.directions):
        ahead = 0
        for other in world.vehicles:
            is_between_trips = other.is_extra and other.status != IN_SERVICE
            ahead += is_between_trips and other.pattern == number
        leaves_s = deadhead_s(world, vehicle.mode, vehicle.place, start_of(world, number))
        leaves_s += ahead * _even_headway_s(line)
        if leaves_s < best_s:
            best, best_s = number, leaves_s
    return best


@compiled
def extra_departure_s(world: World, vehicle: Record) -> float:
    """When a vehicle is to leave on its pattern. A bridging bus with a full load waiting goes."""
    line, pattern = world.lines[vehicle.line], world.patterns[vehicle.pattern]
    ready_s: float = max(vehicle.free_s + pattern.layover_s, vehicle.ready_s, now_s(world))
    if line.bridging and waiting_for(world, pattern.first_call) >= vehicle.capacity:
        return ready_s
    return _in_largest_gap_s(world, line, pattern, ready_s)


@inlined
def _even_headway_s(line: Record) -> float:
    return round_trip_s(line) / max(line.fleet - regular_fleet(line), 1)


@inlined
def _in_largest_gap_s(world: World, line: Record, pattern: Record, ready_s: float) -> float:
    """The departure that saves passengers most waiting for the time that it takes of the vehicle.

    It splits a gap between two others. With none to come, the extra vehicles space themselves.
    """
    before_s: float = world.workings[world.workings[pattern.first_call].twin].left_s
    trip_s, best_s, best_worth = round_trip_s(line) / 2, NEVER, 0.0
    for trip in world.trips[line.first_trip : line.end_trip if regular_fleet(line) else 0]:
        due_s = trip.departure_s + pattern.lead_s
        if trip.pattern != pattern.source or due_s < now_s(world):
            continue
        before_s = max(before_s, due_s - 4 * trip_s)
        leaves_s = max((before_s + due_s) / 2, ready_s)
        worth = (leaves_s - before_s) * (due_s - leaves_s) / (trip_s + leaves_s - ready_s)
        if worth > best_worth:
            best_s, best_worth = leaves_s, worth
        if due_s > ready_s + trip_s and best_worth > 0:
            break
        before_s = due_s
    return best_s if best_worth > 0 else max(ready_s, before_s + _even_headway_s(line))
