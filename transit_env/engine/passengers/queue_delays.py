"""What passengers make of the queues for vehicles at the station where they are.

They know how many wait, and how much room the last few vehicles had.
"""

import math

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.calls import (
    ends_ride,
    is_visited,
    is_worth_boarding,
    leg_between,
    ride_s,
    waiting_for,
)
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.gates import is_full
from transit_env.engine.state.perception import LATEST
from transit_env.engine.state.world import METRO, NEVER, NONE, UNLIMITED, World

LEAST_PLACES = 0.5  # even a full vehicle is hoped to have room some time
COUNTED_TO = 0.1  # of a vehicle's room; the queues are counted anew after so many newcomers


@inlined
def look_round(world: World, station: int) -> bool:
    """Bring a station's count up to date for one passenger. Tell whether it is crowded."""
    stand = world.stands[station]
    if stand.recount_in <= 0:
        count_queues(world, station)
    stand.recount_in -= 1
    return bool(stand.crowded)


@compiled
def count_queues(world: World, station: int) -> None:
    """Work out how long a newcomer to each of a station's queues would be delayed."""
    stand, here = world.stands[station], world.stations[station]
    least, call = float(UNLIMITED), stand.first_call
    if world.rules[0].queue_weight == 0:  # no count would change a choice
        stand.recount_in = UNLIMITED
        return
    while call != NONE:
        if is_made(world, call):
            least = min(least, 0.0 if _late_s(world, call) else world.rooms[call].places)
        call = world.rooms[call].next
    stand.recount_in = max(least - here.waiting, COUNTED_TO * max(least, here.waiting / 5), 1)
    if not stand.crowded and (here.waiting + 1 <= least or _all_have_room(world, station)):
        return
    own = world.legs_out[here.first_leg_out : here.end_leg_out]
    for leg in own:
        sight = world.sights[leg]
        sight.clears_s, sight.late_s, sight.delay_s = NEVER, NEVER, 2 * world.rules[0].patience_s
    call = stand.first_call
    while call != NONE:
        if is_made(world, call):
            _count_for(world, call)
        call = world.rooms[call].next
    stand.crowded = False
    for leg in own:
        sight = world.sights[leg]
        if sight.clears_s == NEVER:  # a walk, or no service
            sight.clears_s = sight.late_s = 0
        sight.delay_s = min(sight.delay_s, delay_s(world, leg, 1.0))
        stand.crowded |= sight.delay_s > 0


@inlined
def delay_s(world: World, leg: int, place: float) -> float:
    """The wait beyond the usual of one who stands so far back: 0 is the front, 1 the end."""
    frequency, sight = world.legs[leg].frequency, world.sights[leg]
    missed = math.ceil(place * sight.clears_s * frequency - 1e-4) - 1
    return float(sight.late_s + (missed / frequency if missed > 0 else 0.0))


@compiled
def admission_gap_s(world: World, station: int) -> float:
    """The time between two boardings, where full trains or a full platform hold people back."""
    here, call = world.stations[station], world.stands[station].first_call
    on_full_trains = on_all = 0.0
    while call != NONE:
        own, room = world.calls[call], world.rooms[call]
        if own.line != NONE and world.lines[own.line].mode == METRO and is_made(world, call):
            places = own.frequency * max(min(room.places, here.platform_capacity), LEAST_PLACES)
            on_full_trains, on_all = (
                on_full_trains + places * (room.full_s < NEVER),
                on_all + places,
            )
        call = room.next
    if on_full_trains == 0 and is_full(world, here, 1.0):
        return 2 / on_all if on_all else 0.0  # a crowd mostly goes one way
    return 1 / on_full_trains if on_full_trains else 0.0


@compiled
def note_departure(world: World, call: int, places: int, is_short: bool) -> None:
    """Those who stay behind learn what room a vehicle had, and how long after the last it came."""
    room = world.rooms[call]
    room.places += LATEST * (places - room.places)
    room.due_s, room.roomy = 0, 0 if is_short else room.roomy + 1
    if is_short and room.full_s < NEVER:
        room.gap_s = _gap_s(world, call, now_s(world) - room.full_s)
    else:
        room.gap_s = 0
    room.full_s = now_s(world) if is_short else NEVER
    world.stands[world.calls[call].station].recount_in = 0
    later = call
    while is_short and world.rules[0].queue_weight and not ends_ride(world, later):
        later += 1
        leg = leg_between(world, call, later)
        if leg != NONE and ride_s(world, call, later) <= world.legs[leg].limit_s:
            world.sights[leg].served_s = now_s(world)


@inlined
def is_made(world: World, call: int) -> bool:
    """Whether some vehicles make a call at this hour."""
    here = world.calls[call]
    return bool(here.frequency > 0 and not here.closed and is_visited(world, call))


@inlined
def _late_s(world: World, call: int) -> float:
    """How much later the next vehicle is due than its headway promises."""
    late_s = world.rooms[call].due_s - now_s(world) - 1 / world.calls[call].frequency
    return float(min(max(late_s, 0.0), world.rules[0].patience_s))


@inlined
def _gap_s(world: World, call: int, latest_s: float) -> float:
    before_s = max(world.rooms[call].gap_s, 1 / world.calls[call].frequency)
    return float(before_s + LATEST * (latest_s - before_s)) if before_s < NEVER else latest_s


@inlined
def _expected_gap_s(world: World, call: int) -> float:
    """The time between a call's vehicles. It grows while the next one is overdue."""
    room = world.rooms[call]
    gap_s = max(room.gap_s, 1 / world.calls[call].frequency)
    since_s = now_s(world) - room.full_s
    return _gap_s(world, call, since_s) if since_s > gap_s else float(gap_s)


@inlined
def _all_have_room(world: World, station: int) -> bool:
    """Whether each line is on time and clears its queues in a headway. Then nobody is delayed."""
    call = world.stands[station].first_call
    while call != NONE:
        if is_made(world, call):
            headways = _expected_gap_s(world, call) * world.calls[call].frequency
            room = world.rooms[call].places / headways - 1  # beside the newcomer
            if _late_s(world, call) or (
                world.stations[station].waiting > room and waiting_for(world, call) > room
            ):
                return False
        call = world.rooms[call].next
    return True


@inlined
def _count_for(world: World, call: int) -> None:
    """Lines clear a queue together. One that is too slow to be attractive only bounds the delay."""
    rules, gap_s = world.rules[0], _expected_gap_s(world, call)
    places = max(world.rooms[call].places, LEAST_PLACES)
    clears_s, later = (waiting_for(world, call) + 1) / places * gap_s, call
    late_s = _late_s(world, call)
    while not ends_ride(world, later):
        later += 1
        number = leg_between(world, call, later)
        if number == NONE:
            continue
        leg, sight = world.legs[number], world.sights[number]
        if is_worth_boarding(world, call, later, number):
            sight.clears_s = 1 / (1 / sight.clears_s + 1 / clears_s)
            sight.late_s = min(sight.late_s, late_s)
        else:
            slower_s = (ride_s(world, call, later) - leg.limit_s) * rules.ride_weight
            waits = 0.5 + world.queues[leg.queue].length // places
            sight.delay_s = min(sight.delay_s, slower_s / rules.wait_weight + waits * gap_s)
