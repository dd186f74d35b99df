"""Every passenger on the way is in one first-in-first-out queue, which books the time spent."""

from transit_env.simulation.calendar import now_s
from transit_env.simulation.jit import inlined
from transit_env.simulation.prefetch import prefetch
from transit_env.simulation.world import CROWDED, KERB, NONE, OUTSIDE, PLATFORM, Record, World


@inlined
def push(world: World, queue: int, passenger: int) -> None:
    """Add a passenger at the back."""
    insert_after(world, queue, world.queues[queue].tail, passenger)


@inlined
def pop(world: World, queue: int) -> int:
    """Take the passenger at the front."""
    look_ahead(world, world.queues[queue].head, 3)  # those behind usually follow
    return remove_after(world, queue, NONE)


@inlined
def follower(world: World, queue: int, ahead: int) -> int:
    """The passenger behind `ahead`, or the one at the front if `ahead` is NONE."""
    behind: int = world.queues[queue].head if ahead == NONE else world.behind[ahead]
    return behind


@inlined
def look_ahead(world: World, passenger: int, places: int) -> int:
    """The passenger so many places further back, or NONE. Those passed are fetched for speed."""
    for _ in range(places):
        if passenger != NONE:
            passenger = world.behind[passenger]
            prefetch(world.passengers, passenger)
    return passenger


@inlined
def insert_after(world: World, queue: int, ahead: int, passenger: int) -> None:
    """Add a passenger behind `ahead`."""
    _link(world, queue, passenger, follower(world, queue, ahead))
    _link(world, queue, ahead, passenger)
    _count(world, world.queues[queue], 1)


@inlined
def remove_after(world: World, queue: int, ahead: int) -> int:
    """Take the passenger behind `ahead`."""
    passenger = follower(world, queue, ahead)
    _link(world, queue, ahead, world.behind[passenger])
    _count(world, world.queues[queue], -1)
    return passenger


@inlined
def is_waiting(queue: Record) -> bool:
    """Whether the queue's people stand at a station, free to change their minds."""
    return bool(queue.activity in (OUTSIDE, PLATFORM, KERB))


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
    if queue.activity == PLATFORM or queue.activity == KERB:
        station = world.stations[queue.station]
        if station.waiting + max(change, 0) > station.platform_capacity:
            _book(world, CROWDED, change)
        station.waiting += change


@inlined
def _book(world: World, activity: int, change: int) -> None:
    world.ledger[activity].people += change
    world.ledger[activity].offset_s -= change * now_s(world)
