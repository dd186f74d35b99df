"""What the guided trips would pay on the regular services, once those have filled up with them."""

import numpy as np

from transit_env.codecs.flat.features import FORECAST_S
from transit_env.engine.numba_ext.jit import allocating, compiled, inlined
from transit_env.engine.state.world import BUS, NONE, WALK, Array, Record, World
from transit_env.network.itineraries import EMERGENCY, WAIT

ROUNDS = 4
FREE_ON_A_BUS = 0.5  # of its places. A train's riders are mostly among the guided trips
ROOMY_LOAD, HOPELESS_LOAD = 0.6, 1.6  # of the free places


@allocating
def assign(world: World, options: Array, people: Array, without_s: Array) -> tuple[Array, Array]:
    """Each guided trip's cost, and each line's load as a share of its free places.

    `people` come within FORECAST_S, and `without_s` is the cost of not riding.

    This is an incremental assignment: in each round, a share of every trip takes its cheapest way.
    As a line fills up, the cost of a way on it rises to that of not riding.
    """
    vehicles, places, loads = np.zeros((3, len(world.lines)))
    for vehicle in world.vehicles:
        if vehicle.line >= 0:
            vehicles[vehicle.line] += 1
            places[vehicle.line] += vehicle.capacity * (FREE_ON_A_BUS if vehicle.mode == BUS else 1)
    for line in range(len(places)):
        places[line] /= max(vehicles[line], 1)
    costs_s = np.zeros(len(people))
    for done in range(ROUNDS + 1):
        for trip in range(len(people)):
            best, costs_s[trip] = NONE, without_s[trip]
            for option in options[trip]:
                if option.cost_s < costs_s[trip] and is_regular(world, option):
                    full = _fullness(world, option.itinerary, loads)
                    cost_s = option.cost_s + full * (without_s[trip] - option.cost_s)
                    if cost_s < costs_s[trip]:
                        best, costs_s[trip] = option.itinerary, cost_s
            if best != NONE and done < ROUNDS:
                _board(world, best, people[trip] / ROUNDS, places, loads)
    return costs_s, loads


@compiled
def is_regular(world: World, option: Record) -> bool:
    """Whether an itinerary needs no emergency service, and no reopening that is yet to come."""
    if option.kind != WAIT:
        return bool(NONE < option.kind < EMERGENCY)
    place, runs = option.itinerary, True
    for incident in world.incidents:  # the legs show a closure only once its first step is played
        runs &= incident.start != world.totals[0].step
    while runs and world.itinerary_legs[place] != NONE:
        runs, place = world.legs[world.itinerary_legs[place]].running, place + 1
    return bool(runs)


@inlined
def fullness_at(load: float) -> float:
    """0 while a line is roomy, and 1 once it is hopeless."""
    return min(max((load - ROOMY_LOAD) / (HOPELESS_LOAD - ROOMY_LOAD), 0.0), 1.0)


@compiled
def _fullness(world: World, place: int, loads: Array) -> float:
    """That of an itinerary's fullest line."""
    load = 0.0
    while world.itinerary_legs[place] != NONE:
        leg, place = world.legs[world.itinerary_legs[place]], place + 1
        if leg.mode != WALK and leg.line != NONE:
            load = max(load, loads[leg.line])
    return fullness_at(load)


@compiled
def _board(world: World, place: int, people: float, places: Array, loads: Array) -> None:
    while world.itinerary_legs[place] != NONE:
        leg, place = world.legs[world.itinerary_legs[place]], place + 1
        if leg.mode != WALK and leg.line != NONE:
            loads[leg.line] += people / max(leg.frequency * FORECAST_S * places[leg.line], 1.0)
