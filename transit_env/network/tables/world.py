"""From a catalogue to a world: a normal day before its service begins, without passengers."""

import math

import numpy as np

from transit_env.engine.state import world as w
from transit_env.engine.state.event_queue import FIRST_DEPARTURE
from transit_env.engine.state.hashing import hash_table, key_of
from transit_env.engine.state.operations import TAKEN
from transit_env.engine.state.perception import PROBE
from transit_env.engine.state.tournament import tournament_of
from transit_env.engine.state.world import NEVER, NONE, Array, World, blank
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.tables.behaviour import (
    expect_long_stops,
    perception_tables,
    reaction_rules,
)
from transit_env.network.tables.calls import CallTable
from transit_env.network.tables.demand import survival_table
from transit_env.network.tables.destinations import Destinations
from transit_env.network.tables.effects import effect_table
from transit_env.network.tables.legs import LegTable
from transit_env.network.tables.lines import LineTables
from transit_env.network.tables.queues import queue_table
from transit_env.network.tables.track import link_table, track_table
from transit_env.scenario import Scenario

RAIL_ROWS = 128  # the stations to which the time on open track is remembered


def build_world(
    catalogue: Catalogue,
    calls: CallTable,
    legs: LegTable,
    destinations: Destinations,
    earlier: World | None,
) -> World:
    """Advice and usual costs are left empty. What no incident changes is the `earlier` one's."""
    scenario, infrastructure = catalogue.scenario, catalogue.infrastructure
    lines, rails = LineTables(catalogue, calls), len(infrastructure.track.stations)
    rules, legs_in = _rules(infrastructure, lines.vehicles, destinations), _legs_in(legs.legs)
    stations = _stations(infrastructure, calls, legs, legs_in, destinations)
    queues, changes = queue_table(scenario, rules, stations, calls, legs.legs, lines.vehicles)
    expect_long_stops(rules, calls.calls, lines.lines)
    spare_buses = len(lines.vehicles) - rules[0].first_spare_bus
    return World(
        rules=rules,
        places=earlier.places if earlier else _places(infrastructure),
        road_times=earlier.road_times if earlier else _road_times(infrastructure),
        effects=effect_table(catalogue, calls),
        trips=lines.trips,
        call_legs=legs.call_legs,
        legs_out=legs.legs_out,
        changes=changes,
        direct_calls=calls.direct_calls,
        destinations=destinations.table,
        usual_cost_s=np.zeros((0, 0), np.float32),
        usual_leg=np.zeros((0, 0), np.int32),
        od_pairs=blank((1, 1), w.PAIR, key=NONE, value=NONE),
        itinerary_legs=np.full(1, NONE, np.int32),
        totals=blank(1, w.TOTALS, step=-1, searched=NONE, day_variance=scenario.demand.day_sd**2),
        probe=blank(1, PROBE, passenger=NONE),
        incidents=earlier.incidents if earlier else _incidents(scenario),
        survival=earlier.survival if earlier else survival_table(scenario),
        ledger=blank(w.ACTIVITIES, w.LEDGER),
        stations=stations,
        calls=calls.calls,
        workings=lines.workings,
        legs=legs.legs,
        lines=lines.lines,
        patterns=lines.patterns,
        links=earlier.links if earlier else link_table(catalogue),
        tracks=(
            earlier.tracks
            if earlier
            else track_table(catalogue, calls.calls, lines.workings, lines.trips)
        ),
        rail_min=np.zeros((min(rails, RAIL_ROWS), rails)),
        rail_rows=np.full(rails, NONE, np.int32),
        detours=lines.detours,
        vehicles=lines.vehicles,
        taken=blank(len(lines.trips), TAKEN),
        orders=np.full((spare_buses, scenario.control.stops_ahead), NONE, np.int32),
        options=blank((0, 0), w.OPTION),
        delays=np.zeros(0, np.int32),
        passengers=blank(0, w.PASSENGER),
        behind=np.zeros(0, np.int32),
        bound=np.zeros(0, np.int32),
        queues=queues,
        event_queue=tournament_of(
            _first_events(lines.vehicles), len(lines.vehicles) + rules[0].timers
        ),
        legs_in=legs_in,
        best_leg=destinations.labels(np.int32),
        best_cost_s=destinations.labels(np.float32),
        frontier_s=np.zeros(len(stations)),
        blocks=blank(len(destinations.table), w.BLOCK, first=NONE),
        paths=blank(0, w.PATH),
        log=blank(0, w.LOG_ENTRY),
        **perception_tables(catalogue, calls.calls, len(legs.legs)),
    )


def _rules(infrastructure: Infrastructure, vehicles: Array, destinations: Destinations) -> Array:
    scenario = infrastructure.scenario
    costs, on_line = scenario.costs, vehicles["line"] >= 0
    bus_capacities = vehicles["capacity"][vehicles["mode"] == w.BUS]
    return blank(
        1,
        w.RULES,
        step_s=scenario.step_min * 60,
        steps=scenario.steps,
        run_out_steps=scenario.to_steps(scenario.run_out_min),
        lag_steps=scenario.to_steps(scenario.behaviour.information_lag_min),
        patience_s=scenario.behaviour.patience_min * 60,
        compliance=scenario.behaviour.compliance,
        ride_weight=costs.ride_weight,
        walk_weight=costs.walk_weight,
        wait_weight=costs.wait_weight,
        outside_weight=costs.outside_weight,
        home_weight=costs.home_weight,
        kept_weight=costs.kept_weight,
        crowding_weight=costs.crowding_weight,
        value_of_min=costs.value_of_min,
        drift_variance=scenario.demand.drift_sd**2,
        drift_memory=math.exp(-scenario.step_min / scenario.demand.drift_min),
        transfer_s=costs.transfer_min * 60,
        give_up_s=costs.give_up_min * 60,
        move_price=(costs.train_move, costs.bus_move),
        depot_move_price=costs.depot_move,
        hour_price=(costs.train_hour, costs.bus_hour),
        detour_minute_price=costs.detour_minute,
        normal_fleet=np.bincount(vehicles["mode"][on_line], minlength=2),
        trains=len(vehicles) - len(bus_capacities),
        turn_s=scenario.signalling.turn_min * 60,
        bus_capacity=bus_capacities.mean() if len(bus_capacities) else 1,
        road_min_per_km=infrastructure.roads.min_per_km,
        tabulated=destinations.tabulated,
        wave_s=destinations.wave_s,
        first_spare_bus=len(vehicles) - sum(depot.buses for depot in scenario.depots),
        **reaction_rules(scenario),
    )


def _incidents(scenario: Scenario) -> Array:
    incidents = scenario.incidents
    earliest = [scenario.to_steps(incident.start_min) for incident in incidents]
    guesses = [incident.estimate for incident in incidents]
    first = np.array([own.first_sigma**-2 if own else 0 for own in guesses])
    return blank(
        len(incidents),
        w.INCIDENT,
        start=earliest,
        earliest=earliest,
        latest=[scenario.to_steps(i.latest_start_min or i.start_min) for i in incidents],
        sites=[len(incident.sites) for incident in incidents],
        first_precision=first,
        later_precision=first
        * [scenario.step_min / own.learning_min if own else 0 for own in guesses],
    )


def _first_events(vehicles: Array) -> Array:
    due_s = np.where(vehicles["line"] >= 0, vehicles["free_s"], NEVER)
    return blank(len(due_s), w.ENTRY, key=due_s, label=FIRST_DEPARTURE + np.arange(len(due_s)))


def _legs_in(legs: Array) -> Array:
    order = np.argsort(legs["destination"], kind="stable")
    return blank(len(order), w.LEG_IN, origin=legs["origin"][order], leg=order, cost_s=NEVER)


def _stations(
    infrastructure: Infrastructure,
    calls: CallTable,
    table: LegTable,
    legs_in: Array,
    destinations: Destinations,
) -> Array:
    scenario, legs = infrastructure.scenario, table.legs
    stations, stops = scenario.stations, {stop: n for n, stop in enumerate(calls.bridge_stops)}
    edges = np.arange(len(stations) + 1)
    first_leg_in = np.searchsorted(legs["destination"][legs_in["leg"]], edges)
    first_leg_out = np.searchsorted(legs["origin"][table.legs_out], edges)
    by_bus = np.bincount(legs["origin"][legs["mode"] == w.BUS], minlength=len(stations))
    return blank(
        len(stations),
        w.STATION,
        transfer_s=[station.transfer_min * 60 for station in stations],
        platform_capacity=[min(station.platform_capacity, w.UNLIMITED) for station in stations],
        can_turn=[station.id in infrastructure.track.turning_places for station in stations],
        gate_capacity=gate_capacities(scenario),
        drift_variance=scenario.demand.drift_sd**2,
        gate_last_s=-NEVER,
        taxi_s=-NEVER,
        impatient_s=NEVER,
        first_leg_out=first_leg_out[:-1],
        end_bus_leg=first_leg_out[:-1] + by_bus,
        end_leg_out=first_leg_out[1:],
        first_leg_in=first_leg_in[:-1],
        end_leg_in=first_leg_in[1:],
        lane=destinations.lanes,
        bridge_stop=[stops.get(station.id, NONE) for station in stations],
    )


def gate_capacities(scenario: Scenario) -> list[int]:
    """How many each station can admit in a step."""
    rates = (station.gate_capacity_per_min for station in scenario.stations)
    return [min(math.ceil(per_min * scenario.step_min), w.UNLIMITED) for per_min in rates]


def _places(infrastructure: Infrastructure) -> Array:
    """Withdrawn vehicles go to the depot that is nearest by road; trains, to one with track."""
    scenario, roads, rail = (
        infrastructure.scenario,
        infrastructure.roads,
        infrastructure.track.numbers,
    )
    on_track = [s.id for s in scenario.stations] + [d.station or "" for d in scenario.depots]
    places = blank(
        len(on_track),
        w.PLACE,
        east_km=roads.points_km.real,
        north_km=roads.points_km.imag,
        rail=[rail.get(station, NONE) for station in on_track],
        depot=NONE,
    )
    depots = np.arange(len(scenario.stations), len(places))
    for mode, suitable in (w.METRO, depots[places["rail"][depots] != NONE]), (w.BUS, depots):
        if len(suitable):
            minutes = roads.minutes_from(suitable.tolist(), backwards=True)
            places["depot"][:, mode] = suitable[minutes.argmin(axis=0)]
    return places


def _road_times(infrastructure: Infrastructure) -> Array:
    roads = infrastructure.roads
    origins, destinations = np.array(list(roads.known_min), np.int64).reshape(-1, 2).T
    keys = key_of(origins, destinations, len(roads.numbers))
    return hash_table(w.ROAD_TIME, keys, np.array(list(roads.known_min.values())))
