"""The rules and records of how passengers choose, and of stops that take time."""

import math
from typing import Any

import numpy as np

from transit_env.engine.state.perception import (
    CANDIDATE,
    KINDS,
    OUTLOOK,
    PERCEPTION,
    RESIDUAL,
    TALLY,
)
from transit_env.engine.state.world import NEVER, NONE, Array, blank
from transit_env.network.services.catalogue import Catalogue
from transit_env.scenario import OtherWays, Queues, Scenario
from transit_env.scenario.geography import WALK_CIRCUITY, WALK_KMH

FIRST_TURNOVER = 0.25  # of a bus's places
LONGEST_LOOK_MIN = 20  # between two looks at the news, by someone who has put a trip off
OUTLOOK_MIN = 120  # how far ahead people think about a closure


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


def expect_long_stops(rules: Array, calls: Array, lines: Array) -> None:
    """Until a bridging line has been seen to run, each stop is expected to turn over some load."""
    own = rules[0]
    stop_s = FIRST_TURNOVER * own.bus_capacity * (own.bus_boarding_s + own.bus_alighting_s)
    calls["overrun_s"][np.append(lines["bridging"], False)[calls["line"]]] = stop_s


def perception_tables(catalogue: Catalogue, calls: Array, legs: int) -> dict[str, Array]:
    """The world's records of what passengers see and believe. They expect empty vehicles."""
    scenario = catalogue.scenario
    tallies = blank(len(scenario.stations), TALLY, first_call=NONE)
    residuals = blank(len(calls), RESIDUAL, next=NONE, full_s=NEVER)
    capacities = [entry.patterns.line.vehicle_capacity for entry in catalogue.entries]
    spare = [depot.bus_capacity for depot in scenario.depots for _ in range(depot.buses)]
    residuals["places"] = np.append(capacities, np.mean(spare or [1]))[calls["line"]]
    order = np.argsort(calls["station"], kind="stable")
    stations, first = np.unique(calls["station"][order], return_index=True)
    tallies["first_call"][stations] = order[first]
    together = np.diff(calls["station"][order]) == 0
    residuals["next"][order[:-1][together]] = order[1:][together]
    return {
        "tallies": tallies,
        "residuals": residuals,
        "perceptions": blank(legs, PERCEPTION, served_s=-NEVER, closure=NONE),
        "outlooks": blank((len(scenario.incidents), scenario.to_steps(OUTLOOK_MIN)), OUTLOOK),
        "choice_sets": choice_sets(0),
    }


def choice_sets(rows: int) -> Array:
    """Room for so many. Memory is taken only for those that come to be used."""
    return np.zeros((rows, KINDS), CANDIDATE)
