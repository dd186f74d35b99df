"""Who acts next. At one instant arrivals come first, then timers, then departures.

That order lets a passenger change between two vehicles that call in the same second.
"""

from transit_env.simulation.jit import inlined
from transit_env.simulation.tournament import set_key
from transit_env.simulation.world import World


@inlined
def now_s(world: World) -> float:
    """The time of the event in hand."""
    now: float = world.totals[0].now_s
    return now


@inlined
def first_timer(world: World) -> int:
    """The calendar's item for queue 0. The vehicles' arrivals come before it."""
    return len(world.vehicles)


@inlined
def first_departure(world: World) -> int:
    """The calendar's item for the departure of vehicle 0."""
    return first_timer(world) + int(world.rules[0].timers)


@inlined
def schedule_arrival(world: World, vehicle: int, time_s: float) -> None:
    """Set when a vehicle reaches its next call."""
    set_key(world.calendar, vehicle, time_s)


@inlined
def schedule_timer(world: World, queue: int, time_s: float) -> None:
    """Set when a queue next releases someone."""
    set_key(world.calendar, first_timer(world) + queue, time_s)


@inlined
def schedule_departure(world: World, vehicle: int, time_s: float) -> None:
    """Set when a vehicle leaves its call, or looks for its next trip."""
    set_key(world.calendar, first_departure(world) + vehicle, time_s)
