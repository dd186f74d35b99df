"""The guidance that a learner's few numbers stand for."""

from transit_env.simulation.calendar import now_s
from transit_env.simulation.choice import can_follow
from transit_env.simulation.jit import compiled, inlined
from transit_env.simulation.levers import Levers
from transit_env.simulation.tables import SlotTables
from transit_env.simulation.world import NEVER, NONE, Array, Record, World


@compiled
def advise_kind(world: World, slots: SlotTables, kind: int, share: float, shares: Array) -> None:
    """Send a share of each trip on its best itinerary of a kind, among those last usable."""
    for trip, options in enumerate(slots.options[world.totals[0].layout]):
        for number, option in enumerate(options):
            if option.kind == kind and can_follow(world, option.itinerary):
                shares[trip, number] = share
                break


@compiled
def advise_by_queues(world: World, share: float, at_home: float, most: int, levers: Levers) -> None:
    """Send a share of each trip on the itinerary that is cheapest with its queues.

    Keep it at home for `at_home` times what it would queue there, up to `most` steps.
    """
    rules = world.rules[0]
    for trip, options in enumerate(world.options):
        best, best_s, best_queue_s = NONE, NEVER, 0.0
        for number, option in enumerate(options):
            cost_s, queue_s = _cost_and_queueing_s(world, option.itinerary)
            if cost_s + rules.wait_weight * queue_s < best_s:
                best, best_s, best_queue_s = number, cost_s + rules.wait_weight * queue_s, queue_s
        if best != NONE:
            levers.shares[trip, best] = min(levers.shares[trip, best] + share, 1.0)
            levers.delay_steps[trip] = min(round(at_home * best_queue_s / rules.step_s), most)


@inlined
def _cost_and_queueing_s(world: World, start: int) -> tuple[float, float]:
    cost_s, queue_s = NEVER if start == NONE else 0.0, 0.0
    while start != NONE and world.itinerary_legs[start] != NONE:
        leg = world.legs[world.itinerary_legs[start]]
        cost_s, queue_s, start = cost_s + leg.cost_s, queue_s + _queueing_s(world, leg), start + 1
    return cost_s, queue_s


@inlined
def _queueing_s(world: World, leg: Record) -> float:
    """How long the first in the leg's queue has waited, beyond a headway."""
    first = world.queues[leg.queue].head
    if first == NONE or leg.frequency == 0:
        return 0.0
    return float(max(now_s(world) - world.passengers[first].since_s - 1 / leg.frequency, 0.0))
