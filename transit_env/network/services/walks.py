"""The ways on foot that a scenario need not list."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from transit_env.common.arrays import Array, Floats
from transit_env.network.services.patterns import Patterns
from transit_env.scenario import Scenario
from transit_env.scenario.geography import walk_min

HOP_REACH = 2  # times `walk_km`, between two stops in a row


class Footpaths(NamedTuple):
    """Each leads one way. Of several from one station to another, the last holds."""

    ends: Array  # [paths, 2]: the stations' numbers
    minutes: Floats


def footpaths(scenario: Scenario, lines: Iterable[Patterns], points_km: Array) -> Footpaths:
    """Those within reach, and then the scenario's own.

    They are there with or without an incident, so that none can open a short cut.
    """
    numbers, reach_km = scenario.station_numbers(), scenario.behaviour.walk_km
    routes = {(own.line.mode, route.stops) for own in lines for route in own.routes}
    hops = {(numbers[a], numbers[b]) for _, stops in routes for a, b in pairwise(stops)}
    metro = {numbers[stop] for mode, stops in routes if mode == "metro" for stop in stops}
    stations = np.array(sorted(metro), np.int64)
    pairs = stations[np.argwhere(stations[:, None] < stations)]
    ends = np.vstack([pairs, np.array(sorted(hops), np.int64)])
    km = abs(points_km[ends[:, 0]] - points_km[ends[:, 1]])
    is_near = km < reach_km * np.where(np.arange(len(ends)) < len(pairs), 1, HOP_REACH)
    given = scenario.walk_minutes()
    given_ends, barred = (
        np.array([(numbers[a], numbers[b]) for a, b in own], np.int64).reshape(-1, 2)
        for own in (given, scenario.no_walks)
    )
    ends = np.hstack([ends[is_near], ends[is_near, ::-1]]).reshape(-1, 2)
    minutes = np.repeat([*map(walk_min, km[is_near].tolist())], 2)
    is_open = ~np.isin(ends @ (len(numbers), 1), barred @ (len(numbers), 1))
    return Footpaths(
        np.vstack([ends[is_open], given_ends]), np.append(minutes[is_open], [*given.values()])
    )
