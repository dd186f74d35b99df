"""What passengers reckon that it costs to leave the network, or to await the reopening.

These follow the scenario's `behaviour.other_ways`, as docs/passengers.md describes them.
"""

import numpy as np

from transit_env import OperatorView
from transit_env.common.arrays import Array, Floats
from transit_env.scenario import Scenario
from transit_env.scenario.geography import WALK_CIRCUITY, WALK_KMH

RESTART_MIN = 5.0  # from the reopening to the first train


def leaving_min(view: OperatorView, origins: Array, destinations: Array) -> tuple[Floats, Floats]:
    """[trips] each: the cost beyond the usual for those without a car, and for those with one."""
    scenario, costs = view.scenario, view.scenario.costs
    if (ways := scenario.behaviour.other_ways) is None:
        return np.full(len(origins), np.inf), np.full(len(origins), np.inf)
    places = np.array(list(scenario.places_km().values()))
    km = abs(places[origins] - places[destinations])
    pace = scenario.roads.speed_kmh / ways.car_kmh
    drive_min = costs.ride_weight * pace * view.road_min()[origins, destinations]
    money_min = km * scenario.roads.circuity / costs.value_of_min
    hailing_min = ways.taxi_trip / costs.value_of_min + costs.wait_weight * ways.taxi_wait_min
    without = np.minimum(
        costs.walk_weight * km * WALK_CIRCUITY / WALK_KMH * 60,
        drive_min + hailing_min + ways.taxi_km * money_min,
    )
    both = np.array([without, np.minimum(without, drive_min + ways.car_km * money_min)])
    both = (both - view.usual_cost_min()[origins, destinations]).clip(max=costs.give_up_min)
    without, with_car = both.clip(ways.least_extra_min)
    return without, with_car


def awaiting_min(scenario: Scenario, left_min: Floats) -> Floats:
    """What a wait at a closure seems to cost, when the reopening is expected in `left_min`."""
    costs, behaviour = scenario.costs, scenario.behaviour
    wait_min = left_min.clip(0) + RESTART_MIN
    gives_up = wait_min > behaviour.patience_min
    cost_min: Floats = (
        costs.wait_weight * wait_min.clip(max=behaviour.patience_min) + gives_up * costs.give_up_min
    )
    return cost_min


def kept_weight(scenario: Scenario) -> float:
    """What a minute at home costs someone who is advised to stay there."""
    return max(scenario.costs.home_weight, scenario.costs.wait_weight)
