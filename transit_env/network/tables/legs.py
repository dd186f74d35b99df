"""The legs that calls and walks make. A leg keeps its number through a day."""

import numpy as np

from transit_env.engine.state.perception import PERCEPTION
from transit_env.engine.state.world import (
    BUS,
    LEG,
    LEG_IN,
    NEVER,
    NONE,
    RIDE,
    WALK,
    Array,
    World,
    blank,
    copy_of,
    joined,
)
from transit_env.network.services.walks import Footpaths


def add_walks(world: World, footpaths: Footpaths) -> World:
    """A world with a leg for each footpath."""
    ends, minutes = footpaths
    world, numbers = _add_legs(world, ends[:, 0], ends[:, 1], np.full(len(ends), WALK))
    world.legs["ride_s"][numbers], world.legs["running"] = 60 * minutes, True
    return world


def add_rides(world: World) -> World:
    """A world with a leg from each call that has none to each later one of its route.

    On a loop, a leg ends at the first chance. The world's calls are told where their legs are.
    """
    calls = world.calls
    numbers, stations, alights = (
        np.flatnonzero(calls["first_leg"] == NONE),
        calls["station"],
        calls["alights"],
    )
    counts = (calls["reach"][numbers] - numbers) * (numbers <= calls["last"][numbers])
    first_legs = np.cumsum(counts) - counts
    calls["first_leg"][numbers] = len(world.call_legs) + first_legs
    here = numbers.repeat(counts)
    there = (numbers + 1 - first_legs).repeat(counts) + np.arange(len(here))
    ends = numbers[alights[numbers]]
    ends = ends[np.argsort(stations[ends], kind="stable")]
    again = stations[ends[1:]] == stations[ends[:-1]]
    chance_before = np.full(len(calls), NONE)
    chance_before[ends[1:][again]] = ends[:-1][again]
    is_leg = calls["boards"][here] & alights[there] & (chance_before[there] <= here)
    is_leg &= stations[here] != stations[there]
    here, there, call_legs = here[is_leg], there[is_leg], np.full(len(is_leg), NONE, np.int32)
    world, call_legs[is_leg] = _add_legs(
        world, stations[here], stations[there], calls["mode"][here]
    )
    most = np.bincount(stations, calls["reach"] - np.arange(len(calls))).max()
    return world._replace(
        call_legs=np.append(world.call_legs, call_legs), rides=np.zeros(int(most), RIDE)
    )


def _add_legs(
    world: World, origins: Array, destinations: Array, modes: Array
) -> tuple[World, Array]:
    """Also gives their numbers. New rides come by origin, and new walks by destination."""
    count, old = len(world.stations), world.legs
    known = _keys(old["origin"], old["destination"], old["mode"], count)[world.legs_out]
    keys, first, inverse = np.unique(
        _keys(origins, destinations, modes, count), return_index=True, return_inverse=True
    )
    places = known.searchsorted(keys)
    numbers = np.append(world.legs_out, NONE)[places]
    new = np.flatnonzero(np.append(known, NONE)[places] != keys)
    groups = np.where(modes == WALK, destinations, origins).astype(np.int64)
    ranked = new[np.argsort(groups[first[new]] * len(origins) + first[new])]
    numbers[ranked], rows = len(old) + np.arange(len(new)), first[ranked]
    ends = {"origin": origins[rows], "destination": destinations[rows], "mode": modes[rows]}
    unknown = {"obstacle": NONE, "nearest": NONE, "stopped": NONE, "cost_s": NEVER}
    legs = joined(old, blank(len(new), LEG, limit_s=NEVER, **ends, **unknown))
    legs_in = blank(len(new), LEG_IN, origin=ends["origin"], leg=numbers[ranked], cost_s=NEVER)
    legs_in = joined(world.legs_in, legs_in)
    inward = 2 * legs["destination"] + (legs["mode"] == WALK)  # a ride wins a tie with a walk
    inward = inward.astype(np.uint16)[legs_in["leg"]]
    legs_in = legs_in.take(np.argsort(inward, kind="stable"))
    useful_in = legs_in.copy()
    useful_in["cost_s"] = legs["cost_s"][legs_in["leg"]]
    world = world._replace(
        legs=legs,
        perceptions=joined(
            world.perceptions, blank(len(new), PERCEPTION, served_s=-NEVER, closure=NONE)
        ),
        legs_in=legs_in,
        useful_in=useful_in,
        legs_out=np.insert(world.legs_out, places[new], numbers[new]),
        stations=_with_spans(world.stations, legs),
    )
    return world, numbers[inverse]


def _keys(origins: Array, destinations: Array, modes: Array, stations: int) -> Array:
    """They rise along `legs_out`."""
    keys: Array = (origins.astype(np.int64) * 3 + (modes - BUS) % 3) * stations + destinations
    return keys


def _with_spans(stations: Array, legs: Array) -> Array:
    stations, origins = copy_of(stations), legs["origin"]
    inward, outward, by_bus = (
        np.bincount(own, minlength=len(stations))
        for own in (legs["destination"], origins, origins[legs["mode"] == BUS])
    )
    stations["end_leg_in"], stations["end_leg_out"] = inward.cumsum()[:, None], outward.cumsum()
    stations["first_leg_in"] = inward.cumsum() - inward
    stations["first_leg_out"] = stations["end_leg_out"] - outward
    stations["end_bus_leg"] = stations["first_leg_out"] + by_bus
    return stations
