"""From a learner's vector to the levers. docs/environment.md has the table of its parts."""

import numpy as np

from transit_env.simulation import world as w
from transit_env.simulation.census import count_by_destination
from transit_env.simulation.choice import can_follow
from transit_env.simulation.fleet import fleet_limit, when_free
from transit_env.simulation.jit import allocating, compiled, inlined, step_entry_point
from transit_env.simulation.levers import Levers
from transit_env.simulation.tables import SlotTables
from transit_env.simulation.world import NONE, Array, World

PARTS = ("detours", "express_buses", "fleets", "gates", "advice", "delay")
DEAD_ZONE = 0.2  # so that a learner's noise around zero changes nothing


@step_entry_point
def decode(world: World, slots: SlotTables, vector: Array, edges: Array, levers: Levers) -> None:
    """Change standing `levers`. Part k of PARTS runs from `edges[k]` to `edges[k + 1]`."""
    for slot, value in enumerate(vector[edges[0] : edges[1]]):
        levers.detours[slot] = _strength(value) > 0
    for value in vector[edges[1] : edges[2]]:
        _order_express_buses(
            world, slots, round(_strength(value) * len(world.orders)), levers.bus_stops
        )
    for slot, value in enumerate(vector[edges[2] : edges[3]]):
        levers.fleets[slot] += _fleet_change(world, slots, slot, levers.fleets[slot], value)
    for slot, value in enumerate(vector[edges[3] : edges[4]]):
        # By the cube: gates are built for far more than come, so most of their range does nothing.
        levers.gates[slot] = round(levers.gates[slot] * (1 - _strength(value)) ** 3)
    for kind, value in enumerate(vector[edges[4] : edges[5]]):
        if _strength(value) > 0:
            _advise(world, slots, kind, _strength(value), levers.shares)
    for value in vector[edges[5] : edges[6]]:
        levers.delay_steps[:] = round(_strength(value) * slots.delay_steps)


@inlined
def _strength(value: float) -> float:
    """0 up to the dead zone's edge, rising to 1 at 1."""
    return (min(max(value, DEAD_ZONE), 1.0) - DEAD_ZONE) / (1 - DEAD_ZONE)


@compiled
def _fleet_change(world: World, slots: SlotTables, slot: int, standing: int, value: float) -> int:
    """A bridging line grows in proportion, by the spare buses at most.

    The others move towards their limit or none with the square, since a slip there hurts many.
    """
    line = slots.line_slots[world.totals[0].layout, slot]
    if line == NONE:
        return 0
    room = max(min(fleet_limit(world.lines[line]), slots.most_vehicles[slot]) - standing, 0)
    if slot < slots.bridging_lines:
        reach = min(room, len(world.orders)) if len(world.orders) else room
        return round(float(reach * _strength(value)))
    return round(float(room * _strength(value) ** 2 - standing * _strength(-value) ** 2))


@compiled
def _advise(world: World, slots: SlotTables, kind: int, share: float, shares: Array) -> None:
    """Send a share of each trip on its best itinerary of a kind, among those last usable."""
    for trip, options in enumerate(slots.options[world.totals[0].layout]):
        for number, option in enumerate(options):
            if option.kind == kind and can_follow(world, option.itinerary):
                shares[trip, number] = share
                break


@allocating
def _order_express_buses(world: World, slots: SlotTables, wanted: int, bus_stops: Array) -> None:
    """So many spare buses each fetch the load that they can deliver fastest.

    Buses that follow orders already are taken first, then those in depots, then those on lines.
    """
    layout = world.totals[0].layout
    stops = slots.station_slots[layout, : min(slots.affected[layout], slots.bridge_stops)]
    if wanted == 0 or len(stops) < 2:
        return
    loads = _loads_between(world, stops)
    for job in w.TAILORED, w.DEPOT, 0:
        for bus, vehicle in enumerate(world.vehicles[world.rules[0].first_spare_bus :]):
            if wanted > 0 and min(vehicle.line, 0) == job:
                wanted -= 1
                start, end = _fastest_load(
                    world, stops, loads, when_free(world, vehicle)[0], vehicle.capacity
                )
                loads[start, end] = max(loads[start, end] - vehicle.capacity, 0)
                bus_stops[bus, 0::2], bus_stops[bus, 1::2] = start + 1, end + 1


@allocating
def _loads_between(world: World, stops: Array) -> Array:
    """[stops, stops]: those who wait at one and whose destination is nearest to the other."""
    loads = np.zeros((len(stops), len(stops)), np.int64)
    waiting = np.zeros((len(stops), len(world.stations)), np.int64)
    count_by_destination(world, 1 << w.OUTSIDE | 1 << w.PLATFORM | 1 << w.KERB, stops, waiting)
    for destination in range(len(world.stations)):
        nearest = 0
        for end, stop in enumerate(stops):
            if world.road_s[stop, destination] < world.road_s[stops[nearest], destination]:
                nearest = end
        for start in range(len(stops)):
            loads[start, nearest] += waiting[start, destination]
    return loads


@compiled
def _fastest_load(
    world: World, stops: Array, loads: Array, place: int, capacity: int
) -> tuple[int, int]:
    best, best_pace = (0, 1), 0.0
    for start, here in enumerate(stops):
        for end, there in enumerate(stops):
            seconds = world.road_s[place, here] + world.road_s[here, there]
            if start != end and min(loads[start, end], capacity) > best_pace * seconds:
                best, best_pace = (start, end), min(loads[start, end], capacity) / seconds
    return best
