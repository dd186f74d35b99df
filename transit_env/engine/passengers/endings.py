"""How a journey ends, and what it has cost."""

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.passengers.paths import usual_cost_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.gates import note_exit
from transit_env.engine.state.queues import pop
from transit_env.engine.state.world import DELIVERED, HOME, UNFINISHED, Record, World


@inlined
def deliver(world: World, passenger: Record) -> None:
    """End a journey at its destination."""
    totals = world.totals[0]
    end_journey(world, passenger, DELIVERED, passenger.destination, 0.0)
    totals.journeys_s += now_s(world) - passenger.appear_s
    totals.last_arrival_s = now_s(world)


@compiled
def leave_undone(world: World, passenger: Record, outcome: int, station: int) -> None:
    """End a journey with the penalty, and the rest of the way on top."""
    rest_s = usual_cost_s(world, station, passenger.destination)
    end_journey(world, passenger, outcome, station, world.rules[0].give_up_s + rest_s)


@inlined
def end_journey(
    world: World, passenger: Record, outcome: int, station: int, penalty_s: float
) -> None:
    """Count a passenger out, and charge for what is left of the journey."""
    passenger.outcome, passenger.since_s = outcome, now_s(world)
    passenger.extra_s += penalty_s
    world.totals[0].penalty_s += penalty_s
    world.totals[0].outcomes[outcome] += 1
    if outcome != UNFINISHED:
        note_exit(world, passenger, station)


@compiled
def charge_unfinished(world: World) -> None:
    """End all journeys that are still under way."""
    for number, queue in enumerate(world.queues):
        while queue.length:
            passenger = world.passengers[pop(world, number)]
            station = passenger.origin if queue.activity == HOME else queue.station
            leave_undone(world, passenger, UNFINISHED, station)
