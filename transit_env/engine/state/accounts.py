"""What a day has cost so far, and what became of its passengers."""

from functools import reduce
from operator import add

from transit_env.engine.numba_ext.jit import compiled, entry_point, inlined
from transit_env.engine.state import world as w
from transit_env.engine.state.world import World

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


@entry_point
def cost_components(world: World) -> tuple[float, ...]:
    """The cost since the start in passenger-minutes, by cause, in the order of COMPONENTS."""
    totals, rules = world.totals[0], world.rules[0]
    return (
        rules.ride_weight * _minutes(world, w.RIDING),
        rules.walk_weight * _minutes(world, w.WALKING),
        rules.wait_weight * (_minutes(world, w.PLATFORM) + _minutes(world, w.BUS_STOP)),
        rules.outside_weight * _minutes(world, w.OUTSIDE),
        rules.home_weight * _minutes(world, w.HOME) + totals.kept_s / 60,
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
def weight_of(world: World, activity: int) -> float:
    """What a second of an activity costs."""
    rules = world.rules[0]
    if activity == w.PLATFORM or activity == w.BUS_STOP:
        return float(rules.wait_weight)
    if activity == w.HOME or activity == w.OUTSIDE:
        return float(rules.home_weight if activity == w.HOME else rules.outside_weight)
    return float(rules.walk_weight if activity == w.WALKING else rules.ride_weight)


@inlined
def _minutes(world: World, activity: int) -> float:
    ledger = world.ledger[activity]
    return float(ledger.offset_s + ledger.people * world.totals[0].now_s) / 60


def metrics(world: World) -> dict[str, float]:
    """The cost and the outcomes so far. Journey times are of the delivered, or else 0."""
    totals = world.totals[0]
    _, delivered, abandoned, unfinished = totals["outcomes"].tolist()
    components = cost_components(world)
    return {
        "cost": reduce(add, components),  # as `total_cost` adds them, to the last bit
        **dict(zip(COMPONENTS, components, strict=True)),
        "passengers": int(totals["appeared"]),
        "delivered": delivered,
        "abandoned": abandoned,
        "unfinished": unfinished,
        "diverted": int(totals["diverted"]),
        "put_off": int(totals["put_off"]),
        "transfers": int(totals["transfers"]),
        "mean_journey_min": float(totals["journeys_s"]) / 60 / max(delivered, 1),
        "last_arrival_min": float(totals["last_arrival_s"]) / 60,
    }
