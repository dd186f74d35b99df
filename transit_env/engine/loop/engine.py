"""The event loop."""

from transit_env.engine.loop.running import arrive, depart
from transit_env.engine.numba_ext.jit import entry_point, inlined
from transit_env.engine.passengers.journeys import appear, release
from transit_env.engine.state.event_queue import FIRST_DEPARTURE, first_timer
from transit_env.engine.state.world import IN_SERVICE, NEVER, World
from transit_env.engine.vehicles.dispatch import dispatch


@entry_point
def run_until(world: World, end_s: float) -> None:
    """Play all events before `end_s`."""
    while play_event(world, end_s):
        pass
    world.totals[0].now_s = end_s


@inlined
def play_event(world: World, end_s: float) -> bool:
    """Play the next event, if it comes before `end_s`, and tell whether it did.

    Whoever acts sets the time of their own next event.
    """
    totals, due_s, actor = world.totals[0], world.event_queue[1].key, world.event_queue[1].label
    appear_s = NEVER
    if totals.appeared < len(world.passengers):
        appear_s = world.passengers[totals.appeared].appear_s
    if min(appear_s, due_s) >= end_s:
        return False
    totals.now_s = min(appear_s, due_s)
    if appear_s <= due_s:
        appear(world, totals.appeared)
    elif actor < first_timer(world):
        arrive(world, actor)
    elif actor < FIRST_DEPARTURE:
        release(world, actor - first_timer(world))
    else:
        _set_off(world, actor - FIRST_DEPARTURE)
    return True


@inlined
def _set_off(world: World, number: int) -> None:
    if world.vehicles[number].status == IN_SERVICE:
        depart(world, number)
    else:
        dispatch(world, number)
