"""The event loop."""

from transit_env.simulation.calendar import first_departure, first_timer
from transit_env.simulation.dispatch import dispatch
from transit_env.simulation.jit import entry_point, inlined
from transit_env.simulation.journeys import appear, release
from transit_env.simulation.running import arrive, depart
from transit_env.simulation.tournament import set_key
from transit_env.simulation.world import IN_SERVICE, NEVER, World


@entry_point
def run_until(world: World, end_s: float) -> None:
    """Play all events before `end_s`."""
    while play_event(world, end_s):
        pass
    world.totals[0].now_s = end_s


@inlined
def play_event(world: World, end_s: float) -> bool:
    """Play the next event, if it comes before `end_s`, and tell whether it did."""
    totals, due_s, actor = world.totals[0], world.calendar[1].key, world.calendar[1].owner
    appear_s = NEVER
    if totals.appeared < len(world.passengers):
        appear_s = world.passengers[totals.appeared].appear_s
    if min(appear_s, due_s) >= end_s:
        return False
    totals.now_s = min(appear_s, due_s)
    if appear_s <= due_s:
        appear(world, totals.appeared)
        return True
    if first_timer(world) <= actor < first_departure(world):
        release(world, actor - first_timer(world))  # which sets the timer anew
        return True
    set_key(world.calendar, actor, NEVER)
    if actor < first_timer(world):
        arrive(world, actor)
    elif world.vehicles[actor - first_departure(world)].status == IN_SERVICE:
        depart(world, actor - first_departure(world))
    else:
        dispatch(world, actor - first_departure(world))
    return True
