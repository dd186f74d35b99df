"""The ways on foot that a scenario need not list."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from transit_env.common.arrays import Array, Floats
from transit_env.scenario import Scenario
from transit_env.scenario.geography import walk_min

HOP_REACH = 2  # times `walk_km`, between two stops in a row


class Footpaths(NamedTuple):
    """Each can be walked both ways. Of several between two stations, the last holds."""

    ends: Array  # [paths, 2]: the stations' numbers
    minutes: Floats


def footpaths(scenario: Scenario, points_km: Array) -> Footpaths:
    """Those within reach, and then the scenario's own, the quickest last.

    They are there with or without an incident, so that none can open a short cut.
    """
    numbers, reach_km = scenario.station_numbers(), scenario.behaviour.walk_km
    routes = {(line.mode, route.stops) for line in scenario.lines for route in line.routes}
    hops = {(numbers[a], numbers[b]) for _, stops in routes for a, b in pairwise(stops)}
    metro = {numbers[stop] for mode, stops in routes if mode == "metro" for stop in stops}
    stations = np.array(sorted(metro), np.int64)
    pairs = stations[np.transpose(np.triu_indices(len(stations), 1))]
    ends = np.vstack([pairs, np.array(sorted(hops), np.int64)])
    km = abs(points_km[ends[:, 0]] - points_km[ends[:, 1]])
    is_near = km < reach_km * np.where(np.arange(len(ends)) < len(pairs), 1, HOP_REACH)
    given = sorted(scenario.walks, key=lambda walk: -walk.minutes)
    given_ends = np.array([[numbers[end] for end in walk.between] for walk in given], np.int64)
    return Footpaths(
        np.vstack([ends[is_near], given_ends.reshape(-1, 2)]),
        np.array([*map(walk_min, km[is_near].tolist()), *(walk.minutes for walk in given)]),
    )
