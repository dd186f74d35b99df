"""The best ways from all stations to one block of destinations."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.numba_ext.lanes import LANES, relax
from transit_env.engine.state.world import NEVER, NONE, World

BELIEVED, USUAL = range(2)  # the legs' costs
FEW_BLOCKS = 4
CLEARLY_S = 1.0  # more than ties and rounding add up to along a way


@compiled
def search(world: World, block: int, costs: int) -> None:
    """Bellman and Ford's search over the legs, for all of a block's destinations at once.

    A sweep takes up only the stations that are within `wave_s` of the nearest one left, as in
    delta-stepping. A block's destinations lie close together, so few stations are taken up twice.
    """
    column, width = block * LANES if world.rules[0].tabulated else 0, world.best_leg.shape[1]
    _begin(world, block, column)
    frontier_s, nearest_s = world.frontier_s, 0.0
    legs = world.legs_in if costs == USUAL else world.useful_in
    while nearest_s < NEVER:
        limit_s, nearest_s = nearest_s + world.rules[0].wave_s, NEVER
        for number in range(len(frontier_s)):
            reached_s = frontier_s[number]
            nearest_s = min(nearest_s, reached_s)
            if reached_s >= limit_s:
                continue
            frontier_s[number], station = NEVER, world.stations[number]
            for inward in range(station.first_leg_in, station.end_leg_in[costs]):
                leg = legs[inward]
                here, there = leg.origin * width + column, number * width + column
                if relax(world.best_cost_s, world.best_leg, here, there, leg.leg, leg.cost_s):
                    frontier_s[leg.origin] = min(frontier_s[leg.origin], reached_s + leg.cost_s)


@compiled
def list_useful_legs(world: World) -> None:
    """Those that run. Before many searches, it pays to leave out those that another way beats."""
    has_last = world.rules[0].tabulated and world.totals[0].searches > 0
    prunes = has_last and len(world.blocks) > FEW_BLOCKS
    for number, station in enumerate(world.stations):
        end = station.first_leg_in
        for inward in world.legs_in[end : station.end_leg_in[USUAL]]:
            useful, cost_s = world.useful_in[end], world.legs[inward.leg].cost_s
            useful.origin, useful.leg, useful.cost_s = inward.origin, inward.leg, cost_s
            rival_s = _last_best_s(world, inward.origin, number) if prunes else NEVER
            end += cost_s < rival_s + CLEARLY_S
        station.end_leg_in[BELIEVED] = end


@inlined
def _last_best_s(world: World, station: int, destination: int) -> float:
    """What the way that the last search found costs now."""
    cost_s = 0.0
    while station != destination:
        number = world.best_leg[station, destination]
        if number == NONE:
            return NEVER
        cost_s, station = cost_s + world.legs[number].cost_s, world.legs[number].destination
    return cost_s


@inlined
def _begin(world: World, block: int, column: int) -> None:
    for station in range(len(world.stations)):
        world.frontier_s[station] = NEVER
        for lane in range(LANES):
            world.best_leg[station, column + lane] = NONE
        for lane in range(LANES):
            world.best_cost_s[station, column + lane] = NEVER
    for lane, destination in enumerate(world.destinations[block]):
        if destination != NONE:
            world.best_cost_s[destination, column + lane] = world.frontier_s[destination] = 0


@inlined
def tabulate(world: World, block: int) -> None:
    """Bring a block's columns of the table up to date."""
    if world.blocks[block].search != world.totals[0].searches:
        world.blocks[block].search = world.totals[0].searches
        search(world, block, BELIEVED)


@inlined
def column_of(world: World, destination: int) -> int:
    """A destination's column in `best_leg`, where its block is put first if it is not there."""
    if world.rules[0].tabulated:
        tabulate(world, destination // LANES)
        return destination
    block, lane = divmod(world.stations[destination].lane, LANES)
    if world.totals[0].searched != block:
        search(world, block, BELIEVED)
        world.totals[0].searched = block
    return int(lane)
