"""A vehicle in service: from call to call until its trip ends."""

from transit_env.simulation.numba_ext.jit import inlined
from transit_env.simulation.passengers.boarding import alight, board, seat
from transit_env.simulation.state.calls import ends_trip, hop_s, next_call, seats_for
from transit_env.simulation.state.event_queue import now_s, schedule_arrival, schedule_departure
from transit_env.simulation.state.queues import pop
from transit_env.simulation.state.world import IDLE, NEVER, NONE, World


@inlined
def depart(world: World, number: int) -> None:
    """Take on passengers, and leave for the next call."""
    vehicle = world.vehicles[number]
    _record_call(world, number, board(world, vehicle), False)
    later = next_call(world, vehicle, vehicle.call)
    vehicle.free_s = now_s(world) + hop_s(world, vehicle.call, later)
    vehicle.call, vehicle.place = later, world.calls[later].station
    world.totals[0].money += world.calls[later].detour_s / 60 * world.rules[0].detour_minute_price
    schedule_arrival(world, number, vehicle.free_s)


@inlined
def arrive(world: World, number: int) -> None:
    """Set down passengers: all of them if the trip ends here, none if the stop is closed."""
    vehicle = world.vehicles[number]
    call = vehicle.call
    if ends_trip(world, call):
        for booked_call in range(call, world.calls[call].last + 1):
            alight(world, vehicle, booked_call)
        vehicle.status = IDLE
        _record_call(world, number, NEVER, True)
        if call == world.calls[call].last:
            vehicle.call = NONE
    elif world.calls[call].closed:
        seats = seats_for(world, vehicle, call)
        while world.queues[seats].length:
            seat(world, vehicle, next_call(world, vehicle, call), pop(world, seats))
    else:
        alight(world, vehicle, call)
    schedule_departure(world, number, now_s(world))


@inlined
def _record_call(world: World, number: int, cutoff_s: float, is_last: bool) -> None:
    vehicle, totals = world.vehicles[number], world.totals[0]
    if totals.logged < len(world.log) and (is_last or not world.calls[vehicle.call].closed):
        entry = world.log[totals.logged]
        entry.time_s, entry.cutoff_s, entry.ends_trip = now_s(world), cutoff_s, is_last
        entry.vehicle, entry.station, entry.load = number, vehicle.place, vehicle.load
        totals.logged += 1
