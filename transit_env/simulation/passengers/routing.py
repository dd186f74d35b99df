"""The best way between all stations, over the legs as passengers believe them."""

import numpy as np

from transit_env.simulation.numba_ext.jit import compiled, entry_point, inlined
from transit_env.simulation.state.world import NEVER, NONE, WALK, Record, World

TIE_S = np.float32(0.01)  # a way must be this much better to replace the one found first
LANES = 32


def padded(destinations: int) -> int:
    """The width of the search's tables: whole vectors, so that no slow remainder is left."""
    return -(-destinations // LANES) * LANES


@entry_point
def inform_passengers(world: World) -> bool:
    """Bring what passengers believe up to date, and tell whether it changed."""
    changed = False
    for leg in world.legs:
        cost_s = _perceived_cost_s(world, leg)
        changed = changed or cost_s != leg.cost_s
        leg.cost_s = cost_s
    if changed:
        find_routes(world)
    return changed


@inlined
def _perceived_cost_s(world: World, leg: Record) -> float:
    """Half a headway, the ride and a transfer. Awaiting the reopening looks as bad as giving up."""
    rules = world.rules[0]
    if leg.mode == WALK:
        return float(rules.walk_weight * leg.ride_s)
    if not (leg.running or leg.fallback):
        return NEVER
    wait_s = rules.wait_weight / 2 / leg.frequency if leg.running else rules.give_up_s
    change_s = rules.transfer_s + rules.walk_weight * world.stations[leg.origin].transfer_s
    return float(wait_s + rules.ride_weight * leg.ride_s + change_s)


@compiled
def find_routes(world: World) -> None:
    """Bellman and Ford's search, for all destinations at once.

    Journeys have few legs, so it takes few sweeps, and the inner loop runs on vector instructions.
    """
    world.best_leg[:] = NONE
    world.best_cost_s[:] = NEVER
    for number, station in enumerate(world.stations):
        world.best_cost_s[number, number] = 0
        station.improved = True
    searching = True
    while searching:
        searching = False
        for station in world.stations:
            if not station.improved:
                continue
            station.improved = False
            for leg in range(station.first_leg_in, station.end_leg_in):
                if world.legs[leg].cost_s < NEVER and _relax(world, leg):
                    world.stations[world.legs[leg].origin].improved = searching = True


@inlined
def _relax(world: World, number: int) -> bool:
    """Begin with this leg wherever that is better, and tell whether it is anywhere."""
    leg = world.legs[number]
    best_leg, best_s = world.best_leg[leg.origin], world.best_cost_s[leg.origin]
    onward_s, leg_s = world.best_cost_s[leg.destination], np.float32(leg.cost_s)
    improved = False
    for destination in range(len(best_s)):
        cost_s = leg_s + onward_s[destination]
        better = cost_s + TIE_S < best_s[destination]
        best_leg[destination] = number if better else best_leg[destination]
        best_s[destination] = cost_s if better else best_s[destination]
        improved |= better
    return improved
