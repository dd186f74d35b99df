"""A line's round trip, and how its service is shared among its patterns."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.state.world import Record, World


@inlined
def round_trip_s(line: Record) -> float:
    """The round trip today. What delays a line uses up its slack before it lengthens that."""
    running_s = (line.cycle_s + line.detour_s) * line.slowdown
    return float(max(line.round_trip_s, running_s + line.held_s))


@compiled
def set_rates(world: World) -> None:
    """Give each line's patterns the proportions of their trips at this hour.

    A pattern counts as often as its way back. With no trips at all, the main route runs alone.
    """
    for line in world.lines:
        if not line.branches:
            continue
        own, busy_s = world.patterns[line.first_pattern : line.end_pattern], 0.0
        for pattern in own:
            back = world.patterns[pattern.back]
            pattern.rate = world.patterns[pattern.source].trips + world.patterns[back.source].trips
            busy_s += pattern.rate * pattern.busy_s
        for number, pattern in enumerate(own):
            pattern.rate = (
                pattern.rate * line.cycle_s / busy_s if busy_s else number < line.directions
            )
