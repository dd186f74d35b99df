"""What a line's trains do when its track closes, and when it reopens."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.calls import waiting_for
from transit_env.simulation.state.event_queue import now_s
from transit_env.simulation.state.world import IDLE, IN_SERVICE, NEVER, NONE, Record, World
from transit_env.simulation.vehicles.dispatch import set_out
from transit_env.simulation.vehicles.fleet import assign, joins_s
from transit_env.simulation.vehicles.roster import deal_trips, muster, take, worth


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
        if _faces_open_track(world, train) and world.workings[train.call].line == train.line:
            _go_on_or_turn(world, number)
    for number, line in enumerate(world.lines):
        if line.available and line.first_vehicle != NONE:
            deal_trips(world, number, False)


@inlined
def _faces_open_track(world: World, train: Record) -> bool:
    """Whether a train stands where it was cut short, and could now go on."""
    return bool(train.status == IDLE and train.call != NONE and not world.calls[train.call].blocked)


@inlined
def _has_choice(world: World, train: Record) -> bool:
    return bool(train.trip != NONE and world.stations[train.place].can_turn)


@compiled
def _go_on_or_turn(world: World, number: int) -> None:
    """Try both against the timetable. A trainload on the platform counts as a punctual trip."""
    train = world.vehicles[number]
    trip, taken = world.trips[train.trip], world.taken[train.trip]
    here, working = world.calls[train.call], world.workings[train.call]
    hops, late_s = working.ends - train.call, now_s(world) - trip.departure_s - here.offset_s
    going_on = worth(trip, 0.0, hops) * min(waiting_for(world, train.call) / train.capacity, 1.0)
    if taken.last == here.position:
        going_on = max(going_on, worth(trip, late_s, hops))
    skipped = hops if working.next_start == NONE else min(working.next_start - train.call, hops)
    last_if_turned = max(taken.last, here.position + skipped)
    train.status, taken.last = IN_SERVICE, max(taken.last, here.position + hops)
    going_on += deal_trips(world, train.line, True)
    train.status, taken.last = IDLE, last_if_turned
    if going_on > deal_trips(world, train.line, True):
        set_out(world, number, train.call, train.trip, max(late_s, 0.0))


@compiled
def _nearest_short_turn(world: World, train: Record, parent: int) -> int:
    """The short turn of `parent` that the train reaches first, or `parent` if it reaches none."""
    best, best_s = parent, NEVER
    for number, line in enumerate(world.lines):
        if line.parent == parent and line.available and joins_s(world, train, line) < best_s:
            best, best_s = number, joins_s(world, train, line)
    return best
