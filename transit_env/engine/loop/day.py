"""The course of a day: a step for each decision, then the run-out."""

from transit_env.engine.loop.effects import impose
from transit_env.engine.loop.engine import run_until
from transit_env.engine.loop.levers import (
    Levers,
    leave_passengers_be,
    set_levers,
    withdraw_measures,
)
from transit_env.engine.loop.situations import enter_next_step
from transit_env.engine.numba_ext.jit import compiled, entry_point, step_entry_point
from transit_env.engine.passengers.endings import charge_unfinished
from transit_env.engine.passengers.information import update_information
from transit_env.engine.passengers.patience import ROUNDING_S, lose_patience
from transit_env.engine.passengers.queue_delays import count_queues
from transit_env.engine.passengers.replanning import alert_riders, replan
from transit_env.engine.passengers.routing import inform_passengers
from transit_env.engine.state.accounts import total_cost
from transit_env.engine.state.event_queue import now_s, schedule_departure
from transit_env.engine.state.gates import wake_gate
from transit_env.engine.state.world import NEVER, NONE, Array, World
from transit_env.engine.stochastic.announcements import update_outlooks
from transit_env.engine.stochastic.belief import learn
from transit_env.engine.vehicles.departure_boards import post_departures
from transit_env.engine.vehicles.fleet import muster, reallocate, wake_idle
from transit_env.engine.vehicles.hire import pay_extra_vehicles
from transit_env.engine.vehicles.supply import update_supply


@entry_point
def warm_up(world: World) -> None:
    """Run the service from before the start, so that no line begins empty."""
    impose(world, 0)
    muster(world)
    for number, vehicle in enumerate(world.vehicles):
        schedule_departure(world, number, vehicle.free_s if vehicle.line >= 0 else NEVER)
    run_until(world, 0.0)
    update_supply(world)
    inform_passengers(world)


@step_entry_point
def take_step(world: World, levers: Levers, missing: Array) -> tuple[float, float, bool, bool]:
    """Play an action, and after the last one the run-out.

    Returns the cost so far; the usual cost of the step's new passengers; whether any line slot
    asked in vain for vehicles, which are then in `missing`; and whether an incident now begins.
    """
    totals, rules = world.totals[0], world.rules[0]
    totals.usual_cost_s, situation = 0, totals.situation
    set_levers(world, levers)
    begin_step(world)
    is_short = _settle_requests(world, missing)
    begins = end_step(world)
    while totals.step >= rules.steps:
        if totals.step >= rules.steps + rules.run_out_steps or _is_empty(world):
            _close_day(world)
            break
        leave_passengers_be(world)
        if totals.situation != situation:  # the last measures hold until an incident ends
            withdraw_measures(world)
        begin_step(world)
        end_step(world)
    return total_cost(world), totals.usual_cost_s / 60, is_short, begins


@compiled
def begin_step(world: World) -> None:
    """Vehicles take up their jobs, and passengers react to the service and the advice."""
    reallocate(world)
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
def end_step(world: World) -> bool:
    """Events run their course, some give up, and the operator learns. See `enter_next_step`."""
    run_until(world, now_s(world) + world.rules[0].step_s)
    for station in range(len(world.stations)):
        lose_patience(world, station, now_s(world) + ROUNDING_S)
    if world.totals[0].step < world.rules[0].steps:
        learn(world)
    return enter_next_step(world)


@compiled
def _settle_requests(world: World, missing: Array) -> bool:
    """Note what was cut. Should these fleets hold through the run-out, they hold as granted."""
    is_short = False
    for slot, number in enumerate(world.line_slots):
        missing[slot] = 0
        if number != NONE:
            line = world.lines[number]
            missing[slot], line.wanted = max(line.wanted - line.fleet, 0), line.fleet
            is_short |= missing[slot] > 0
    return is_short


@compiled
def _is_empty(world: World) -> bool:
    totals = world.totals[0]
    return bool(totals.outcomes.sum() == totals.appeared)


@compiled
def _close_day(world: World) -> None:
    """Charge for those still on their way, and for bringing borrowed vehicles back."""
    charge_unfinished(world)
    withdraw_measures(world)
    reallocate(world)
