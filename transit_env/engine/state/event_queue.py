"""Who acts next. At one instant arrivals come first, then timers, then departures.

That order lets a passenger change between two vehicles that call in the same second. Each vehicle
and each timer has one entry, whose label is the number of its next event in that order.
"""

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.tournament import set_entry, tournament_of
from transit_env.engine.state.world import Array, World

FIRST_DEPARTURE = 2**30  # the event of vehicle 0's departure


def empty_event_queue(vehicles: int, timers: int) -> Array:
    """One in which nothing is due."""
    return tournament_of(vehicles + timers)


@inlined
def now_s(world: World) -> float:
    """The time of the event in hand."""
    now: float = world.totals[0].now_s
    return now


@inlined
def first_timer(world: World) -> int:
    """The event of queue 0. The vehicles' arrivals come before it."""
    return len(world.vehicles)


@inlined
def schedule_arrival(world: World, vehicle: int, time_s: float) -> None:
    """Set when a vehicle reaches its next call."""
    set_entry(world.event_queue, vehicle, time_s, vehicle)


@inlined
def schedule_timer(world: World, queue: int, time_s: float) -> None:
    """Set when a queue next releases someone."""
    set_entry(world.event_queue, first_timer(world) + queue, time_s, first_timer(world) + queue)


@inlined
def schedule_departure(world: World, vehicle: int, time_s: float) -> None:
    """Set when a vehicle leaves its call, or looks for its next trip."""
    set_entry(world.event_queue, vehicle, time_s, FIRST_DEPARTURE + vehicle)
