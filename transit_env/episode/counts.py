"""Counts of who and what is where, for the operator's view."""

import numpy as np

from transit_env.engine.numba_ext.jit import allocating_entry_point, entry_point
from transit_env.engine.passengers.mode_shift import leaving_s
from transit_env.engine.passengers.paths import usual_cost_s
from transit_env.engine.state.world import HOME, NEVER, NONE, RIDING, Array, World
from transit_env.engine.vehicles.fleet import fleet_limit, joins_s
from transit_env.engine.vehicles.timetable import fleet_round_trip_s


@entry_point
def count_by_station(world: World, counts: Array) -> None:
    """Add up [activities, stations]. Riders and walkers count where they are bound; home, not."""
    for queue in world.queues[: world.totals[0].first_seat]:
        if queue.length and queue.activity != HOME:
            counts[queue.activity, queue.station] += queue.length
    seats = (len(world.queues) - world.totals[0].first_seat) // max(len(world.vehicles), 1)
    for vehicle in world.vehicles:
        left = vehicle.load
        for queue in world.queues[vehicle.first_seat :][:seats]:
            if not left:
                break
            counts[RIDING, queue.station] += queue.length
            left -= queue.length


@allocating_entry_point
def count_by_destination(world: World, activities: int, stations: Array, counts: Array) -> None:
    """Add up [`stations`, destinations] over a bit set of activities."""
    rows = np.full(len(world.stations), NONE)
    for row, station in enumerate(stations):
        rows[station] = row
    queues = len(world.queues) if activities >> RIDING & 1 else world.totals[0].first_seat
    for queue in world.queues[:queues]:
        if not (queue.length and activities >> queue.activity & 1):
            continue
        number = queue.head if queue.activity == HOME or rows[queue.station] != NONE else NONE
        while number != NONE:
            passenger = world.passengers[number]
            row = rows[passenger.origin if queue.activity == HOME else queue.station]
            if row != NONE:
                counts[row, passenger.destination] += 1
            number = world.behind[number]


@entry_point
def count_fleets(world: World, counts: Array, round_trips_s: Array) -> None:
    """Fill in [the whole numbers of `Fleets`, line slots], and the round trips."""
    for slot, number in enumerate(world.line_slots):
        if number != NONE:
            line = world.lines[number]
            counts[0, slot], counts[1, slot] = line.fleet, line.standing_fleet
            counts[2, slot] = min(fleet_limit(line), world.most_vehicles[slot])
            round_trips_s[slot] = fleet_round_trip_s(line)
            for vehicle in world.vehicles:
                if vehicle.line == number:
                    counts[3, slot] += vehicle.load
                    counts[4, slot] += vehicle.capacity


@entry_point
def find_when_joining(world: World, lines: Array, times_s: Array) -> None:
    """Fill in [vehicles, `lines`] with when each could be at each, or NEVER."""
    for slot, line in enumerate(lines):
        for number, vehicle in enumerate(world.vehicles):
            fits = line != NONE and world.lines[line].mode == vehicle.mode
            times_s[number, slot] = joins_s(world, vehicle, world.lines[line]) if fits else NEVER


@entry_point
def find_leaving(world: World, origins: Array, destinations: Array, costs_s: Array) -> None:
    """Fill in [without a car and with one, trips] with the cost of leaving, beyond the usual."""
    for trip, origin in enumerate(origins):
        usual_s = usual_cost_s(world, origin, destinations[trip])
        for car in range(2):
            costs_s[car, trip] = (
                leaving_s(world, origin, destinations[trip], car > 0, NEVER) - usual_s
            )
