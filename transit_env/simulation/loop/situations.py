"""Incidents begin and end between steps, and the network changes with them."""

from transit_env.simulation.numba_ext.jit import compiled, entry_point
from transit_env.simulation.state.tables import SlotTables
from transit_env.simulation.state.world import NONE, World
from transit_env.simulation.stochastic.incidents import in_force
from transit_env.simulation.vehicles.fleet import adapt_to_track


@entry_point
def enter_next_step(world: World, slots: SlotTables) -> None:
    """Count the step. If an incident begins or ends, the network changes and advice lapses."""
    totals = world.totals[0]
    totals.step += 1
    situation = begun = 0
    for incident in world.incidents:
        situation += incident.radix * (incident.site + 1) * in_force(incident, totals.step)
        begun += incident.radix * (incident.site + 1) * (incident.start <= totals.step)
    if totals.step == 0 or situation != totals.situation:
        impose(world, slots, situation)
        adapt_to_track(world)
        _change_layout(world, slots, slots.layout_of[begun])


@compiled
def impose(world: World, slots: SlotTables, situation: int) -> None:
    """Put the infrastructure into a situation's state."""
    world.totals[0].situation = situation
    for number, call in enumerate(world.calls):
        state = slots.calls[situation, number]
        call.blocked, call.closed = state.blocked, state.closed
    for number, line in enumerate(world.lines):
        state = slots.lines[situation, number]
        line.available, line.cut, line.slowdown = state.available, state.cut, state.slowdown


@compiled
def _change_layout(world: World, slots: SlotTables, layout: int) -> None:
    world.totals[0].layout = layout
    world.totals[0].unsettled = True
    for passenger in world.passengers[: world.totals[0].appeared]:
        passenger.advised = NONE
    for trip in range(world.options.shape[0]):
        for option in range(world.options.shape[1]):
            world.options[trip, option].itinerary = slots.options[layout, trip, option].itinerary
