"""The best way from a station to a destination, as passengers look it up.

A small network holds them all in a table. A large one remembers only those that are in use: from
where people set out or may be set down, and on along the way. It searches for a block of
destinations when someone needs a way there that is out of date, and then renews all of them.
"""

from transit_env.engine.numba_ext.jit import compiled, entry_point, inlined
from transit_env.engine.numba_ext.lanes import LANES
from transit_env.engine.passengers.choice_sets import draw_up
from transit_env.engine.passengers.search import USUAL, column_of, search
from transit_env.engine.state.hashing import key_of, slot_of
from transit_env.engine.state.world import NEVER, NONE, Array, World

FULLEST = 0.75  # of `ways`; beyond it a new way is worked out each time that it is needed


@inlined
def first_leg(world: World, station: int, destination: int) -> int:
    """The leg with which the best way begins, or NONE."""
    if world.rules[0].tabulated:
        return int(world.best_leg[station, destination])
    return int(world.ways[_recall(world, station, destination)].leg)


@inlined
def best_cost_s(world: World, station: int, destination: int) -> float:
    """What the best way is believed to cost."""
    if world.rules[0].tabulated:
        return float(world.best_cost_s[station, destination])
    return float(world.ways[_recall(world, station, destination)].cost_s)


@inlined
def usual_cost_s(world: World, station: int, destination: int) -> float:
    """What the journey costs on a normal day, with no transfer for boarding; 0 if it has no way."""
    if world.rules[0].tabulated:
        return float(world.usual_cost_s[station, destination])
    return float(world.ways[_recall_usual(world, station, destination)].usual_s)


@inlined
def usual_leg(world: World, station: int, destination: int) -> int:
    """The leg with which the journey begins on a normal day, or NONE."""
    if world.rules[0].tabulated:
        return int(world.usual_leg[station, destination])
    return int(world.ways[_recall_usual(world, station, destination)].usual_leg)


@inlined
def shortlist_of(world: World, station: int, destination: int, kinds: int) -> int:
    """The row of `shortlists` for a way, with its first kinds up to date."""
    searches = world.totals[0].searches
    if world.rules[0].tabulated:
        row = station * len(world.stations) + destination
        if world.shortlists[row, kinds - 1].search != searches:
            draw_up(world, station, destination, world.shortlists[row][:kinds])
        return row
    slot = _recall(world, station, destination)
    if world.shortlists[world.ways[slot].row, 0].search != searches:  # the world is a copy
        _renew_block(world, _block_of(world, destination))
    return int(world.ways[slot].row)


@inlined
def expect_way(world: World, station: int, destination: int) -> None:
    """Note a way that will be asked for, so that it does not take a search of its own."""
    if not world.rules[0].tabulated:
        _note(world, station, destination)


@entry_point
def expect_ways(world: World, stations: Array, destinations: Array) -> None:
    """Like `expect_way`, for many."""
    for number, station in enumerate(stations):
        _note(world, station, destinations[number])


@compiled
def _recall(world: World, station: int, destination: int) -> int:
    """The place in `ways` of one that is up to date."""
    slot = _note(world, station, destination)
    if slot == NONE:
        slot = _spare(world, station, destination)
        _renew(world, slot)
    elif world.ways[slot].search != world.totals[0].searches:
        _renew_block(world, _block_of(world, destination))
    return slot


@compiled
def _renew_block(world: World, block: int) -> None:
    searches, slot = world.totals[0].searches, world.blocks[block].first
    while slot != NONE:
        way = world.ways[slot]
        if way.search != searches or world.shortlists[way.row, 0].search != searches:
            _renew(world, slot)
        slot = way.next


@compiled
def _renew(world: World, slot: int) -> None:
    """Read a way from the search, and note the one that follows it."""
    way = world.ways[slot]
    column = column_of(world, way.destination)
    way.search = world.totals[0].searches
    way.leg = world.best_leg[way.station, column]
    way.cost_s = world.best_cost_s[way.station, column]
    if way.leg != NONE:
        _note(world, world.legs[way.leg].destination, way.destination)
    draw_up(world, way.station, column, world.shortlists[way.row])


@compiled
def _recall_usual(world: World, station: int, destination: int) -> int:
    slot, block = _note(world, station, destination), _block_of(world, destination)
    if slot == NONE:
        slot = _spare(world, station, destination)
    if world.ways[slot].usual_s < 0:
        search(world, block, USUAL)
        world.totals[0].searched = NONE
        _renew_usual(world, slot)
        number = world.blocks[block].first
        while number != NONE:
            _renew_usual(world, number)
            number = world.ways[number].next
    return slot


@inlined
def _renew_usual(world: World, slot: int) -> None:
    way = world.ways[slot]
    lane = world.stations[way.destination].lane % LANES
    cost_s, way.usual_leg = world.best_cost_s[way.station, lane], world.best_leg[way.station, lane]
    if way.usual_leg != NONE:
        _note(world, world.legs[way.usual_leg].destination, way.destination)
    way.usual_s = max(cost_s - world.rules[0].transfer_s, 0) if cost_s < NEVER else 0


@compiled
def _note(world: World, station: int, destination: int) -> int:
    """A way's place in `ways`, or NONE if there is no room."""
    key = key_of(int(destination), int(station), len(world.stations))
    slot = slot_of(world.ways[:-1], key)
    way, block = world.ways[slot], world.blocks[_block_of(world, destination)]
    if way.key == NONE:
        if world.totals[0].ways >= FULLEST * (len(world.ways) - 1):
            return NONE
        way.row = world.totals[0].ways
        world.totals[0].ways += 1
        way.key, way.station, way.destination = key, station, destination
        if block.first == NONE:
            block.first = slot
        else:
            world.ways[block.last].next = slot
        block.last = slot
    return slot


@inlined
def _spare(world: World, station: int, destination: int) -> int:
    """The last entry is no part of the table, and holds a way until the next one needs it."""
    way = world.ways[-1]
    way.station, way.destination, way.usual_s = station, destination, -1
    way.row = len(world.shortlists) - 1
    return len(world.ways) - 1


@inlined
def _block_of(world: World, destination: int) -> int:
    return int(world.stations[destination].lane // LANES)
