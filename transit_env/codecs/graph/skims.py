"""Skims: what each guided trip would cost by each emergency service, if that came at once.

A trip goes to the service, rides it and goes on, before and after by the standing services. So
two searches serve for all the services: one to their stops, and one from them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from transit_env.codecs.graph.rows import DETOURS, LINES, SERVICES, STOPS
from transit_env.engine.state.world import (
    BUS,
    NEVER,
    NONE,
    WALK,
    Array,
    Record,
    World,
    blank,
    records,
)
from transit_env.network.disrupted import DisruptedNetwork
from transit_env.network.planner import Planner
from transit_env.network.services.roads import RoadMap

NEAR_CALLS = 10  # before and after a detour's call; few ride further
SKIM = records(cost_s="f4", lines="u4")  # a bit for the row of each other line on the path

_FOUND: WeakKeyDictionary[DisruptedNetwork, Array] = WeakKeyDictionary()


def skims_of(disrupted: DisruptedNetwork) -> Array:
    """[guided trips, SERVICES] SKIM: each service's cheapest ride for each trip."""
    if disrupted not in _FOUND:
        _FOUND[disrupted] = _find_rides(disrupted)
    return _FOUND[disrupted]


def _find_rides(disrupted: DisruptedNetwork) -> Array:
    trips, roads = disrupted.guidance, disrupted.network.infrastructure.roads
    skims = blank((len(trips.origins), SERVICES), SKIM, cost_s=NEVER)
    if not len(skims):
        return skims
    standing, layout = disrupted.standing_planner(), disrupted.layout()
    world, detours = standing.world, standing.world.detour_slots[: len(layout.detours)]
    lines = world.line_slots[world.line_slots != NONE][:LINES]
    rides = [*_line_rides(world, lines), *_detour_rides(world, detours[:DETOURS].tolist())]
    rides.append(pairs := _pair_rides(world, layout.bridge_stops[:STOPS], roads))
    hubs = np.unique(np.concatenate([(own.starts, own.ends) for own in rides], axis=None))
    bits = _line_bits(world, lines)
    to_s, to_lines = _paths(standing, trips.origins, hubs, bits, False)
    on_s, on_lines = _paths(standing, trips.destinations, hubs, bits, True)
    each = np.arange(len(skims))[:, None]
    for own in (own for own in rides if len(own.starts)):
        starts, ends = hubs.searchsorted((own.starts, own.ends))
        costs_s = to_s[:, starts] + (own.costs_s + world.rules[0].transfer_s) + on_s[:, ends]
        best = np.arange(len(starts)) if own is pairs else costs_s.argmin(axis=1, keepdims=True)
        skims["cost_s"][:, own.services] = costs_s[each, best]
        skims["lines"][:, own.services] = to_lines[each, starts[best]] | on_lines[each, ends[best]]
    return skims


class _Rides(NamedTuple):
    """All those of one service, or one for each of several."""

    services: Array
    starts: Array
    ends: Array
    costs_s: Array


def _line_rides(world: World, lines: Array) -> Iterator[_Rides]:
    """Of the bus lines that have no fleet of their own."""
    for row, line in enumerate(world.lines[lines]):
        if line.mode == BUS and world.lines[line.parent].normal_fleet == 0:
            routes = ((own, *np.triu_indices(len(own), 1)) for own in _routes(world, line, NONE))
            yield _rides_along(world, row, list(routes), 0)


def _detour_rides(world: World, detours: Sequence[int]) -> Iterator[_Rides]:
    """To and from the new call. The line's headway is known, so its wait counts."""
    for row, detour in enumerate(detours):
        line, routes = world.lines[world.detours[detour].line], []
        for calls in _routes(world, line, detour):
            for new in np.flatnonzero(calls["detour"] != NONE).tolist():
                near = np.arange(max(new - NEAR_CALLS, 0), min(new + NEAR_CALLS + 1, len(calls)))
                near = near[near != new]
                routes.append((calls, np.minimum(near, new), np.maximum(near, new)))
        if routes:
            headway_s = line.round_trip_s / max(line.normal_fleet, 1)
            yield _rides_along(
                world, LINES + row, routes, world.rules[0].wait_weight * headway_s / 2
            )


def _routes(world: World, line: Record, detour: int) -> Iterator[Array]:
    """The open calls of each of a line's patterns, with one detour or NONE."""
    for pattern in world.patterns[line.first_pattern : line.end_pattern]:
        calls = world.calls[pattern.first_call : pattern.last_call + 1]
        yield calls[((calls["detour"] == NONE) | (calls["detour"] == detour)) & ~calls["closed"]]


def _rides_along(
    world: World, service: int, routes: list[tuple[Array, Array, Array]], wait_s: float
) -> _Rides:
    """Each route is its calls, and the places among those at which rides begin and end."""
    starts, ends, times_s = [], [], []
    for calls, first, last in routes:
        offsets_s = calls["offset_s"]
        starts.append(calls["station"][first])
        ends.append(calls["station"][last])
        times_s.append(offsets_s[last] - offsets_s[first] + calls["detour_s"][first])
    costs_s = wait_s + world.rules[0].ride_weight * np.concatenate(times_s)
    return _Rides(np.array([service]), np.concatenate(starts), np.concatenate(ends), costs_s)


def _pair_rides(world: World, stops: Array, roads: RoadMap) -> _Rides:
    first, last = np.nonzero(~np.eye(len(stops), dtype=bool))
    times_s = 60 * (roads.between(stops[first], stops[last]) + roads.stop_min)
    services = LINES + DETOURS + STOPS * first + last
    return _Rides(services, stops[first], stops[last], world.rules[0].ride_weight * times_s)


def _line_bits(world: World, lines: Array) -> Array:
    """[legs + 1]: the bit of the row of each one's line, or of a short turn's parent; or none."""
    bits = np.zeros(len(world.lines), np.uint32)
    bits[lines] = 1 << np.arange(len(lines))
    by_line, legs = np.append(bits[world.lines["parent"]], np.uint32(0)), world.legs
    return np.take(by_line, np.append(np.where(legs["mode"] == WALK, NONE, legs["line"]), NONE))


def _paths(
    standing: Planner, stations: Array, hubs: Array, bits: Array, from_hubs: bool
) -> tuple[Array, Array]:
    """[stations, hubs]: the cost of the way from each station to each hub, or back; its lines."""
    distinct, places = np.unique(stations, return_inverse=True)
    ends = distinct.repeat(len(hubs)), np.tile(hubs, len(distinct))
    paths = standing.paths(*(ends[::-1] if from_hubs else ends))
    shape, lines = (len(distinct), len(hubs)), np.bitwise_or.reduce(bits[paths.legs], axis=1)
    return paths.costs_s.reshape(shape)[places], lines.reshape(shape)[places]
