"""What a day has cost so far, and what became of its passengers."""

from transit_env.simulation import world as w
from transit_env.simulation.jit import compiled, inlined
from transit_env.simulation.world import World

COMPONENTS = (
    "riding_cost",
    "walking_cost",
    "waiting_cost",
    "outside_cost",
    "home_cost",
    "crowding_cost",
    "transfer_cost",
    "giving_up_cost",
    "operator_cost",
)


@compiled
def cost_components(world: World) -> tuple[float, ...]:
    """The cost since the start in passenger-minutes, by cause, in the order of COMPONENTS."""
    totals, rules = world.totals[0], world.rules[0]
    return (
        rules.ride_weight * _minutes(world, w.RIDING),
        rules.walk_weight * _minutes(world, w.WALKING),
        rules.wait_weight * (_minutes(world, w.PLATFORM) + _minutes(world, w.KERB)),
        rules.outside_weight * _minutes(world, w.OUTSIDE),
        rules.home_weight * _minutes(world, w.HOME),
        rules.crowding_weight * _minutes(world, w.CROWDED),
        rules.transfer_s / 60 * totals.transfers,
        totals.penalty_s / 60,
        totals.money / rules.value_of_min,
    )


@compiled
def total_cost(world: World) -> float:
    """The sum of the components."""
    total = 0.0
    for component in cost_components(world):
        total += component
    return float(total)


@inlined
def _minutes(world: World, activity: int) -> float:
    ledger = world.ledger[activity]
    return float(ledger.offset_s + ledger.people * world.totals[0].now_s) / 60


def passenger_counts(world: World) -> dict[str, float]:
    """Outcomes so far. The journey times are those of the delivered, and 0 if there are none."""
    totals, passengers = world.totals[0], world.passengers
    delivered = passengers["outcome"] == w.DELIVERED
    arrivals_s = passengers["since_s"][delivered]
    journeys_s = arrivals_s - passengers["appear_s"][delivered]
    return {
        "passengers": int(totals.appeared),
        "delivered": int(totals.outcomes[w.DELIVERED]),
        "abandoned": int(totals.outcomes[w.ABANDONED]),
        "unfinished": int(totals.outcomes[w.UNFINISHED]),
        "transfers": int(totals.transfers),
        "mean_journey_min": float(journeys_s.sum()) / 60 / max(len(journeys_s), 1),
        "last_arrival_min": float(arrivals_s.max(initial=0)) / 60,
    }
