"""From a scenario to a world: a normal day at its first moment, without passengers."""

import math

import numpy as np

from transit_env.scenario import Scenario
from transit_env.services.detours import extra_minutes
from transit_env.simulation.build.catalogue import Catalogue
from transit_env.simulation.build.route_table import MODES, RouteTable
from transit_env.simulation.loop.engine import run_until
from transit_env.simulation.passengers.routing import padded
from transit_env.simulation.state import world as w
from transit_env.simulation.state.event_queue import schedule_departure
from transit_env.simulation.state.tournament import new_tournament
from transit_env.simulation.state.world import NEVER, NONE, Array, World, blank


def build_world(catalogue: Catalogue, table: RouteTable) -> World:
    """The world with its vehicles along their lines. Advice and usual costs are left empty."""
    scenario = catalogue.scenario
    count = len(scenario.stations)
    trips, lines = _trips(catalogue, table), _lines(catalogue, table)
    vehicles = _vehicles(catalogue, table, lines, trips)
    rules, stations = _rules(scenario, vehicles), _stations(catalogue, table)
    queues = _queues(scenario, rules, stations, table, vehicles)
    spare_buses = len(vehicles) - rules[0].first_spare_bus
    world = World(
        rules=rules,
        places=_places(catalogue),
        road_s=catalogue.roads.minutes * np.float32(60),
        rail_s=np.array(
            [60 * catalogue.track.minutes(e.closed_links) for e in catalogue.situations.values()]
        ),
        trips=trips,
        call_legs=table.call_legs,
        bus_legs=table.bus_legs,
        tailored_calls=table.tailored_calls,
        usual_cost_s=np.zeros((count, count), np.float32),
        od_pair=np.full((1, count, count), NONE, np.int32),
        itinerary_legs=np.full(1, NONE, np.int32),
        totals=blank(1, w.TOTALS, step=-1, day_variance=scenario.demand.day_sd**2),
        incidents=_incidents(scenario),
        ledger=blank(w.ACTIVITIES, w.LEDGER),
        stations=stations,
        calls=table.calls,
        legs=table.legs,
        lines=lines,
        detours=_detours(catalogue),
        vehicles=vehicles,
        trip_claimed=np.zeros(len(trips), bool),
        orders=np.full((spare_buses, scenario.control.stops_ahead), NONE, np.int32),
        options=blank((0, 0), w.OPTION),
        delays=np.zeros(0, np.int32),
        passengers=blank(0, w.PASSENGER),
        tickets=blank(0, w.TICKET),
        queues=queues,
        event_queue=new_tournament(len(vehicles) + rules[0].timers),
        best_leg=np.full((count, padded(count)), NONE, np.int32),
        best_cost_s=np.zeros((count, padded(count)), np.float32),
        log=blank(0, w.LOG_ENTRY),
    )
    _warm_up(world)
    return world


def _warm_up(world: World) -> None:
    """Run the normal service from before the start, so that no line begins empty."""
    for number, vehicle in enumerate(world.vehicles):
        if vehicle.line >= 0:
            schedule_departure(world, number, float(vehicle.free_s))
    run_until(world, 0.0)


def _rules(scenario: Scenario, vehicles: Array) -> Array:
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
        bus_capacity=bus_capacities.mean() if len(bus_capacities) else 1,
        first_spare_bus=len(vehicles) - sum(depot.buses for depot in scenario.depots),
    )


def _incidents(scenario: Scenario) -> Array:
    """The radixes number the situations as `Catalogue.situations` lists them."""
    sites = [len(incident.sites) for incident in scenario.incidents]
    return blank(
        len(sites),
        w.INCIDENT,
        start=[scenario.to_steps(incident.start_min) for incident in scenario.incidents],
        sites=sites,
        radix=[math.prod(later + 1 for later in sites[n + 1 :]) for n in range(len(sites))],
    )


def _stations(catalogue: Catalogue, table: RouteTable) -> Array:
    scenario, stops = catalogue.scenario, catalogue.bridge_stops
    stations = scenario.stations
    first_leg_in = np.searchsorted(table.legs["destination"], np.arange(len(stations) + 1))
    first_bus_leg = np.searchsorted(
        table.legs["origin"][table.bus_legs], np.arange(len(stations) + 1)
    )
    return blank(
        len(stations),
        w.STATION,
        transfer_s=[station.transfer_min * 60 for station in stations],
        platform_capacity=[min(station.platform_capacity, w.UNLIMITED) for station in stations],
        can_turn=[station.id in catalogue.track.turning_places for station in stations],
        gate_capacity=[
            min(math.ceil(station.gate_capacity_per_min * scenario.step_min), w.UNLIMITED)
            for station in stations
        ],
        drift_variance=scenario.demand.drift_sd**2,
        gate_last_s=-NEVER,
        first_bus_leg=first_bus_leg[:-1],
        end_bus_leg=first_bus_leg[1:],
        first_leg_in=first_leg_in[:-1],
        end_leg_in=first_leg_in[1:],
        bridge_stop=[stops.index(s.id) if s.id in stops else NONE for s in stations],
    )


def _places(catalogue: Catalogue) -> Array:
    """Withdrawn vehicles go to the depot that is nearest by road; trains, to one with track."""
    scenario, rail = catalogue.scenario, catalogue.rail_numbers
    on_track = [s.id for s in scenario.stations] + [d.station or "" for d in scenario.depots]
    places = blank(len(on_track), w.PLACE, rail=[rail.get(s, NONE) for s in on_track], depot=NONE)
    depots = np.arange(len(scenario.stations), len(places))
    for mode, suitable in (w.METRO, depots[places["rail"][depots] != NONE]), (w.BUS, depots):
        if len(suitable):
            places["depot"][:, mode] = suitable[catalogue.roads.minutes[:, suitable].argmin(axis=1)]
    return places


def _trips(catalogue: Catalogue, table: RouteTable) -> Array:
    trips = blank(sum(map(len, catalogue.trips)), w.TRIP, next=NONE)
    latest: dict[tuple[int, int], int] = {}  # line and its block: the block's latest trip
    number = 0
    for line, planned in enumerate(catalogue.trips):
        directions = len(catalogue.services[line].directions)
        for trip in planned:
            trips[number].departure_s = round(trip.departure_min * 60, 3)
            trips[number].first_call = table.first_call[line][directions + trip.route]
            if (line, trip.block) in latest:
                trips[latest[line, trip.block]].next = number
            latest[line, trip.block] = number
            number += 1
    return trips


def _lines(catalogue: Catalogue, table: RouteTable) -> Array:
    services = catalogue.services
    parents = [catalogue.numbers[s.parent] if s.parent else n for n, s in enumerate(services)]
    fleets = [service.normal_fleet for service in services]
    lines = blank(
        len(services),
        w.LINE,
        mode=[MODES[service.mode] for service in services],
        parent=parents,
        bridging=[service.mode == "bus" and service.kind != "regular" for service in services],
        directions=[len(service.directions) for service in services],
        normal_fleet=fleets,
        layover_s=[catalogue.lines[parent].layover_min * 60 for parent in parents],
        round_trip_s=[service.round_trip_min * 60 for service in services],
        cycle_s=[60 * line.round_trip_min for line in catalogue.lines]
        + [60 * service.round_trip_min for service in services[len(catalogue.lines) :]],
        track_limit=[min(service.fleet_limit, w.UNLIMITED) for service in services],
        available=[service.kind != "short_turn" for service in services],
        slowdown=1,
        standing_fleet=fleets,
        fleet=fleets,
        last_departure_s=-NEVER,
    )
    trips_before = np.cumsum([0, *map(len, catalogue.trips)])
    for number, line in enumerate(lines[: len(catalogue.lines)]):
        line.first_trip, line.end_trip = trips_before[number : number + 2]
        line.first_call[: line.directions] = table.first_call[number][: line.directions]
        line.last_call[:] = table.calls["last"][line.first_call]
    for turn in catalogue.short_turns:  # these run on their parent's calls
        line = lines[catalogue.numbers[turn]]
        for direction, stretch in enumerate(turn.stretches):
            start = table.first_call[line.parent][stretch.direction]
            line.first_call[direction] = start + stretch.first
            line.last_call[direction] = start + stretch.last
    return lines


def _detours(catalogue: Catalogue) -> Array:
    lines = [catalogue.numbers[detour.line] for detour in catalogue.detours]
    extra_s = [
        60 * sum(extra_minutes(catalogue.lines[line], detour.station, catalogue.roads))
        for line, detour in zip(lines, catalogue.detours, strict=True)
    ]
    return blank(len(lines), w.DETOUR, line=lines, extra_s=extra_s)


def _vehicles(catalogue: Catalogue, table: RouteTable, lines: Array, trips: Array) -> Array:
    """Each line's vehicles at their first departure, then the spare trains and the spare buses."""
    fleets = []
    for number, (source, line) in enumerate(zip(catalogue.lines, lines, strict=False)):
        fleet = _fleet(line.fleet, line.mode, source.vehicle_capacity, number)
        if source.timetable:
            blocks = [trip.block for trip in catalogue.trips[number]]
            first_trips = np.unique(blocks, return_index=True)[1]
            fleet["trip"] = line.first_trip + first_trips
            fleet["place"] = table.calls["station"][trips["first_call"][fleet["trip"]]]
            fleet["free_s"] = np.minimum(trips["departure_s"][fleet["trip"]], 0)
        else:
            phase_s = source.first_departure_min * 60 % line.round_trip_s
            fleet["place"], fleet["direction"] = table.calls[line.first_call[0]].station, 0
            fleet["free_s"] = phase_s - 3 * line.round_trip_s - line.layover_s
        fleets.append(fleet)
    depots = list(enumerate(catalogue.scenario.depots, len(catalogue.scenario.stations)))
    fleets += [_fleet(d.trains, w.METRO, d.train_capacity, w.DEPOT, place) for place, d in depots]
    fleets += [_fleet(d.buses, w.BUS, d.bus_capacity, w.DEPOT, place) for place, d in depots]
    return np.concatenate(fleets, dtype=w.VEHICLE)


def _fleet(size: int, mode: int, capacity: int, line: int, place: int = NONE) -> Array:
    unset = dict.fromkeys(("call", "direction", "trip"), NONE)
    capacity = min(capacity, w.UNLIMITED)
    return blank(
        size, w.VEHICLE, mode=mode, capacity=capacity, home=line, line=line, place=place, **unset
    )


def _queues(
    scenario: Scenario, rules: Array, stations: Array, table: RouteTable, vehicles: Array
) -> Array:
    """Make all queues, and note their numbers in the records that they belong to."""
    parts: list[Array] = []

    def add(activity: int | Array, station: Array, hold_s: float | Array = 0) -> Array:
        first = sum(map(len, parts))
        ends = {"head": NONE, "tail": NONE, "leg": NONE}
        parts.append(
            blank(len(station), w.QUEUE, activity=activity, station=station, hold_s=hold_s, **ends)
        )
        return np.arange(first, first + len(station))

    everywhere, legs = np.arange(len(stations)), table.legs
    delays = np.arange(1, scenario.to_steps(scenario.control.max_delay_min) + 1)
    walks, rides = legs["mode"] == w.WALK, legs["mode"] != w.WALK
    add(w.HOME, np.full(len(delays), NONE), delays * rules["step_s"])
    stations["gate_queue"] = add(w.OUTSIDE, everywhere)
    stations["transfer_queue"] = add(w.WALKING, everywhere, stations["transfer_s"])
    legs["queue"][walks] = add(w.WALKING, legs["destination"][walks], legs["ride_s"][walks])
    rules["timers"] = sum(map(len, parts))
    stations["stranded_queue"] = add(w.BUS_STOP, everywhere)
    where = np.where(legs["mode"][rides] == w.METRO, w.PLATFORM, w.BUS_STOP)
    legs["queue"][rides] = add(where, legs["origin"][rides])
    rules["first_seat"] = sum(map(len, parts))
    positions = table.calls["position"].max() + 1
    vehicles["first_seat"] = add(w.RIDING, np.zeros(len(vehicles) * positions))[::positions]
    queues = np.concatenate(parts, dtype=w.QUEUE)
    queues["leg"][legs["queue"][rides]] = np.flatnonzero(rides)
    _link_neighbours(queues)
    return queues


def _link_neighbours(queues: Array) -> None:
    waiting = np.flatnonzero(np.isin(queues["activity"], (w.OUTSIDE, w.PLATFORM, w.BUS_STOP)))
    waiting = waiting[np.argsort(queues["station"][waiting], kind="stable")]
    together = np.diff(queues["station"][waiting]) == 0
    queues["neighbour"] = NONE
    queues["neighbour"][waiting[:-1][together]] = waiting[1:][together]
