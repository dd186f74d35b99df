"""How long a passenger waits before giving up.

All waits of a journey count, and patience ends to the second. So no delay, wherever it is put, can
keep anyone from giving up.
"""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.passengers.endings import leave_undone
from transit_env.engine.state.accounts import weight_of
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.queues import PREFETCHED, follower, prefetch_behind, remove_after
from transit_env.engine.state.world import ABANDONED, NEVER, NONE, Record, World

ROUNDING_S = 0.01  # earlier waits are kept in single precision
ORDINARY = 0.25  # of patience: a longer headway is allowed for


@inlined
def begin_wait(world: World, passenger: Record, station: int) -> None:
    """Start the clock of someone who joins a queue at a station."""
    passenger.since_s, here = now_s(world), world.stations[station]
    here.impatient_s = min(here.impatient_s, _last_s(world, passenger))


@inlined
def end_wait(world: World, passenger: Record, activity: int, until_s: float) -> None:
    """Add a wait to the passenger's earlier ones."""
    wait_s = until_s - passenger.since_s
    passenger.waited_s += wait_s
    passenger.extra_s += (weight_of(world, activity) - world.rules[0].ride_weight) * wait_s


@inlined
def allow_for(world: World, passenger: Record, leg: Record) -> None:
    """Add to the patience of someone who boards a rare service, however long they have waited.

    So nobody gives up over ordinary changes.
    """
    passenger.waited_s -= max(leg.usual_headway_s - ORDINARY * world.rules[0].patience_s, 0.0)


@inlined
def patience_left_s(world: World, passenger: Record, is_waiting: bool) -> float:
    """How much longer someone would wait."""
    if is_waiting:
        return _last_s(world, passenger) - now_s(world)
    return float(max(world.rules[0].patience_s - passenger.waited_s, 0.0))


@inlined
def lose_patience(world: World, station: int, by_s: float) -> None:
    """Those at a station whose patience has ended by some time are gone, as of when it did."""
    if world.stations[station].impatient_s < by_s:
        _give_up(world, station, by_s)


@compiled
def _give_up(world: World, station: int, by_s: float) -> None:
    here = world.stations[station]
    queue, here.impatient_s = here.gate_queue, NEVER
    while queue != NONE:
        ahead, number, activity = NONE, world.queues[queue].head, world.queues[queue].activity
        scout = prefetch_behind(world, number, PREFETCHED)
        while number != NONE:
            passenger, scout = world.passengers[number], prefetch_behind(world, scout, 1)
            last_s = _last_s(world, passenger)
            if last_s < by_s:
                remove_after(world, queue, ahead)
                world.ledger[activity].offset_s -= now_s(world) - last_s
                end_wait(world, passenger, activity, last_s)
                leave_undone(world, passenger, ABANDONED, station)
                passenger.since_s = last_s
            else:
                ahead, here.impatient_s = number, min(here.impatient_s, last_s)
            number = follower(world, queue, ahead)
        queue = world.queues[queue].neighbour


@inlined
def _last_s(world: World, passenger: Record) -> float:
    return float(passenger.since_s + max(world.rules[0].patience_s - passenger.waited_s, 0.0))
