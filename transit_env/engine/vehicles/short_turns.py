"""What a line's trains do when its track closes, and when it reopens."""

import numpy as np

from transit_env.engine.numba_ext.jit import allocating, compiled, inlined
from transit_env.engine.state.calls import waiting_for
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import IDLE, IN_SERVICE, NEVER, NONE, Array, Record, World
from transit_env.engine.vehicles.dispatch import set_out
from transit_env.engine.vehicles.fleet import assign, joins_s, muster
from transit_env.engine.vehicles.roster import deal_trips, horizon_s, plan_trips, take

LEAST_LOAD = 0.05  # as a share of the places, so that no trip is worth nothing
LATE_WEIGHT = 0.5  # or a whole fleet might stay evenly spaced, but late for good


@compiled
def adapt_to_track(world: World) -> None:
    """Trains short-turn where they are, or rejoin their line."""
    trains = world.vehicles[: world.rules[0].trains]
    for number, train in enumerate(trains):
        if train.status == IN_SERVICE and train.trip != NONE:
            take(world, train)
        elif _faces_open_track(world, train) and not _has_choice(world, train):
            set_out(world, number, train.call, train.trip, 0.0)
        if train.line >= 0 and not world.lines[train.line].available:
            parent = world.lines[train.line].parent
            is_cut = world.lines[parent].cut
            assign(world, train, _nearest_short_turn(world, train, parent) if is_cut else parent)
    for number, line in enumerate(world.lines):
        line.standing_fleet = line.fleet if line.cut or line.parent != number else line.normal_fleet
    muster(world)
    for number, train in enumerate(trains):
        if _faces_open_track(world, train) and world.workings[train.call].line == train.line >= 0:
            _go_on_or_turn(world, number)
    for number, line in enumerate(world.lines):
        if line.available and line.first_vehicle != NONE:
            deal_trips(world, number)


@inlined
def _faces_open_track(world: World, train: Record) -> bool:
    """Whether a train stands where it was cut short, and could now go on."""
    return bool(train.status == IDLE and train.call != NONE and not world.calls[train.call].blocked)


@inlined
def _has_choice(world: World, train: Record) -> bool:
    return bool(train.trip != NONE and world.stations[train.place].can_turn)


@compiled
def _go_on_or_turn(world: World, number: int) -> None:
    """Plan the coming trips both ways, and take the way in which passengers wait less."""
    train = world.vehicles[number]
    trip, taken = world.trips[train.trip], world.taken[train.trip]
    here, working = world.calls[train.call], world.workings[train.call]
    hops = working.ends - train.call
    skipped = hops if working.next_start == NONE else min(working.next_start - train.call, hops)
    last_if_turned = max(taken.last, here.position + skipped)
    train.status, taken.last = IN_SERVICE, max(taken.last, here.position + hops)
    if_going_on = _waiting(world, train)
    train.status, taken.last = IDLE, last_if_turned
    if if_going_on <= _waiting(world, train):
        late_s = now_s(world) - trip.departure_s - here.offset_s
        set_out(world, number, train.call, train.trip, max(late_s, 0.0))


@allocating
def _waiting(world: World, train: Record) -> float:
    """A measure of the waiting for a train's line up to the horizon.

    On each track it grows with the usual load, times the lateness and the square of each gap. The
    crowd at the train's platform waits for the first train, and rides half of the way.
    """
    parts, hands = plan_trips(world, train.line, True)
    passing_s = _passing_s(world, world.lines[train.line], parts, hands)
    headway_s, waiting = world.trips[train.trip].useful_s, 0.0
    for number, track in enumerate(world.tracks):
        last_s = max(track.entered_s, now_s(world) - headway_s)
        for time_s in passing_s[number]:
            waiting += (LEAST_LOAD + track.load) * (time_s - last_s) ** 2 / headway_s
            last_s = time_s
    for part in parts:
        late_s = part.leaves_s - part.due_s if part.leaves_s < NEVER else 0.0
        for working in world.workings[part.call : world.workings[part.call].ends]:
            waiting += (LEAST_LOAD + world.tracks[working.track].load) * LATE_WEIGHT * late_s
    working = world.workings[train.call]
    crowd = min(waiting_for(world, train.call) / train.capacity, 1.0)
    first_s = passing_s[working.track, 0] - now_s(world)
    return float(waiting + crowd * (working.ends - train.call) * first_s)


@allocating
def _passing_s(world: World, line: Record, parts: Array, hands: Array) -> Array:
    """[tracks, runs]: when a line's trains are to enter each, in order, and then the horizon."""
    passing_s = np.full((len(world.tracks), len(parts) + len(hands) + 1), horizon_s(world, line))
    for part in parts:
        _note_run(world, passing_s, part.call, part.leaves_s)
    for hand in hands:
        train = world.vehicles[hand.vehicle]
        if train.status == IN_SERVICE:
            _note_run(world, passing_s, train.call, max(train.free_s, now_s(world)))
    return passing_s


@compiled
def _note_run(world: World, passing_s: Array, first: int, leaves_s: float) -> None:
    for call in range(first, world.workings[first].ends):
        if world.workings[call].track == NONE:
            continue
        times_s = passing_s[world.workings[call].track]
        time_s = leaves_s + world.calls[call].offset_s - world.calls[first].offset_s
        for place in range(len(times_s) - 1):
            if time_s >= times_s[-1]:
                break
            time_s, times_s[place] = max(time_s, times_s[place]), min(time_s, times_s[place])


@compiled
def _nearest_short_turn(world: World, train: Record, parent: int) -> int:
    """The short turn of `parent` that the train reaches first, or `parent` if it reaches none."""
    best, best_s = parent, NEVER
    for number, line in enumerate(world.lines):
        if line.parent == parent and line.available and joins_s(world, train, line) < best_s:
            best, best_s = number, joins_s(world, train, line)
    return best
