"""When the next vehicle is due at a stop, where its line's headway says little.

That is so while the first buses of a bridging line are on their way, or run in a bunch; and where
trains have stopped coming, because one has stalled.
"""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.calls import hop_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import IN_SERVICE, NEVER, NONE, Record, World

OVERDUE_S = 120.0  # beyond a headway
STUCK_S = 240.0  # a train that is held for so long is caught behind a stall


@compiled
def post_departures(world: World) -> None:
    """Set the calls' `due_s`."""
    _post_buses(world)
    _post_trains(world)


@compiled
def _post_trains(world: World) -> None:
    """An overdue train of a line that is caught behind a stall is expected once that is over."""
    stall_s, now = 0.0, now_s(world)
    for track in world.tracks:
        track.frequency = 0
        if not track.delayed_by & world.totals[0].unheard:
            stall_s = max(stall_s, track.stall_s)
    for line in world.lines:
        line.is_stuck = False
    for train in world.vehicles[: world.rules[0].trains if stall_s else 0]:
        if train.status == IN_SERVICE and train.free_s < now - STUCK_S:
            world.lines[world.calls[train.call].line].is_stuck = True
    for number, working in enumerate(world.workings):
        if working.track != NONE:
            world.residuals[number].due_s = 0
            world.tracks[working.track].frequency += world.calls[number].frequency
    for number, working in enumerate(world.workings[: len(world.workings) if stall_s else 0]):
        call = world.calls[number]
        if working.track != NONE and call.frequency and world.lines[call.line].is_stuck:
            track = world.tracks[working.track]
            if now - track.entered_s > 1 / track.frequency + OVERDUE_S:
                world.residuals[number].due_s = now + stall_s + 1 / call.frequency


@compiled
def _post_buses(world: World) -> None:
    for line in world.lines:
        for pattern in world.patterns[
            line.first_pattern : line.end_pattern if line.bridging else 0
        ]:
            for call in range(pattern.first_call, pattern.last_call):
                world.residuals[call].due_s = NEVER if line.fleet else 0
    for vehicle in world.vehicles:
        if vehicle.line < 0 or not world.lines[vehicle.line].bridging:
            continue
        line = world.lines[vehicle.line]
        is_on_line = vehicle.status == IN_SERVICE and world.calls[vehicle.call].line == vehicle.line
        for number in range(line.first_pattern, line.end_pattern):
            pattern = world.patterns[number]
            if is_on_line and pattern.first_call <= vehicle.call <= pattern.last_call:
                _post(world, pattern, vehicle.call, vehicle.free_s)
            elif not is_on_line and (vehicle.pattern < 0 or vehicle.pattern == number):
                leaves_s = max(vehicle.free_s, vehicle.joins_s, now_s(world))
                _post(world, pattern, pattern.first_call, leaves_s)


@inlined
def _post(world: World, pattern: Record, first: int, time_s: float) -> None:
    """Follow one bus to the end of its trip, and all the way back."""
    for _ in range(2):
        for call in range(first, pattern.last_call):
            world.residuals[call].due_s = min(world.residuals[call].due_s, time_s)
            time_s += hop_s(world, call, call + 1) + world.calls[call].held_s
        pattern = world.patterns[pattern.back]
        first = pattern.first_call
