"""The service supply: which legs run, and how often."""

from transit_env.simulation.numba_ext.jit import compiled, entry_point, inlined
from transit_env.simulation.state.calls import (
    deadhead_s,
    ends_trip,
    hop_s,
    is_visited,
    leg_between,
    next_visited,
)
from transit_env.simulation.state.event_queue import now_s
from transit_env.simulation.state.world import NONE, TAILORED, WALK, Record, World
from transit_env.simulation.vehicles.active_fleet import set_idle_shares
from transit_env.simulation.vehicles.dispatch import headway_s, keeps_timetable, tailored_call
from transit_env.simulation.vehicles.fleet import when_free

TIMETABLE_WINDOW_S = 3600.0  # passengers judge a timetable by its coming hour...
TIMETABLE_REFRESH_S = 900.0  # ...which they look up afresh this often
TAILORED_HEADWAY_S = 1800.0  # one ordered bus trip looks like a line with this headway


@entry_point
def update_supply(world: World) -> None:
    """Work out which legs run now."""
    from_s = now_s(world) // TIMETABLE_REFRESH_S * TIMETABLE_REFRESH_S
    set_idle_shares(world, from_s, from_s + TIMETABLE_REFRESH_S)
    _count_serving(world)
    supply_lines(world, from_s, from_s + TIMETABLE_WINDOW_S)
    _supply_tailored(world)
    supply_legs(world)


@compiled
def _count_serving(world: World) -> None:
    """Passengers count on a line's vehicle once it is due there within the step."""
    for line in world.lines:
        line.serving = 0
    for vehicle in world.vehicles:
        if vehicle.line >= 0 and vehicle.joins_s <= now_s(world) + world.rules[0].step_s:
            world.lines[vehicle.line].serving += 1


@entry_point
def supply_lines(world: World, from_s: float, until_s: float) -> None:
    """Set each call's frequency from the lines; a timetable's is its mean over the window."""
    for call in world.calls:
        call.frequency = 0
    for line in world.lines:
        if keeps_timetable(line):
            _supply_timetable(world, line, from_s, until_s)
        elif line.available and line.serving > 0:
            frequency = line.serving / line.fleet / headway_s(line)
            for direction in range(line.directions):
                for call in range(line.first_call[direction], line.last_call[direction]):
                    world.calls[call].frequency += frequency


@compiled
def _supply_timetable(world: World, line: Record, from_s: float, until_s: float) -> None:
    for trip in world.trips[line.first_trip : line.end_trip]:
        for call in world.calls[trip.first_call : world.calls[trip.first_call].last]:
            if from_s <= trip.departure_s + call.offset_s < until_s:
                call.frequency += 1 / (until_s - from_s)


@compiled
def _supply_tailored(world: World) -> None:
    """Add the trips that buses are ordered to make. One that is far off promises less."""
    for bus in range(len(world.orders)):
        vehicle = world.vehicles[world.rules[0].first_spare_bus + bus]
        if vehicle.line != TAILORED:
            continue
        place, time_s = when_free(world, vehicle)
        for station in world.orders[bus, vehicle.order :]:
            if station == NONE:
                break
            call = tailored_call(world, place, station)
            if call == NONE:
                time_s += deadhead_s(world, vehicle.mode, place, station)
            else:
                world.calls[call].frequency += 1 / max(
                    TAILORED_HEADWAY_S, 2 * (time_s - now_s(world))
                )
                time_s += hop_s(world, call, call + 1)
            place = station


@entry_point
def supply_legs(world: World) -> None:
    """From the calls' frequencies, each leg's frequency and mean ride."""
    for leg in world.legs:
        if leg.mode != WALK:
            leg.frequency = leg.ride_s = 0
            leg.awaited = leg.fallback = False
    for call in range(len(world.calls)):
        if world.calls[call].frequency > 0 and is_visited(world, call):
            _supply_from(world, call)
    for leg in world.legs:
        leg.running = leg.mode == WALK or leg.frequency > 0
        if leg.frequency > 0:
            leg.ride_s /= leg.frequency
    for line in world.lines:
        for direction in range(line.directions if line.cut else 0):
            for call in range(line.first_call[direction], line.last_call[direction]):
                _await_from(world, call)


@inlined
def _supply_from(world: World, call: int) -> None:
    frequency = world.calls[call].frequency
    here, ride_s = call, 0.0
    while not ends_trip(world, here):
        later = next_visited(world, here)
        ride_s += hop_s(world, here, later)
        leg = leg_between(world, call, later)
        if leg != NONE:
            world.legs[leg].frequency += frequency
            world.legs[leg].ride_s += frequency * ride_s
        here = later


@inlined
def _await_from(world: World, call: int) -> None:
    """Mark a cut line's lost legs. They are a fallback only from where nothing takes one closer."""
    gets_closer = False
    for later in range(call + 1, world.calls[call].last + 1):
        number = leg_between(world, call, later)
        if number == NONE:
            continue
        leg = world.legs[number]
        if leg.running:
            gets_closer = True
        else:
            leg.awaited = True
            leg.fallback = leg.fallback or not gets_closer
            leg.ride_s = world.calls[later].offset_s - world.calls[call].offset_s
