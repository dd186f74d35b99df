"""How many vehicles are at work, and what the operator pays for those beyond a normal day's."""

from transit_env.simulation.numba_ext.jit import compiled, inlined
from transit_env.simulation.state.world import DEPOT, Record, World

MOST_IDLE = 0.95  # so that a headway is always finite


@compiled
def set_idle_shares(world: World, from_s: float, until_s: float) -> None:
    """A timetable needs its whole fleet only at its peak. Leaving it must not set the rest to work.

    A short turn has its parent's idle share.
    """
    for number, line in enumerate(world.lines):
        if line.end_trip > line.first_trip:
            at_work = _round_trips(world, line, from_s, until_s) * line.cycle_s / (until_s - from_s)
            line.idle_share = min(max(1 - at_work / line.normal_fleet, 0.0), MOST_IDLE)
        elif line.parent != number:
            line.idle_share = world.lines[line.parent].idle_share


@inlined
def _round_trips(world: World, line: Record, from_s: float, until_s: float) -> float:
    """What the timetable runs between two times, in round trips of the main route."""
    running_s = main_route_s = 0.0
    for trip in world.trips[line.first_trip : line.end_trip]:
        running_s += max(min(trip.arrival_s, until_s) - max(trip.departure_s, from_s), 0.0)
    for pattern in world.patterns[line.first_pattern : line.first_pattern + line.directions]:
        main_route_s += world.calls[pattern.last_call].offset_s
    return running_s / main_route_s


@compiled
def pay_extra_vehicles(world: World) -> None:
    """Pay a step's hire for the work beyond a normal day's. Doing less earns nothing."""
    rules = world.rules[0]
    for mode in range(2):
        extra = -float(rules.normal_fleet[mode])
        for vehicle in world.vehicles:
            extra += vehicle.mode == mode and vehicle.line != DEPOT
        for line in world.lines:
            if line.mode == mode:  # what a line has lent is idle no more
                extra += line.idle_share * max(line.standing_fleet - line.fleet, 0)
        world.totals[0].money += max(extra, 0.0) * rules.hour_price[mode] * rules.step_s / 3600
