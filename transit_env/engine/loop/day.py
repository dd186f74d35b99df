"""The course of a day: a step for each decision, then the run-out."""

from transit_env.engine.loop.engine import run_until
from transit_env.engine.loop.levers import (
    Levers,
    leave_passengers_be,
    set_levers,
    withdraw_measures,
)
from transit_env.engine.loop.situations import enter_next_step
from transit_env.engine.numba_ext.jit import compiled, step_entry_point
from transit_env.engine.passengers.endings import charge_unfinished
from transit_env.engine.passengers.information import update_information
from transit_env.engine.passengers.patience import ROUNDING_S, lose_patience
from transit_env.engine.passengers.queue_delays import count_queues
from transit_env.engine.passengers.replanning import alert_riders, replan
from transit_env.engine.passengers.routing import inform_passengers
from transit_env.engine.state.accounts import total_cost
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.gates import wake_gate
from transit_env.engine.state.tables import DemandTables, SlotTables
from transit_env.engine.state.world import NONE, Array, World
from transit_env.engine.stochastic.announcements import update_outlooks
from transit_env.engine.stochastic.belief import learn
from transit_env.engine.vehicles.departure_boards import post_departures
from transit_env.engine.vehicles.fleet import muster, reallocate, wake_idle
from transit_env.engine.vehicles.hire import pay_extra_vehicles
from transit_env.engine.vehicles.supply import update_supply


@step_entry_point
def take_step(
    world: World, demand: DemandTables, slots: SlotTables, levers: Levers, missing: Array
) -> tuple[float, float, int]:
    """Play an action, and after the last one the run-out.

    Returns the cost so far, and the usual cost of the step's new passengers. `missing` gets the
    vehicles that each line slot asked for in vain; the last result is the layout of those slots,
    or NONE if none is missing.
    """
    totals, rules = world.totals[0], world.rules[0]
    totals.usual_cost_s = 0
    set_levers(world, slots, levers)
    situation, layout = totals.situation, totals.layout
    while True:
        begin_step(world, slots)
        if totals.step < rules.steps:
            _settle_requests(world, slots.line_slots[totals.layout], missing)
        run_until(world, now_s(world) + rules.step_s)
        end_step(world, demand, slots)
        if totals.step < rules.steps:
            break
        if totals.step >= rules.steps + rules.run_out_steps or _is_empty(world):
            _close_day(world, slots)
            break
        leave_passengers_be(world)
        if totals.situation != situation:  # the last measures hold until an incident ends
            withdraw_measures(world)
    cut_layout = layout if missing.sum() else NONE  # `any` would lengthen the compilation
    return total_cost(world), totals.usual_cost_s / 60, cut_layout


@compiled
def begin_step(world: World, slots: SlotTables) -> None:
    """Vehicles take up their jobs, and passengers react to the service and the advice."""
    reallocate(world, slots.line_slots[world.totals[0].layout])
    wake_idle(world)
    update_outlooks(world)
    update_supply(world)
    muster(world)
    pay_extra_vehicles(world)
    _let_react(world)
    for gate in world.stations:
        wake_gate(world, gate)


@compiled
def _let_react(world: World) -> None:
    totals = world.totals[0]
    post_departures(world)
    for station in range(len(world.stations)):
        count_queues(world, station)
    news = update_information(world)
    changed = inform_passengers(world)
    if news:
        alert_riders(world, news)
    replan(world, changed or totals.closed or totals.unsettled)
    totals.unsettled = False


@compiled
def end_step(world: World, demand: DemandTables, slots: SlotTables) -> None:
    """Some give up, the operator learns, and incidents may begin or end."""
    for station in range(len(world.stations)):
        lose_patience(world, station, now_s(world) + ROUNDING_S)
    if world.totals[0].step < world.rules[0].steps:
        learn(world, demand)
    enter_next_step(world, slots)


@compiled
def _settle_requests(world: World, line_slots: Array, missing: Array) -> None:
    """Note what was cut. Should these fleets hold through the run-out, they hold as granted."""
    for slot, number in enumerate(line_slots):
        missing[slot] = 0
        if number != NONE:
            line = world.lines[number]
            missing[slot], line.wanted = max(line.wanted - line.fleet, 0), line.fleet


@compiled
def _is_empty(world: World) -> bool:
    totals = world.totals[0]
    return bool(totals.outcomes.sum() == totals.appeared)


@compiled
def _close_day(world: World, slots: SlotTables) -> None:
    """Charge for those still on their way, and for bringing borrowed vehicles back."""
    charge_unfinished(world)
    withdraw_measures(world)
    reallocate(world, slots.line_slots[world.totals[0].layout])
