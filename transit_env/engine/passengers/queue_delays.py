"""What passengers make of the queues for vehicles at the station where they are.

They know how many wait, and how much room the last few vehicles had.
"""

import math

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.calls import (
    calls_ahead,
    is_worth_boarding,
    leg_between,
    made_at,
    ride_s,
    waiting_at,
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
    least, calls = float(UNLIMITED), world.made_calls[made_at(world, station)]
    if world.rules[0].queue_weight == 0:  # no count would change a choice
        tally.recount_in = UNLIMITED
        return
    for call in calls:
        least = min(least, 0.0 if _late_s(world, call) else world.residuals[call].places)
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
    for call in calls:
        _count_for(world, call)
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


@inlined
def admission_gap_s(world: World, station: int) -> float:
    """The time between two boardings, where full trains or a full platform hold people back."""
    tally = world.tallies[station]
    if not tally.places_known:
        _count_places(world, station)
    if tally.full_trains == 0 and is_full(world, world.stations[station], 1.0):
        return float(2 / tally.all_trains if tally.all_trains else 0)  # a crowd mostly goes one way
    return float(1 / tally.full_trains if tally.full_trains else 0)


@compiled
def _count_places(world: World, station: int) -> None:
    tally, most = world.tallies[station], world.stations[station].platform_capacity
    tally.places_known, tally.full_trains, tally.all_trains = True, 0, 0
    for call in world.made_calls[made_at(world, station)]:
        if world.calls[call].mode == METRO:
            residual = world.residuals[call]
            places = world.calls[call].frequency * max(min(residual.places, most), LEAST_PLACES)
            tally.full_trains += places * (residual.full_s < NEVER)
            tally.all_trains += places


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
    tally = world.tallies[world.calls[call].station]
    tally.recount_in, tally.places_known = 0, False
    if not (is_short and world.rules[0].queue_weight):
        return
    for later in calls_ahead(world, call):
        leg = leg_between(world, call, later)
        if leg != NONE and ride_s(world, call, later) <= world.legs[leg].limit_s:
            world.perceptions[leg].served_s = now_s(world)


@inlined
def _late_s(world: World, call: int) -> float:
    """How much later the next vehicle is due than its headway promises."""
    late_s = world.residuals[call].due_s - now_s(world) - world.residuals[call].headway_s
    return float(min(max(late_s, 0.0), world.rules[0].patience_s))


@inlined
def _gap_s(world: World, call: int, latest_s: float) -> float:
    before_s = max(world.residuals[call].gap_s, world.residuals[call].headway_s)
    return float(before_s + LATEST * (latest_s - before_s)) if before_s < NEVER else latest_s


@inlined
def _expected_gap_s(world: World, call: int) -> float:
    """The time between a call's vehicles. It grows while the next one is overdue."""
    residual = world.residuals[call]
    gap_s = max(residual.gap_s, world.residuals[call].headway_s)
    since_s = now_s(world) - residual.full_s
    return _gap_s(world, call, since_s) if since_s > gap_s else float(gap_s)


@inlined
def _all_have_room(world: World, station: int) -> bool:
    """Whether each line is on time and clears its queues in a headway. Then nobody is delayed."""
    for call in world.made_calls[made_at(world, station)]:
        headways = _expected_gap_s(world, call) * world.calls[call].frequency
        room = world.residuals[call].places / headways - 1  # beside the newcomer
        if _late_s(world, call) or (
            waiting_at(world, call) > room and waiting_for(world, call) > room
        ):
            return False
    return True


@inlined
def _count_for(world: World, call: int) -> None:
    """Lines clear a queue together. One that is too slow to be attractive only bounds the delay."""
    rules, gap_s = world.rules[0], _expected_gap_s(world, call)
    places = max(world.residuals[call].places, LEAST_PLACES)
    clears_s, late_s = (waiting_for(world, call) + 1) / places * gap_s, _late_s(world, call)
    for later in calls_ahead(world, call):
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
