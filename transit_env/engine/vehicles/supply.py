"""The service supply: how often each call is made."""

from transit_env.engine.numba_ext.jit import compiled, entry_point, inlined, step_entry_point
from transit_env.engine.state.calls import hop_s, is_emergency
from transit_env.engine.state.deadheads import deadhead_s
from transit_env.engine.state.event_queue import now_s
from transit_env.engine.state.world import NONE, ON_ORDERS, Record, World
from transit_env.engine.vehicles.dispatch import direct_call
from transit_env.engine.vehicles.dwell import allow_for_stops
from transit_env.engine.vehicles.fleet import when_free
from transit_env.engine.vehicles.legs import supply_legs
from transit_env.engine.vehicles.patterns import round_trip_s
from transit_env.engine.vehicles.timetable import (
    regular_fleet,
    size_up_timetables,
    thinning,
    this_hour_s,
)

DIRECT_HEADWAY_S = 1800.0  # one ordered bus trip looks like a line with this headway
MOST_HALVINGS = 12  # of the chance of a place


@entry_point
def update_supply(world: World) -> None:
    """Work out which legs run now."""
    from_s, until_s = this_hour_s(world)
    _count_serving(world)
    allow_for_stops(world)
    supply_lines(world, from_s, until_s)
    _supply_direct(world)
    _doubt_places(world)
    supply_legs(world)


@compiled
def _doubt_places(world: World) -> None:
    """Passengers count on an emergency bus by their chance of a place, to within a half.

    That is its capacity over the flow that incidents have displaced at its stops. Each bus in a row
    that leaves nobody behind doubles it.
    """
    rules = world.rules[0]
    for number, call in enumerate(world.calls):
        if not (call.frequency > 0 and rules.queue_weight and is_emergency(world, call.line)):
            continue
        displaced, stop, residual = 0, call.last, world.residuals[number]
        while stop >= 0 and world.calls[stop].last == call.last:
            displaced = max(displaced, world.tallies[world.calls[stop].station].displaced)
            stop -= 1
        places, halvings = residual.places * call.frequency * rules.step_s, 0
        while halvings < MOST_HALVINGS and places * 2 ** (halvings + 1) < displaced:
            halvings += 1
        doubt = 1 - 0.5 ** max(halvings - residual.roomy, 0)
        world.stations[call.station].recount |= doubt != call.doubt
        call.doubt = doubt


@compiled
def _count_serving(world: World) -> None:
    """Passengers count on a line's vehicle once it is due there within the step."""
    for line in world.lines:
        line.serving = 0
    for vehicle in world.vehicles:
        if vehicle.line >= 0 and vehicle.joins_s <= now_s(world) + world.rules[0].step_s:
            world.lines[vehicle.line].serving += 1


@step_entry_point
def supply_lines(world: World, from_s: float, until_s: float) -> None:
    """Set each call's frequency from the lines; a timetable's is its mean over the window."""
    size_up_timetables(world, from_s, until_s)
    for number, working in enumerate(world.workings):
        world.calls[number].frequency = 0
        if working.timetabled > 0 and working.line != NONE:
            world.calls[number].frequency = working.timetabled * _share_run(
                world.lines[working.line]
            )
    for line in world.lines:
        if line.available:
            _supply_extras(world, line)


@inlined
def _share_run(line: Record) -> float:
    return 1 / thinning(line, min(line.serving, regular_fleet(line)))


@inlined
def _supply_extras(world: World, line: Record) -> None:
    for way in range(line.directions):
        frequency = max(line.serving - regular_fleet(line), 0) / round_trip_s(line)
        if way == 1 and line.runs_backwards:
            frequency += line.frequency * _share_run(line)
        pattern = world.patterns[line.first_pattern + way]
        for call in range(pattern.first_call, pattern.last_call if frequency else 0):
            world.calls[call].frequency += frequency


@compiled
def _supply_direct(world: World) -> None:
    """Add the trips that buses are ordered to make. One that is far off promises less."""
    for bus in range(len(world.orders)):
        vehicle = world.vehicles[world.rules[0].first_spare_bus + bus]
        if vehicle.line != ON_ORDERS:
            continue
        place, time_s = when_free(world, vehicle)
        for station in world.orders[bus, vehicle.order :]:
            if station == NONE:
                break
            call = direct_call(world, place, station)
            if call == NONE:
                time_s += deadhead_s(world, vehicle.mode, place, station)
            else:
                world.calls[call].frequency += 1 / max(
                    DIRECT_HEADWAY_S, 2 * (time_s - now_s(world))
                )
                time_s += hop_s(world, call, call + 1)
            place = station
