"""Which vehicle runs which of a line's timetabled trips.

The trips that are still to run are dealt out in order of time. Each goes to the vehicle whose block
it is on, unless another can run it much sooner, and is dropped if it would be too late to be of
use. So a normal day follows the blocks, and a disrupted one finds its way back to them.

A closure cuts a trip into parts, which are dealt like trips.
"""

import numpy as np

from transit_env.engine.numba_ext.jit import allocating, compiled, inlined
from transit_env.engine.state.calls import is_trapped, rest_s, slowed_s
from transit_env.engine.state.deadheads import deadhead_s
from transit_env.engine.state.event_queue import now_s, schedule_departure
from transit_env.engine.state.world import (
    IDLE,
    IN_SERVICE,
    NEVER,
    NONE,
    UNLIMITED,
    Array,
    Record,
    World,
    records,
)
from transit_env.engine.vehicles.timetable import regular_fleet, thinning

LEAST_HORIZON_S = 3600.0
SPARE_S, SWAP_S = 30.0, 60.0  # what a vehicle must gain to take another's trip; more if it has one
EMPTY_WEIGHT = 0.5  # of a second's empty running, against one of lateness that is a one-off
MOST_GAPS = 2.5  # for which a route may go without a train, before one is fetched from afar
FULL_SPACING = 0.05  # the shortage of vehicles from which on trips are spaced quite evenly

PART = records(trip="i4", call="i4", due_s="f8", leaves_s="f8")  # of a trip, from a call on
HAND = records(  # a vehicle, after all that it has been dealt so far
    vehicle="i4",
    place="i4",
    owns="i4",
    facing="i4",  # the track by which it could go on without turning, or NONE
    free_s="f8",
    ready_s="f8",
    is_dealt="?",
    job="i4",  # the first trip that it has been dealt, and the position there
    position="i4",
)


@inlined
def earliest_s(world: World, line: Record, trip: Record, call: int) -> float:
    """When a trip may leave a call: as timetabled, but evenly spaced if the line is thinned."""
    factor = thinning(line, regular_fleet(line))
    due_s: float = trip.departure_s + world.calls[call].offset_s
    if factor == 1:
        return due_s
    spacing_s = trip.gap_s * min(factor, (factor - 1) / FULL_SPACING)
    return float(max(due_s, world.workings[world.workings[call].twin].served_s + spacing_s))


@inlined
def horizon_s(world: World, line: Record) -> float:
    """Trips are dealt up to this time."""
    return float(now_s(world) + max(world.lines[line.parent].cycle_s, LEAST_HORIZON_S))


@allocating
def deal_trips(world: World, number: int) -> None:
    """Give each of a line's free vehicles its `job`."""
    line = world.lines[number]
    line.dealt_s = now_s(world)
    for hand in plan_trips(world, number, False)[1]:
        if not hand.is_dealt and _is_ahead(world, number, hand.owns, horizon_s(world, line)):
            hand.job = hand.owns
        _give(world, hand)


@allocating
def plan_trips(world: World, number: int, to_horizon: bool) -> tuple[Array, Array]:
    """A line's parts and hands, dealt until each vehicle has a job, or else to the horizon.

    A part that gets no vehicle leaves NEVER. No vehicle is told yet.
    """
    line = world.lines[number]
    trips = line.end_trip - line.first_trip
    parts = np.empty(trips + 16, PART)
    count = _list_parts(world, number, horizon_s(world, line), parts)
    if count > len(parts):
        parts = np.empty(count, PART)
        _list_parts(world, number, horizon_s(world, line), parts)
    hands = np.empty(line.fleet, HAND)
    parts, hands = parts[:count], hands[: _list_hands(world, line, hands)]
    _deal(world, line, parts, hands, np.zeros(trips, np.int32), to_horizon)
    return parts, hands


@compiled
def _deal(
    world: World, line: Record, parts: Array, hands: Array, dealt_to: Array, to_horizon: bool
) -> None:
    """`dealt_to` is, for each of the line's trips, the call up to which it has been dealt."""
    free = 0
    for hand in hands:
        free += not hand.is_dealt
    for part in parts:
        if free == 0 and not to_horizon:
            break
        if part.call < dealt_to[part.trip - line.first_trip]:
            continue
        best, leaves_s = _best_hand(world, line, part, hands)
        if best == NONE or _is_needless(world, line, part, hands, best):
            continue
        dealt_to[part.trip - line.first_trip] = world.workings[part.call].ends
        hand, part.leaves_s = hands[best], leaves_s
        world.workings[world.workings[part.call].twin].planned_s = leaves_s
        if not hand.is_dealt:
            hand.job, hand.position = part.trip, world.calls[part.call].position
            hand.is_dealt, free = True, free - 1
        _run(world, hand, part.trip, part.call, leaves_s)


@compiled
def _list_parts(world: World, number: int, until_s: float, parts: Array) -> int:
    """Fill in those that have no vehicle and could still run, by time. Returns how many."""
    line, count = world.lines[number], 0
    for own in range(line.first_trip + line.past_trips, line.end_trip):
        trip, taken = world.trips[own], world.taken[own]
        if trip.departure_s >= until_s:
            break
        call = trip.first_call if trip.arrival_s + trip.useful_s > now_s(world) else NONE
        line.past_trips += call == NONE and own == line.first_trip + line.past_trips
        while call != NONE:
            due_s = trip.departure_s + world.calls[call].offset_s
            is_open = not taken.first <= world.calls[call].position < taken.last
            is_timely = now_s(world) - trip.useful_s < due_s < until_s
            if is_open and is_timely and world.workings[call].line == number:
                if count < len(parts):
                    _insert(parts, count, own, call, due_s)
                count += 1
                twin = world.workings[world.workings[call].twin]
                twin.planned_s = max(twin.served_s, 0.0)
            call = world.workings[call].next_start
    return count


@inlined
def _insert(parts: Array, count: int, trip: int, call: int, due_s: float) -> None:
    while count and parts[count - 1].due_s > due_s:
        parts[count] = parts[count - 1]
        count -= 1
    part = parts[count]
    part.trip, part.call, part.due_s, part.leaves_s = trip, call, due_s, NEVER


@compiled
def _list_hands(world: World, line: Record, hands: Array) -> int:
    """Fill in the vehicles. Returns how many there are."""
    number, count = line.first_vehicle, 0
    while number != NONE:
        vehicle, hand = world.vehicles[number], hands[count]
        hand.vehicle, hand.is_dealt = number, vehicle.status == IN_SERVICE
        hand.job, hand.position = NONE, 0
        hand.free_s = max(vehicle.free_s, now_s(world))
        if vehicle.status == IN_SERVICE:
            _run(world, hand, vehicle.trip, vehicle.call, hand.free_s)
        else:
            hand.place, hand.owns, hand.facing = vehicle.place, vehicle.owns, NONE
            hand.ready_s = max(vehicle.ready_s, hand.free_s)
            if vehicle.call != NONE:
                _stand_at(world, hand, vehicle.call)
        number, count = vehicle.mate, count + 1
    return count


@inlined
def _run(world: World, hand: Record, trip: int, call: int, leaves_s: float) -> None:
    """Follow a vehicle from a call to the end of its run."""
    here, end = world.calls[call], world.workings[call].ends
    run_s = world.calls[end].offset_s - here.offset_s - world.calls[end].dwell_s
    hand.place, hand.facing, hand.owns = world.calls[end].station, NONE, trip
    hand.free_s = leaves_s + slowed_s(world, here.line, max(run_s, 0.0))
    hand.ready_s = hand.free_s + rest_s(world, end)
    if end < here.last:
        _stand_at(world, hand, end)
    elif trip != NONE:
        hand.owns = world.trips[trip].next


@inlined
def _stand_at(world: World, hand: Record, call: int) -> None:
    hand.facing = world.workings[call].track
    if is_trapped(world, call):
        hand.free_s = hand.ready_s = NEVER


@compiled
def _best_hand(world: World, line: Record, part: Record, hands: Array) -> tuple[int, float]:
    """The vehicle to run a part, or NONE; and when it would leave."""
    trip, start = world.trips[part.trip], world.calls[part.call]
    soonest_s, latest_s = earliest_s(world, line, trip, part.call), _latest_s(world, line, part)
    best, best_rank, best_s = NONE, (NEVER, NEVER), NEVER
    for number, hand in enumerate(hands):
        if hand.owns == part.trip and (start.position == 0 or hand.place == start.station):
            leaves_s = max(soonest_s, _ready_s(world, line, hand, part.call)[0])
            if leaves_s < min(latest_s, best_s):
                best, best_rank, best_s = number, (leaves_s, -NEVER), leaves_s
    if best_s < soonest_s + SPARE_S:
        return best, best_s
    keeps_being_late = world.workings[world.workings[part.call].twin].late_s >= SWAP_S
    empty_weight = 0.0 if keeps_being_late else EMPTY_WEIGHT
    for number, hand in enumerate(hands):
        if hand.free_s >= min(latest_s, best_rank[0]):
            continue
        ready_s, empty_s = _ready_s(world, line, hand, part.call)
        leaves_s = max(soonest_s, ready_s)
        if leaves_s >= latest_s:
            continue
        has_own = _is_ahead(world, world.workings[part.call].line, hand.owns, part.due_s)
        if has_own and not _can_put_off(world, hand, part):
            continue
        rank = leaves_s + empty_weight * empty_s + (SWAP_S if has_own else SPARE_S), hand.free_s
        if rank < best_rank:
            best, best_rank, best_s = number, rank, leaves_s
    return best, best_s


@inlined
def _latest_s(world: World, line: Record, part: Record) -> float:
    """A trip is dropped when the next is due, with two exceptions.

    A short turn that lacks trains never drops all those of a far-off route. And on a ring with
    fixed run times nothing makes up time, so after an incident a late train waits for the next.
    """
    trip, factor = world.trips[part.trip], thinning(line, regular_fleet(line))
    if factor > 1 and world.lines[line.parent].cut:
        unserved_s = part.due_s - world.workings[world.workings[part.call].twin].planned_s
        if unserved_s > MOST_GAPS * factor * trip.gap_s > 0:
            return NEVER
    pattern = world.patterns[trip.pattern]
    is_ring = pattern.back == trip.pattern and pattern.layover_s == 0 and not line.returns_empty
    if is_ring and factor == 1 and not (world.rules[0].dwells or world.totals[0].situation):
        return float(part.due_s + SWAP_S)
    return float(part.due_s + trip.useful_s)


@inlined
def _ready_s(world: World, line: Record, hand: Record, call: int) -> tuple[float, float]:
    """When a vehicle could leave from a call, and how long it would run empty to get there."""
    if hand.facing != NONE and hand.facing == world.workings[call].track:
        return hand.free_s, 0.0
    empty_s = deadhead_s(world, line.mode, hand.place, world.calls[call].station)
    return hand.ready_s + empty_s, empty_s


@compiled
def _is_needless(world: World, line: Record, part: Record, hands: Array, best: int) -> bool:
    """Whether a trip has been run from further on, and its start would make the next one late."""
    taken, end = world.taken[part.trip], world.calls[world.workings[part.call].ends]
    if taken.last <= world.calls[part.call].position or taken.first >= end.position:
        return False
    next_s = part.due_s + world.trips[part.trip].useful_s + SWAP_S
    for number, hand in enumerate(hands):
        ready_s, empty_s = _ready_s(world, line, hand, part.call)
        if number != best and empty_s == 0 and ready_s < next_s:
            return False
    return True


@inlined
def _is_ahead(world: World, line: int, trip: int, from_s: float) -> bool:
    """Whether a trip is still to be started by a line, at or after a time."""
    if trip == NONE or world.trips[trip].departure_s < from_s:
        return False
    is_untaken = world.taken[trip].first > 0 or world.taken[trip].last == 0
    return bool(is_untaken and world.workings[world.trips[trip].first_call].line == line)


@inlined
def _can_put_off(world: World, hand: Record, part: Record) -> bool:
    """A vehicle gives up its own trip only for an earlier one from there, or if it has the time."""
    own, end = world.trips[hand.owns], world.calls[world.workings[part.call].ends]
    if world.calls[own.first_call].station == world.calls[part.call].station:
        return True
    return bool(own.departure_s > world.trips[part.trip].departure_s + end.offset_s)


@inlined
def _give(world: World, hand: Record) -> None:
    vehicle = world.vehicles[hand.vehicle]
    is_new = vehicle.job != hand.job or vehicle.job_position != hand.position
    if vehicle.status == IDLE and is_new:
        schedule_departure(world, hand.vehicle, now_s(world))
    vehicle.job, vehicle.job_position = hand.job, hand.position


@inlined
def take(world: World, vehicle: Record) -> None:
    """Note that a vehicle runs its trip from its call on, as far as the track is open."""
    taken, position = world.taken[vehicle.trip], world.calls[vehicle.call].position
    end = world.workings[vehicle.call].ends
    until = world.calls[end].position if end < world.calls[end].last else UNLIMITED
    if taken.first == taken.last:
        taken.first = taken.last = position
    taken.first = min(taken.first, position)
    if until > taken.last or vehicle.until == taken.last:  # a closure may give a part back
        taken.last = until
    vehicle.until = until
