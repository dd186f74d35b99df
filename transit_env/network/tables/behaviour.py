"""The rules of how passengers choose, and of stops that take time."""

import math
from typing import Any

from transit_env.engine.state.world import NEVER
from transit_env.scenario import OtherWays, Queues, Scenario
from transit_env.scenario.geography import WALK_CIRCUITY, WALK_KMH

LONGEST_LOOK_MIN = 20  # between two looks at the news, by someone who has put a trip off


def reaction_rules(scenario: Scenario) -> dict[str, Any]:
    """Those fields of RULES. Without `queues` none counts, and without `other_ways` none pays."""
    costs, behaviour, dwell = scenario.costs, scenario.behaviour, scenario.dwell
    queues = behaviour.queues or Queues(shuttle_ride_weight=1, shuttle_wait_weight=1)
    ways, money_s = behaviour.other_ways or OtherWays(car_share=0), 60 / costs.value_of_min
    wait_weight, barred = costs.wait_weight * bool(behaviour.queues), not behaviour.other_ways
    tolerance_min = behaviour.advice_tolerance_min
    rules: dict[str, Any] = {
        "tolerance_s": NEVER if tolerance_min is None else 60 * tolerance_min,
        "full_platform": 1 if behaviour.full_platforms_close else NEVER,
        "queue_weight": wait_weight * queues.left_behind_weight,
        "queue_weight_spread": wait_weight * (queues.left_behind_weight - 1),
        "shuttle_ride_weight": queues.shuttle_ride_weight,
        "shuttle_wait_weight": queues.shuttle_wait_weight,
        "report_memory": math.exp(-scenario.step_min / queues.word_lag_min),
        "car_share": ways.car_share,
        "car_pace": scenario.roads.speed_kmh / ways.car_kmh,
        "walk_s_per_km": costs.walk_weight * WALK_CIRCUITY / WALK_KMH * 3600,
        "car_s_per_km": ways.car_km * scenario.roads.circuity * money_s,
        "taxi_s_per_km": ways.taxi_km * scenario.roads.circuity * money_s,
        "taxi_s": ways.taxi_trip * money_s + costs.wait_weight * ways.taxi_wait_min * 60,
        "taxi_gap_s": 3600 / ways.taxis_per_hour,
        "least_extra_s": NEVER if barred else 60 * min(ways.least_extra_min, costs.give_up_min),
        "put_off_weight": NEVER if barred else costs.home_weight,
        "look_steps": scenario.to_steps(LONGEST_LOOK_MIN),
    }
    if dwell:
        rules |= {
            "dwells": True,
            "bus_boarding_s": dwell.bus_boarding_s,
            "bus_alighting_s": dwell.bus_alighting_s,
            "stop_s": (dwell.train_stop_s, dwell.bus_stop_s),
            "places_per_door": dwell.places_per_door,
        }
    return rules
