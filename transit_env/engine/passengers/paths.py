"""The best way from a station to a destination, as passengers look it up.

A small network holds them all in a table. A large one remembers only those that are in use: from
where people set out or may be set down, and on along the way. It searches for a block of
destinations when someone needs a way there that is out of date, and then renews all of them.
"""

from transit_env.engine.numba_ext.jit import compiled, entry_point, inlined
from transit_env.engine.numba_ext.lanes import LANES
from transit_env.engine.passengers.choice_sets import fill_choice_set
from transit_env.engine.passengers.search import USUAL, column_of, search
from transit_env.engine.state.hashing import key_of, slot_of
from transit_env.engine.state.world import NEVER, NONE, Array, Record, World


@inlined
def first_leg(world: World, station: int, destination: int) -> int:
    """The leg with which the best way begins, or NONE."""
    if world.rules[0].tabulated:
        return int(world.best_leg[station, destination])
    return int(world.paths[_recall(world, station, destination)].leg)


@inlined
def best_cost_s(world: World, station: int, destination: int) -> float:
    """What the best way is believed to cost."""
    if world.rules[0].tabulated:
        return float(world.best_cost_s[station, destination])
    return float(world.paths[_recall(world, station, destination)].cost_s)


@inlined
def usual_cost_s(world: World, station: int, destination: int) -> float:
    """What the journey costs on a normal day, with no transfer for boarding; 0 if it has no way."""
    if world.rules[0].tabulated:
        return float(world.usual_cost_s[station, destination])
    return float(world.paths[_recall_usual(world, station, destination)].usual_s)


@inlined
def usual_leg(world: World, station: int, destination: int) -> int:
    """The leg with which the journey begins on a normal day, or NONE."""
    if world.rules[0].tabulated:
        return int(world.usual_leg[station, destination])
    return int(world.paths[_recall_usual(world, station, destination)].usual_leg)


@inlined
def choice_set_of(world: World, station: int, destination: int, kinds: int) -> int:
    """The row of `choice_sets` for a way, with its first kinds up to date."""
    searches = world.totals[0].searches
    if world.rules[0].tabulated:
        row = destination * len(world.stations) + station
        if world.choice_sets[row, kinds - 1].search != searches:
            fill_choice_set(world, station, destination, world.choice_sets[row][:kinds])
        return row
    slot = _recall(world, station, destination)
    if world.choice_sets[slot, 0].search != searches:  # the world is a copy
        _renew_block(world, _block_of(world, destination))
    return slot


@inlined
def expect_path(world: World, station: int, destination: int) -> None:
    """Note a way that will be asked for, so that it does not take a search of its own."""
    if not world.rules[0].tabulated:
        _note(world, station, destination)


@entry_point
def expect_paths(world: World, stations: Array, destinations: Array) -> None:
    """Like `expect_path`, for many."""
    for number, station in enumerate(stations):
        _note(world, station, destinations[number])


@compiled
def _recall(world: World, station: int, destination: int) -> int:
    """The place in `paths` of one that is up to date."""
    slot = _note(world, station, destination)
    if slot == NONE:
        slot = _spare(world, station, destination)
        _renew(world, slot)
    elif world.paths[slot].search != world.totals[0].searches:
        _renew_block(world, _block_of(world, destination))
    return slot


@compiled
def _renew_block(world: World, block: int) -> None:
    searches, slot = world.totals[0].searches, world.blocks[block].first
    while slot != NONE:
        path = world.paths[slot]
        if path.search != searches or world.choice_sets[slot, 0].search != searches:
            _renew(world, slot)
        slot = path.next


@compiled
def _renew(world: World, slot: int) -> None:
    """Read a way from the search, and note the one that follows it."""
    path = world.paths[slot]
    column = column_of(world, path.destination)
    before, path.search = path.leg, world.totals[0].searches
    path.leg = world.best_leg[path.station, column]
    path.cost_s = world.best_cost_s[path.station, column]
    if path.leg != NONE and path.leg != before:
        _note(world, world.legs[path.leg].destination, path.destination)
    fill_choice_set(world, path.station, column, world.choice_sets[slot])


@compiled
def _recall_usual(world: World, station: int, destination: int) -> int:
    slot, block = _note(world, station, destination), _block_of(world, destination)
    if slot == NONE:
        slot = _spare(world, station, destination)
    if world.paths[slot].usual_s < 0:
        search(world, block, USUAL)
        world.totals[0].searched = NONE
        _renew_usual(world, slot)
        number = world.blocks[block].first
        while number != NONE:
            _renew_usual(world, number)
            number = world.paths[number].next
    return slot


@inlined
def _renew_usual(world: World, slot: int) -> None:
    path = world.paths[slot]
    lane = world.stations[path.destination].lane % LANES
    cost_s, path.usual_leg = (
        world.best_cost_s[path.station, lane],
        world.best_leg[path.station, lane],
    )
    if path.usual_leg != NONE:
        _note(world, world.legs[path.usual_leg].destination, path.destination)
    path.usual_s = max(cost_s - world.rules[0].transfer_s, 0) if cost_s < NEVER else 0


@compiled
def _note(world: World, station: int, destination: int) -> int:
    """A way's place in `paths`, or NONE if there is no room."""
    key = key_of(int(destination), int(station), len(world.stations))
    entry, totals = world.path_rows[slot_of(world.path_rows, key)], world.totals[0]
    if entry.key == NONE and totals.paths < len(world.paths) - 1:
        entry.key, entry.value, totals.paths = key, totals.paths, totals.paths + 1
        _begin_path(world.paths[entry.value], station, destination)
        block = world.blocks[_block_of(world, destination)]
        if block.first == NONE:
            block.first = entry.value
        else:
            world.paths[block.last].next = entry.value
        block.last = entry.value
    return int(entry.value)


@inlined
def _spare(world: World, station: int, destination: int) -> int:
    """The last entry holds a way for which there is no room, until the next one needs it."""
    _begin_path(world.paths[-1], station, destination)
    return len(world.paths) - 1


@inlined
def _begin_path(path: Record, station: int, destination: int) -> None:
    path.station, path.destination = station, destination
    path.next, path.leg, path.usual_s = NONE, NONE, -1


@inlined
def _block_of(world: World, destination: int) -> int:
    return int(world.stations[destination].lane // LANES)
