"""One step: set the levers, then play the events in order."""

from typing import NamedTuple

from transit_env.simulation.calendar import first_departure, first_timer, now_s
from transit_env.simulation.dispatch import dispatch
from transit_env.simulation.fleet import pay_extra_vehicles, reallocate, wake_idle
from transit_env.simulation.jit import compiled, entry_point, inlined
from transit_env.simulation.journeys import appear, release, set_gates
from transit_env.simulation.offer import (
    count_serving,
    inform_passengers,
    offer_legs,
    offer_lines,
    offer_tailored,
)
from transit_env.simulation.running import arrive, depart
from transit_env.simulation.tournament import set_key
from transit_env.simulation.waiting import lose_patience, replan
from transit_env.simulation.world import IN_SERVICE, NEVER, Array, World

TIMETABLE_WINDOW_S = 3600.0  # passengers judge a timetable by its coming hour...
TIMETABLE_REFRESH_S = 900.0  # ...which they look up afresh this often


class Controls(NamedTuple):
    """The levers' settings, indexed as the world is."""

    detours: Array  # [detours] bool
    orders: Array  # as World.orders
    fleets: Array  # [lines]
    dealing_order: Array  # lines, in the order in which they get free vehicles
    gate_quotas: Array  # [stations]
    shares: Array  # [guided trips, itineraries], each row adding up to at most 1
    delays: Array  # as World.delays


@entry_point
def play_step(world: World, controls: Controls, informed: bool) -> None:
    """Run one step. Unless `informed`, passengers go on believing what they did before."""
    begin_step(world, controls, informed)
    run_until(world, now_s(world) + world.rules[0].step_s)
    lose_patience(world)


@entry_point
def begin_step(world: World, controls: Controls, informed: bool) -> None:
    """Put the controls into force, and let passengers react."""
    _set_detours(world, controls.detours)
    _set_orders(world, controls.orders)
    reallocate(world, controls.dealing_order, controls.fleets)
    pay_extra_vehicles(world)
    wake_idle(world)
    offer_services(world)
    advising = _set_advice(world, controls.shares, controls.delays)
    if (informed and inform_passengers(world)) or advising:
        replan(world)
    set_gates(world, controls.gate_quotas)


@entry_point
def offer_services(world: World) -> None:
    """Work out which legs run now."""
    from_s = now_s(world) // TIMETABLE_REFRESH_S * TIMETABLE_REFRESH_S
    count_serving(world)
    offer_lines(world, from_s, from_s + TIMETABLE_WINDOW_S)
    offer_tailored(world)
    offer_legs(world)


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
    set_key(world.calendar, actor, NEVER)
    if actor < first_timer(world):
        arrive(world, actor)
    elif actor < first_departure(world):
        release(world, actor - first_timer(world))
    elif world.vehicles[actor - first_departure(world)].status == IN_SERVICE:
        depart(world, actor - first_departure(world))
    else:
        dispatch(world, actor - first_departure(world))
    return True


@compiled
def _set_detours(world: World, on: Array) -> None:
    for line in world.lines:
        line.detour_s = 0
    for number, detour in enumerate(world.detours):
        detour.on = on[number]
        if detour.on:
            world.lines[detour.line].detour_s += detour.extra_s


@compiled
def _set_orders(world: World, orders: Array) -> None:
    for bus in range(len(orders)):
        world.vehicles[world.rules[0].first_spare_bus + bus].order = 0
        for stop in range(orders.shape[1]):
            world.orders[bus, stop] = orders[bus, stop]


@compiled
def _set_advice(world: World, shares: Array, delays: Array) -> bool:
    """Post the advice, and tell whether any of it is about routes."""
    advising = False
    for trip in range(len(shares)):
        world.delays[trip] = delays[trip]
        for option in range(shares.shape[1]):
            world.options[trip, option].share = shares[trip, option]
            advising = advising or shares[trip, option] > 0
    return advising
