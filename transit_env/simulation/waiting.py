"""Those who wait may change their plan, or give up."""

import numpy as np

from transit_env.simulation.calendar import now_s
from transit_env.simulation.choice import begin_leg, choose_leg
from transit_env.simulation.jit import allocating, compiled, inlined
from transit_env.simulation.journeys import finish, hold, queue_for
from transit_env.simulation.queues import (
    follower,
    insert_after,
    is_waiting,
    look_ahead,
    pop,
    remove_after,
)
from transit_env.simulation.world import (
    ABANDONED,
    HOME,
    KERB,
    NONE,
    OUTSIDE,
    PLATFORM,
    UNFINISHED,
    Array,
    World,
)

LOOK_AHEAD = 8  # passengers fetched from memory while those before them choose


@allocating
def replan(world: World) -> None:
    """Move all who now prefer another leg. They keep their seniority in the new queue."""
    ledger = world.ledger
    waiting = ledger[OUTSIDE].people + ledger[PLATFORM].people + ledger[KERB].people
    movers, targets = np.empty(waiting, np.int32), np.empty(waiting, np.int32)
    since_s = np.empty(waiting)
    count = _pull_movers(world, movers, targets, since_s)
    last_inserted = np.full(len(world.queues) if count else 0, NONE, np.int32)
    for mover in np.argsort(since_s[:count], kind="mergesort"):
        queue = targets[mover]
        if is_waiting(world.queues[queue]):
            _insert_in_turn(world, queue, last_inserted[queue], movers[mover])
            last_inserted[queue] = movers[mover]
        else:
            begin_leg(world.passengers[movers[mover]])
            hold(world, queue, movers[mover])


@compiled
def _pull_movers(world: World, movers: Array, targets: Array, since_s: Array) -> int:
    count = 0
    for number, queue in enumerate(world.queues[: world.rules[0].first_seat]):
        if queue.length == 0 or not is_waiting(queue):
            continue
        ahead, here = NONE, queue.head
        scout = look_ahead(world, here, LOOK_AHEAD)
        while here != NONE:
            scout = look_ahead(world, scout, 1)
            passenger = world.passengers[here]
            leg = choose_leg(world, passenger, queue.station)
            target = queue_for(world, passenger, queue.station, leg)
            if target == number:
                ahead = here
            else:
                movers[count] = remove_after(world, number, ahead)
                targets[count], since_s[count] = target, passenger.since_s
                count += 1
            here = follower(world, number, ahead)
    return count


@inlined
def _insert_in_turn(world: World, queue: int, ahead: int, passenger: int) -> None:
    """Insert behind all who began to wait no later, searching on from `ahead`."""
    since_s = world.passengers[passenger].since_s
    behind = follower(world, queue, ahead)
    while behind != NONE and world.passengers[behind].since_s <= since_s:
        ahead, behind = behind, world.behind[behind]
    insert_after(world, queue, ahead, passenger)


@compiled
def lose_patience(world: World) -> None:
    """Those who have waited too long in one place give up."""
    limit_s = now_s(world) - world.rules[0].patience_s
    for number, queue in enumerate(world.queues[: world.rules[0].first_seat]):
        while (
            queue.length and is_waiting(queue) and world.passengers[queue.head].since_s <= limit_s
        ):
            finish(world, world.passengers[pop(world, number)], ABANDONED, queue.station)


@compiled
def charge_unfinished(world: World) -> None:
    """End all journeys that are still under way."""
    for number, queue in enumerate(world.queues):
        while queue.length:
            passenger = world.passengers[pop(world, number)]
            station = passenger.origin if queue.activity == HOME else queue.station
            finish(world, passenger, UNFINISHED, station)
