"""A passenger's way on foot: from home, through the gates, to a platform, and out."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.passengers.advice import begin_leg, od_pair
from transit_env.engine.passengers.closures import awaits, note_displaced
from transit_env.engine.passengers.endings import deliver
from transit_env.engine.passengers.mode_shift import leave
from transit_env.engine.passengers.paths import usual_cost_s
from transit_env.engine.passengers.patience import ROUNDING_S, begin_wait, end_wait, lose_patience
from transit_env.engine.passengers.route_choice import DRIVE, PUT_OFF, choose_leg
from transit_env.engine.passengers.traits import look_steps
from transit_env.engine.state.accounts import weight_of
from transit_env.engine.state.event_queue import now_s, schedule_timer
from transit_env.engine.state.gates import CRUSH, is_full, note_exit, note_side, opens_s, pass_gate
from transit_env.engine.state.queues import pop, push
from transit_env.engine.state.world import (
    HOME,
    METRO,
    NEVER,
    NONE,
    OUTSIDE,
    PAID,
    UNPAID,
    WALK,
    Record,
    World,
)

LONGEST_PASSAGE_S = 300.0  # a longer walk leads through the street, and back in by the gates


@inlined
def appear(world: World, number: int) -> None:
    """A passenger wants to leave, and does so unless they put it off or are advised to wait."""
    passenger, totals = world.passengers[number], world.totals[0]
    totals.appeared += 1
    totals.usual_cost_s += usual_cost_s(world, passenger.origin, passenger.destination)
    world.stations[passenger.origin].seen += 1
    if totals.situation:
        note_displaced(world, passenger)
    leg = choose_leg(world, number, passenger.origin, True, NONE)
    totals.put_off += leg == PUT_OFF
    trip = od_pair(world, passenger, passenger.origin) if totals.delaying else NONE
    if trip != NONE and world.delays[trip] > 0 and leg != PUT_OFF:
        _keep_at_home(world, number, world.delays[trip])
    else:
        go_by(world, number, passenger.origin, leg)


@compiled
def _keep_at_home(world: World, number: int, steps: int) -> None:
    """It is a wait like any other."""
    passenger, wait_s = world.passengers[number], steps * world.rules[0].step_s
    passenger.advised, passenger.shuns = NONE, False
    passenger.waited_s += wait_s
    dearer_s = (world.rules[0].kept_weight - world.rules[0].home_weight) * wait_s
    passenger.extra_s += dearer_s
    world.totals[0].kept_s += dearer_s
    hold(world, steps - 1, number)


@inlined
def go_by(world: World, number: int, station: int, leg: int) -> None:
    """Walk on, queue for the chosen leg or at the gates before it, or do without the network."""
    passenger, gate = world.passengers[number], world.stations[station]
    if leg == PUT_OFF:
        hold(world, look_steps(world, number) - 1, number)
    elif leg < NONE:
        leave(world, passenger, station, leg == DRIVE)
    elif leg != NONE and world.legs[leg].mode == WALK:
        _walk(world, number, station, world.legs[leg])
    else:
        if leg != NONE and world.legs[leg].mode == METRO and world.legs[leg].running:
            _come_to_gate(world, passenger, station, gate)
        queue = queue_for(world, passenger, station, leg)
        note_side(world, passenger, station, queue)
        begin_wait(world, passenger, station)
        push(world, queue, number)


@inlined
def _walk(world: World, number: int, station: int, leg: Record) -> None:
    """One away from a queue at the gates, or to a wait for a reopening, uses up patience."""
    passenger = world.passengers[number]
    begin_leg(passenger)
    note_exit(world, passenger, station)
    passenger.gates = UNPAID if leg.ride_s > LONGEST_PASSAGE_S else passenger.gates
    is_to_wait = world.totals[0].closed and awaits(world, leg.destination, passenger.destination)
    if is_to_wait or world.queues[world.stations[station].gate_queue].length:
        passenger.waited_s += leg.ride_s
    hold(world, leg.queue, number)


@inlined
def _come_to_gate(world: World, passenger: Record, station: int, gate: Record) -> None:
    """Whoever is still UNPAID after this must queue outside."""
    if is_full(world, gate, CRUSH if passenger.gates == PAID else 1.0):
        note_exit(world, passenger, station)
        passenger.gates = UNPAID
    if passenger.gates == UNPAID and world.queues[gate.gate_queue].length == 0:
        if opens_s(world, gate) <= now_s(world):
            pass_gate(world, station, passenger)
        else:
            schedule_timer(world, gate.gate_queue, opens_s(world, gate))


@inlined
def queue_for(world: World, passenger: Record, station: int, leg: int) -> int:
    """Where a passenger who wants `leg` belongs. For one that does not run, it is the street."""
    if leg == NONE or not world.legs[leg].running:
        return int(world.stations[station].stranded_queue)
    if world.legs[leg].mode == METRO and passenger.gates == UNPAID:
        return int(world.stations[station].gate_queue)
    return int(world.legs[leg].queue)


@inlined
def hold(world: World, queue: int, number: int) -> None:
    """Put a passenger in a queue that takes a set time: a walk, a transfer or a wait at home."""
    passenger, own = world.passengers[number], world.queues[queue]
    passenger.since_s = now_s(world)
    passenger.extra_s += (weight_of(world, own.activity) - world.rules[0].ride_weight) * own.hold_s
    if own.length == 0:
        schedule_timer(world, queue, now_s(world) + own.hold_s)
    push(world, queue, number)


@inlined
def release(world: World, timer: int) -> None:
    """Let out those whose time has come. Each finishes, or chooses the next leg."""
    queue = world.queues[timer]
    if queue.activity == OUTSIDE:
        lose_patience(world, queue.station, now_s(world) - ROUNDING_S)
    while _release_s(world, queue) <= now_s(world):
        number, at_home = pop(world, timer), queue.activity == HOME
        passenger = world.passengers[number]
        station = passenger.origin if at_home else queue.station
        if queue.activity == OUTSIDE:
            end_wait(world, passenger, OUTSIDE, now_s(world))
            pass_gate(world, station, passenger)
        if station == passenger.destination:
            deliver(world, passenger)
        else:
            go_by(world, number, station, choose_leg(world, number, station, at_home, NONE))
    schedule_timer(world, timer, _release_s(world, queue))


@inlined
def _release_s(world: World, queue: Record) -> float:
    if queue.length == 0:
        return NEVER
    if queue.activity == OUTSIDE:
        return opens_s(world, world.stations[queue.station])
    return float(world.passengers[queue.head].since_s + queue.hold_s)
