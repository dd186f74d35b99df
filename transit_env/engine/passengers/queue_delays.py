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
    tally = world.tallies[station]
    if tally.recount_in <= 0:
        count_queues(world, station)
    tally.recount_in -= 1
    return bool(tally.crowded)


@compiled
def count_queues(world: World, station: int) -> None:
    """Work out how long a newcomer to each of a station's queues would be delayed."""
    tally, here = world.tallies[station], world.stations[station]
    least, call = float(UNLIMITED), tally.first_call
    if world.rules[0].queue_weight == 0:  # no count would change a choice
        tally.recount_in = UNLIMITED
        return
    while call != NONE:
        if is_made(world, call):
            least = min(least, 0.0 if _late_s(world, call) else world.residuals[call].places)
        call = world.residuals[call].next
    tally.recount_in = max(least - here.waiting, COUNTED_TO * max(least, here.waiting / 5), 1)
    if not tally.crowded and (here.waiting + 1 <= least or _all_have_room(world, station)):
        return
    own = world.legs_out[here.first_leg_out : here.end_leg_out]
    for leg in own:
        perceived = world.perceptions[leg]
        perceived.clears_s, perceived.late_s, perceived.delay_s = (
            NEVER,
            NEVER,
            2 * world.rules[0].patience_s,
        )
    call = tally.first_call
    while call != NONE:
        if is_made(world, call):
            _count_for(world, call)
        call = world.residuals[call].next
    tally.crowded = False
    for leg in own:
        perceived = world.perceptions[leg]
        if perceived.clears_s == NEVER:  # a walk, or no service
            perceived.clears_s = perceived.late_s = 0
        perceived.delay_s = min(perceived.delay_s, delay_s(world, leg, 1.0))
        tally.crowded |= perceived.delay_s > 0


@inlined
def delay_s(world: World, leg: int, place: float) -> float:
    """The wait beyond the usual of one who stands so far back: 0 is the front, 1 the end."""
    frequency, perceived = world.legs[leg].frequency, world.perceptions[leg]
    missed = math.ceil(place * perceived.clears_s * frequency - 1e-4) - 1
    return float(perceived.late_s + (missed / frequency if missed > 0 else 0.0))


@compiled
def admission_gap_s(world: World, station: int) -> float:
    """The time between two boardings, where full trains or a full platform hold people back."""
    here, call = world.stations[station], world.tallies[station].first_call
    on_full_trains = on_all = 0.0
    while call != NONE:
        own, residual = world.calls[call], world.residuals[call]
        if own.line != NONE and world.lines[own.line].mode == METRO and is_made(world, call):
            places = own.frequency * max(min(residual.places, here.platform_capacity), LEAST_PLACES)
            on_full_trains, on_all = (
                on_full_trains + places * (residual.full_s < NEVER),
                on_all + places,
            )
        call = residual.next
    if on_full_trains == 0 and is_full(world, here, 1.0):
        return 2 / on_all if on_all else 0.0  # a crowd mostly goes one way
    return 1 / on_full_trains if on_full_trains else 0.0


@compiled
def note_departure(world: World, call: int, places: int, is_short: bool) -> None:
    """Those who stay behind learn what room a vehicle had, and how long after the last it came."""
    residual = world.residuals[call]
    residual.places += LATEST * (places - residual.places)
    residual.due_s, residual.roomy = 0, 0 if is_short else residual.roomy + 1
    if is_short and residual.full_s < NEVER:
        residual.gap_s = _gap_s(world, call, now_s(world) - residual.full_s)
    else:
        residual.gap_s = 0
    residual.full_s = now_s(world) if is_short else NEVER
    world.tallies[world.calls[call].station].recount_in = 0
    later = call
    while is_short and world.rules[0].queue_weight and not ends_ride(world, later):
        later += 1
        leg = leg_between(world, call, later)
        if leg != NONE and ride_s(world, call, later) <= world.legs[leg].limit_s:
            world.perceptions[leg].served_s = now_s(world)


@inlined
def is_made(world: World, call: int) -> bool:
    """Whether some vehicles make a call at this hour."""
    here = world.calls[call]
    return bool(here.frequency > 0 and not here.closed and is_visited(world, call))


@inlined
def _late_s(world: World, call: int) -> float:
    """How much later the next vehicle is due than its headway promises."""
    late_s = world.residuals[call].due_s - now_s(world) - 1 / world.calls[call].frequency
    return float(min(max(late_s, 0.0), world.rules[0].patience_s))


@inlined
def _gap_s(world: World, call: int, latest_s: float) -> float:
    before_s = max(world.residuals[call].gap_s, 1 / world.calls[call].frequency)
    return float(before_s + LATEST * (latest_s - before_s)) if before_s < NEVER else latest_s


@inlined
def _expected_gap_s(world: World, call: int) -> float:
    """The time between a call's vehicles. It grows while the next one is overdue."""
    residual = world.residuals[call]
    gap_s = max(residual.gap_s, 1 / world.calls[call].frequency)
    since_s = now_s(world) - residual.full_s
    return _gap_s(world, call, since_s) if since_s > gap_s else float(gap_s)


@inlined
def _all_have_room(world: World, station: int) -> bool:
    """Whether each line is on time and clears its queues in a headway. Then nobody is delayed."""
    call = world.tallies[station].first_call
    while call != NONE:
        if is_made(world, call):
            headways = _expected_gap_s(world, call) * world.calls[call].frequency
            residual = world.residuals[call].places / headways - 1  # beside the newcomer
            if _late_s(world, call) or (
                world.stations[station].waiting > residual and waiting_for(world, call) > residual
            ):
                return False
        call = world.residuals[call].next
    return True


@inlined
def _count_for(world: World, call: int) -> None:
    """Lines clear a queue together. One that is too slow to be attractive only bounds the delay."""
    rules, gap_s = world.rules[0], _expected_gap_s(world, call)
    places = max(world.residuals[call].places, LEAST_PLACES)
    clears_s, later = (waiting_for(world, call) + 1) / places * gap_s, call
    late_s = _late_s(world, call)
    while not ends_ride(world, later):
        later += 1
        number = leg_between(world, call, later)
        if number == NONE:
            continue
        leg, perceived = world.legs[number], world.perceptions[number]
        if is_worth_boarding(world, call, later, number):
            perceived.clears_s = 1 / (1 / perceived.clears_s + 1 / clears_s)
            perceived.late_s = min(perceived.late_s, late_s)
        else:
            slower_s = (ride_s(world, call, later) - leg.limit_s) * rules.ride_weight
            waits = 0.5 + world.queues[leg.queue].length // places
            perceived.delay_s = min(perceived.delay_s, slower_s / rules.wait_weight + waits * gap_s)
