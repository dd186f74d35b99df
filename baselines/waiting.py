"""What the models take a wait for the reopening to cost passengers."""

from transit_env.common.arrays import Floats
from transit_env.scenario import Scenario

RESTART_MIN = 5.0  # from the reopening to the first train


def awaiting_min(scenario: Scenario, left_min: Floats) -> Floats:
    """What a wait at a closure seems to cost, when the reopening is expected in `left_min`."""
    costs, behaviour = scenario.costs, scenario.behaviour
    wait_min = left_min.clip(0) + RESTART_MIN
    gives_up = wait_min > behaviour.patience_min
    cost_min: Floats = (
        costs.wait_weight * wait_min.clip(max=behaviour.patience_min) + gives_up * costs.give_up_min
    )
    return cost_min
