"""What it costs to leave the network: on foot, by car, by taxi, or by not going at all.

Leaving always costs more than the usual journey, and people leave only when staying looks worse.
So an operator who makes staying look worse gains nothing by it.
"""

import math

from transit_env.engine.numba_ext.jit import compiled, inlined
from transit_env.engine.passengers.endings import end_journey
from transit_env.engine.passengers.paths import usual_cost_s
from transit_env.engine.state.deadheads import road_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import ABANDONED, NEVER, Record, World


@inlined
def leaving_s(world: World, station: int, destination: int, by_car: bool, rival_s: float) -> float:
    """The least cost of leaving, or NEVER unless that is less than `rival_s`."""
    rules = world.rules[0]
    cost_s = _way_out(world, station, destination, by_car, rival_s)[0]
    if max(min(cost_s, rules.give_up_s), rules.least_extra_s) >= rival_s:
        return NEVER  # which spares a large network a search
    usual_s = usual_cost_s(world, station, destination)
    cost_s = max(min(cost_s, usual_s + rules.give_up_s), usual_s + rules.least_extra_s)
    return float(cost_s) if cost_s < rival_s else NEVER


@compiled
def leave(world: World, passenger: Record, station: int, by_car: bool) -> None:
    """End a journey in the cheapest other way. A taxi is then not there for the next to ask."""
    cost_s = leaving_s(world, station, passenger.destination, by_car, NEVER)
    travel_s, by_taxi = _way_out(world, station, passenger.destination, by_car, NEVER)
    if by_taxi and travel_s <= cost_s:
        rank = world.stations[station]
        rank.taxi_s = max(rank.taxi_s, now_s(world)) + world.rules[0].taxi_gap_s
    end_journey(world, passenger, ABANDONED, station, cost_s)
    world.totals[0].diverted += 1


@inlined
def _way_out(
    world: World, station: int, destination: int, by_car: bool, rival_s: float
) -> tuple[float, bool]:
    """The least cost of getting there, if that is under `rival_s`, and whether it is by taxi."""
    rules, here, there = world.rules[0], world.places[station], world.places[destination]
    east_km, north_km = here.east_km - there.east_km, here.north_km - there.north_km
    km = math.sqrt(east_km * east_km + north_km * north_km)
    queue_s = max(world.stations[station].taxi_s - now_s(world), 0.0)
    taxi_s = rules.taxi_s + rules.wait_weight * queue_s + rules.taxi_s_per_km * km
    price_s = min(taxi_s, rules.car_s_per_km * km) if by_car else taxi_s
    walk_s, drive_s = rules.walk_s_per_km * km, NEVER
    if price_s < min(walk_s, rival_s):
        drive_s = price_s + rules.ride_weight * rules.car_pace * road_s(world, station, destination)
    return float(min(walk_s, drive_s)), bool(drive_s < walk_s and price_s == taxi_s)
