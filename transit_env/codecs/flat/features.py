"""The learner's observation: what the operator's view shows, in slot order, within [0, 1]."""

import numpy as np

from transit_env.engine.numba_ext.jit import allocating, compiled, inlined, step_entry_point
from transit_env.engine.state import world as w
from transit_env.engine.state.calls import is_visited, waiting_for
from transit_env.engine.state.world import NONE, Array, Record, World
from transit_env.engine.stochastic.belief import expected_arrivals
from transit_env.engine.stochastic.incidents import chance_in_force, expected_remaining_s, in_force
from transit_env.engine.vehicles.fleet import fleet_limit
from transit_env.engine.vehicles.timetable import fleet_round_trip_s
from transit_env.episode.counts import count_by_station

SITUATION = (
    "time",
    "demand_level",
    "incident_active",
    "incident_over",
    "elapsed",
    "expected_remaining",
    "ends_within_15_min",
    "ends_within_30_min",
    "spare_buses_in_depot",
    "spare_buses_on_orders",
)
STATION = ("affected", "outside", "platform", "kerb", "approaching", "forecast")
LINE = ("available", "bus", "bridging", "round_trip", "standing", "extra", "occupancy", "waiting")

HALF_CROWD = 200.0  # this many people read as 0.5
HALF_FLEET = 5.0
HALF_DURATION_S = 45 * 60.0
FORECAST_S = 15 * 60.0


@step_entry_point
def fill_vector(world: World, stations: int, vector: Array) -> None:
    """Fill in SITUATION, then STATION for so many slots, then LINE for as many as there is room."""
    first_line = len(SITUATION) + stations * len(STATION)
    vector[:] = 0
    by_station = vector[len(SITUATION) : first_line].reshape((-1, len(STATION)))
    by_line = vector[first_line:].reshape((-1, len(LINE)))
    describe_situation(world, vector[: len(SITUATION)])
    _describe_stations(world, by_station)
    _describe_lines(world, by_line)


@compiled
def describe_situation(world: World, situation: Array) -> None:
    """Fill in SITUATION."""
    totals, rules = world.totals[0], world.rules[0]
    situation[0] = min(totals.step / rules.steps, 1.0)
    situation[1] = min(max((1 + totals.day) / 2, 0.0), 1.0)
    _describe_incident(world, situation[2:8])
    spare = world.vehicles[rules.first_spare_bus :]
    in_depot = on_orders = 0
    for bus in spare:
        in_depot += bus.line == w.DEPOT
        on_orders += bus.line == w.ON_ORDERS
    situation[8], situation[9] = in_depot / max(len(spare), 1), on_orders / max(len(spare), 1)


@compiled
def _describe_incident(world: World, features: Array) -> None:
    """Of those that have begun, the one that is expected to last longest."""
    step, step_s, longest_s = world.totals[0].step, world.rules[0].step_s, -1.0
    for number, incident in enumerate(world.incidents):
        remaining_s = expected_remaining_s(world, number) if incident.start <= step else -1.0
        if remaining_s > longest_s:
            longest_s = remaining_s
            features[0] = in_force(incident, step)
            features[1] = 1 - features[0]
            features[2] = softsign((step - incident.start) * step_s, HALF_DURATION_S)
            features[3] = softsign(remaining_s, HALF_DURATION_S)
            features[4] = 1 - chance_in_force(world, number, int(900 // step_s))
            features[5] = 1 - chance_in_force(world, number, int(1800 // step_s))


@allocating
def _describe_stations(world: World, features: Array) -> None:
    counts = np.zeros((w.ACTIVITIES, len(world.stations)), np.int64)
    count_by_station(world, counts)
    for slot, row in enumerate(features):
        station = world.station_slots[slot]
        row[0] = slot < world.slots[0].affected
        row[1] = softsign(counts[w.OUTSIDE, station], HALF_CROWD)
        row[2] = softsign(counts[w.PLATFORM, station], HALF_CROWD)
        row[3] = softsign(counts[w.BUS_STOP, station], HALF_CROWD)
        row[4] = softsign(counts[w.RIDING, station] + counts[w.WALKING, station], HALF_CROWD)
        row[5] = softsign(forecast_at(world, station), HALF_CROWD)


@inlined
def forecast_at(world: World, station: int) -> float:
    """The passengers expected to appear at a station within FORECAST_S."""
    totals, rules, forecast = world.totals[0], world.rules[0], 0.0
    for ahead in range(min(max(int(FORECAST_S // rules.step_s), 1), rules.steps - totals.step)):
        forecast += expected_arrivals(world, ahead, station)
        forecast += world.certain_from[totals.step + ahead, station]
    return forecast


@compiled
def _describe_lines(world: World, features: Array) -> None:
    for slot, row in enumerate(features):
        number = world.line_slots[slot]
        if number == NONE:
            continue
        line, load, capacity = world.lines[number], 0, 0
        for vehicle in world.vehicles:
            if vehicle.line == number:
                load, capacity = load + vehicle.load, capacity + vehicle.capacity
        row[0], row[1], row[2] = fleet_limit(line) > 0, line.mode == w.BUS, line.bridging
        row[3] = softsign(fleet_round_trip_s(line), HALF_DURATION_S)
        row[4] = softsign(line.standing_fleet, HALF_FLEET)
        row[5] = (1 + softsign(line.fleet - line.standing_fleet, HALF_FLEET)) / 2
        row[6] = load / max(capacity, 1)
        row[7] = softsign(waiting_along(world, line), HALF_CROWD)


@inlined
def waiting_along(world: World, line: Record) -> int:
    """How many wait for a line's main route."""
    waiting = 0
    for pattern in world.patterns[line.first_pattern : line.first_pattern + line.directions]:
        for call in range(pattern.first_call, pattern.last_call):
            waiting += waiting_for(world, call) if is_visited(world, call) else 0
    return waiting


@inlined
def softsign(amount: float, half: float) -> float:
    """Any amount within -1 and 1, with `half` at 0.5."""
    return amount / (abs(amount) + half)
