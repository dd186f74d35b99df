"""Staying aboard from one trip to the next: round a ring, or along a vehicle's block.

Such riders are handed to whichever vehicle next leaves that way. It is usually their own, but the
operator may have given that one another job. If none comes, they get off when their queue's timer
runs out.
"""

from transit_env.engine.numba_ext.jit import compiled
from transit_env.engine.passengers.boarding import seat
from transit_env.engine.passengers.journeys import hold
from transit_env.engine.state.calls import ends_ride, next_visited, seats_for
from transit_env.engine.state.queues import follower, pop, remove_after
from transit_env.engine.state.world import NONE, Record, World


@compiled
def hand_over(world: World, vehicle: Record, booked_call: int) -> None:
    """At a trip's end, pass on those who get off at `booked_call`, or else at the next open one."""
    seats = seats_for(world, vehicle, booked_call)
    while world.queues[seats].length:
        number = pop(world, seats)
        world.bound[number] = world.calls[max(booked_call, vehicle.call + 1)].station
        hold(world, world.calls[vehicle.call].through, number)
        vehicle.load -= 1


@compiled
def take_over(world: World, vehicle: Record) -> None:
    """Seat those who were handed over here, before anyone boards. It is no transfer to them."""
    queue = world.calls[vehicle.call].through
    ahead, here = NONE, world.queues[queue].head
    while here != NONE and vehicle.load < vehicle.capacity:
        later = vehicle.call
        while not (ends_ride(world, later) or world.calls[later].station == world.bound[here]):
            later = next_visited(world, later)
        if world.calls[later].blocked or world.calls[later].station == world.bound[here]:
            seat(world, vehicle, later, remove_after(world, queue, ahead))
            vehicle.load += 1
        else:
            ahead = here
        here = follower(world, queue, ahead)
