"""What incidents do to the infrastructure while they are in force."""

from transit_env.engine.numba_ext.jit import compiled, entry_point, inlined
from transit_env.engine.state.world import NONE, Record, World, records

EFFECT = records(  # it holds while, of the incidents in `mask`, just those in `in_force` are
    kind="i4",
    subject="i4",
    mask="i8",
    in_force="i8",
    factor="f8",
)
# The kinds of EFFECT, with what its `subject` is, and its `factor` if it has one.
CUT_HOP, CLOSE_CALL, HIT_STATION = 0, 1, 2  # a call; a call; a station
CLOSE_LINK, BAR_LINK = 3, 4  # a link; a link, and the end from which it is barred
SLOW_LINE, RUN_LINE = 5, 6  # a line, and how much slower; a short turn
HALT_TRACK, DELAY_TRACK = 7, 8  # a track; a track, and the seconds expected
SHARE_TRACK, FOLLOW_TRACK = 9, 10  # a track, and its way; a track, and the one that it is behind


@entry_point
def impose(world: World, situation: int) -> None:
    """Put the infrastructure into the state that the incidents in force leave it in."""
    world.totals[0].situation, world.totals[0].rebuilt = situation, True
    _restore(world)
    stretch, last_mask = NONE, 0
    for effect in world.effects:
        if situation & effect.mask != effect.in_force:
            continue
        if effect.kind == SHARE_TRACK:
            stretch = _share(world, effect, stretch if effect.mask == last_mask else NONE)
            last_mask = effect.mask
        else:
            _apply(world, effect)
    for track in world.tracks:
        track.stalled = track.stalled if track.halts else NONE
    _block_approaches(world)
    _end_backward_runs(world)
    _cut_routes(world)


@inlined
def _restore(world: World) -> None:
    for call in world.calls:
        call.blocked = call.closed = False
        call.blocked_by = call.closed_by = 0
    for link in world.links:
        link.closed = link.barred[0] = link.barred[1] = False
    for track in world.tracks:
        track.halts, track.behind, track.stretch, track.delay_s = False, NONE, NONE, 0
        track.delayed_by = track.stall_s = 0
    world.rail_rows[:] = NONE
    for number, line in enumerate(world.lines):
        line.available, line.cut, line.skips, line.slowdown = line.parent == number, False, False, 1
        line.slowed_by = 0


@inlined
def _apply(world: World, effect: Record) -> None:
    if effect.kind == CUT_HOP:
        call = world.calls[effect.subject]
        call.blocked, call.blocked_by = True, call.blocked_by | effect.mask
        if effect.subject < call.last:
            world.lines[call.line].cut, world.lines[call.line].available = True, False
    elif effect.kind == CLOSE_CALL:
        call = world.calls[effect.subject]
        call.closed, call.closed_by = True, call.closed_by | effect.mask
        if call.line != NONE:
            world.lines[call.line].skips = True
    elif effect.kind == CLOSE_LINK:
        link = world.links[effect.subject]
        link.closed = link.barred[0] = link.barred[1] = True
    elif effect.kind == BAR_LINK:
        world.links[effect.subject].barred[int(effect.factor)] = True
    elif effect.kind == HALT_TRACK:
        world.tracks[effect.subject].halts = True
    elif effect.kind == FOLLOW_TRACK:
        world.tracks[effect.subject].behind = int(effect.factor)
    elif effect.kind == DELAY_TRACK:
        world.tracks[effect.subject].delay_s += effect.factor
        world.tracks[effect.subject].delayed_by |= effect.mask
    elif effect.kind == SLOW_LINE:
        world.lines[effect.subject].slowdown *= effect.factor
        world.lines[effect.subject].slowed_by |= effect.mask
    elif effect.kind == RUN_LINE:
        world.lines[effect.subject].available = True


@inlined
def _share(world: World, effect: Record, stretch: int) -> int:
    """Add a track to a single stretch, or to a new one. Stretches that overlap become one."""
    track, way = world.tracks[effect.subject], int(effect.factor)
    stretch = effect.subject if stretch == NONE else stretch
    joined, flip = track.stretch, track.way * way
    for other in world.tracks[: 0 if joined == NONE else len(world.tracks)]:
        if other.stretch == joined:
            other.stretch, other.way = stretch, other.way * flip
    track.stretch, track.way = stretch, way
    return stretch


@inlined
def _block_approaches(world: World) -> None:
    """No train goes on towards closed track from the last place where it can turn."""
    may_go_on = True
    for number in range(len(world.calls) - 1, -1, -1):
        call = world.calls[number]
        may_go_on = number == call.reach or (may_go_on and not call.blocked)
        if not (may_go_on or call.blocked):
            after = world.calls[number + 1]
            call.blocked_by = after.blocked_by | after.closed_by
        call.blocked = not may_go_on
        can_turn = world.stations[call.station].can_turn and not call.closed
        may_go_on = may_go_on or can_turn or number == call.last


@inlined
def _end_backward_runs(world: World) -> None:
    """Once a one-way ring is whole again, a train that runs against it turns as soon as it can."""
    for line in world.lines:
        if line.runs_backwards and not world.lines[line.parent].cut:
            back = world.patterns[line.first_pattern + 1]
            for call in world.calls[back.first_call : back.last_call]:
                call.blocked |= world.stations[call.station].can_turn and not call.closed


@compiled
def _cut_routes(world: World) -> None:
    """Note who runs each part of a route, where a run ends, and where it can be taken up.

    A trip can be taken up wherever one has been cut today, since trains may still stand there.
    """
    for number, call in enumerate(world.calls):
        is_whole = call.line != NONE and not world.lines[call.line].cut
        world.workings[number].line = call.line if is_whole else NONE
    for number, line in enumerate(world.lines):
        if line.cut:
            _share_out(world, number)
    ends = ride_end = next_start = NONE
    for number in range(len(world.calls) - 1, -1, -1):
        call, working = world.calls[number], world.workings[number]
        ends = number if call.blocked or number >= call.last else ends
        call.ride_end = ride_end = number if call.blocked or number == call.reach else ride_end
        next_start = NONE if number >= call.last else next_start
        working.ends, working.next_start = ends, next_start
        next_start = number if working.starts and number < call.last else next_start


@compiled
def _share_out(world: World, cut: int) -> None:
    """Give each open part of a cut line's routes to the short turn on that side."""
    for station in world.stations:
        station.side = NONE
    for number, line in enumerate(world.lines):
        if line.parent == cut and line.available:
            for pattern in world.patterns[line.first_pattern : line.end_pattern]:
                for call in world.calls[pattern.first_call : pattern.last_call + 1]:
                    world.stations[call.station].side = number
    side = NONE
    for number, call in enumerate(world.calls):
        if call.line != cut:
            continue
        station, working = world.stations[call.station], world.workings[number]
        side = NONE if call.position == 0 else side
        if call.blocked or number >= call.last:
            working.starts |= side != NONE
            side = NONE
        elif side == NONE and (call.position == 0 or (station.can_turn and not call.closed)):
            side, working.starts = station.side, True
        working.line = side
