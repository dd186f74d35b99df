"""Every passenger on the way is in one first-in-first-out queue, which books the time spent."""

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.numba_ext.prefetching import prefetch
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import (
    BUS,
    BUS_STOP,
    CROWDED,
    METRO,
    NONE,
    PLATFORM,
    Record,
    World,
)

PREFETCHED = 8  # passengers fetched from memory while those before them are dealt with


@inlined
def push(world: World, queue: int, passenger: int) -> None:
    """Add a passenger at the back."""
    _link(world, queue, world.queues[queue].tail, passenger)
    _link(world, queue, passenger, NONE)
    _count(world, world.queues[queue], 1)


@inlined
def pop(world: World, queue: int) -> int:
    """Take the passenger at the front."""
    prefetch_behind(world, world.queues[queue].head, 3)  # who usually follow
    return remove_after(world, queue, NONE)


@inlined
def take_all(world: World, queue: int) -> int:
    """Empty a queue, and return its first passenger. The others stay linked behind."""
    own = world.queues[queue]
    first: int = own.head
    own.head = own.tail = NONE
    _count(world, own, -own.length)
    return first


@inlined
def move_all(world: World, source: int, target: int) -> None:
    """Add all of one queue, which is not empty, at the back of another."""
    last, length = world.queues[source].tail, world.queues[source].length
    _link(world, target, world.queues[target].tail, take_all(world, source))
    world.queues[target].tail = last
    _count(world, world.queues[target], length)


@inlined
def follower(world: World, queue: int, ahead: int) -> int:
    """The passenger behind `ahead`, or the one at the front if `ahead` is NONE."""
    behind: int = world.queues[queue].head if ahead == NONE else world.behind[ahead]
    return behind


@inlined
def prefetch_behind(world: World, passenger: int, places: int) -> int:
    """The passenger so many places further back, or NONE. Those passed are fetched for speed."""
    while places and passenger != NONE:
        passenger, places = world.behind[passenger], places - 1
        prefetch(world.passengers, passenger)
        prefetch(world.passengers, passenger + 1)  # a record may span two cache lines
    return passenger


@inlined
def remove_after(world: World, queue: int, ahead: int) -> int:
    """Take the passenger behind `ahead`."""
    passenger = follower(world, queue, ahead)
    _link(world, queue, ahead, world.behind[passenger])
    _count(world, world.queues[queue], -1)
    return passenger


@inlined
def _link(world: World, queue: int, ahead: int, behind: int) -> None:
    if ahead == NONE:
        world.queues[queue].head = behind
    else:
        world.behind[ahead] = behind
    if behind == NONE:
        world.queues[queue].tail = ahead


@inlined
def _count(world: World, queue: Record, change: int) -> None:
    queue.length += change
    _book(world, queue.activity, change)
    if queue.activity == PLATFORM or queue.activity == BUS_STOP:
        station = world.stations[queue.station]
        station.waiting += change
        if queue.leg != NONE:
            mode = METRO if queue.activity == PLATFORM else BUS
            beyond = station.crowd[mode] - station.platform_capacity
            if max(beyond, beyond + change) > 0:
                _book(world, CROWDED, max(beyond + change, 0) - max(beyond, 0))
            station.crowd[mode] += change


@inlined
def _book(world: World, activity: int, change: int) -> None:
    world.ledger[activity].people += change
    world.ledger[activity].offset_s -= change * now_s(world)
