"""What a day has cost so far, and what became of its passengers."""

from transit_env.scenario import Costs
from transit_env.simulation import world as w
from transit_env.simulation.world import World


def cost_components(world: World, costs: Costs) -> dict[str, float]:
    """The cost since the start, by cause, in passenger-minutes."""
    totals = world.totals[0]
    minutes = ((world.ledger["offset_s"] + world.ledger["people"] * totals["now_s"]) / 60).tolist()
    return {
        "riding_cost": costs.ride_weight * minutes[w.RIDING],
        "walking_cost": costs.walk_weight * minutes[w.WALKING],
        "waiting_cost": costs.wait_weight * (minutes[w.PLATFORM] + minutes[w.KERB]),
        "outside_cost": costs.outside_weight * minutes[w.OUTSIDE],
        "home_cost": costs.home_weight * minutes[w.HOME],
        "crowding_cost": costs.crowding_weight * minutes[w.CROWDED],
        "transfer_cost": costs.transfer_min * int(totals["transfers"]),
        "giving_up_cost": float(totals["penalty_s"]) / 60,
        "operator_cost": float(totals["money"]) / costs.value_of_min,
    }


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
