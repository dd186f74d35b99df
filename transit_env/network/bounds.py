"""The shapes of a scenario's actions, which hold wherever its incidents fall."""

import numpy as np

from transit_env.engine.state.world import Array
from transit_env.network.layout import Bounds, line_slots, station_slots
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.services.histories import History, has_few_histories, histories
from transit_env.network.tables.world import gate_capacities
from transit_env.network.usual import UsualDay


def bounds_of(base: Catalogue, usual: UsualDay) -> Bounds:
    """All that `control` allows. With few sites and no `short_turns`, only what those need."""
    scenario, control = base.scenario, base.scenario.control
    modes, stations = np.array([line.mode for line in scenario.lines]), len(scenario.stations)
    trains, buses = (_most_vehicles(base)[modes == mode] for mode in ("metro", "bus"))
    bounds = Bounds(
        detours=max(control.detours + len(scenario.detours), 1),
        spare_buses=sum(depot.buses for depot in scenario.depots),
        stops_ahead=control.stops_ahead,
        bridge_stops=min(control.bridge_stops, stations),
        bridging_lines=control.bridging_lines,
        short_turns=scenario.short_turn_slots,
        fleets=np.repeat(
            [_vehicles(base, "bus"), trains.max(initial=0), buses.max(initial=0)],
            [control.bridging_lines, scenario.short_turn_slots + len(trains), len(buses)],
        ),
        gates=np.full(stations, max(gate_capacities(scenario))),
        guided_trips=max(min(control.guided_trips, stations * (stations - 1)), 1),
        itineraries=control.itineraries,
        delay_steps=scenario.to_steps(control.max_delay_min),
    )
    if control.short_turns is None and not scenario.generator and has_few_histories(scenario):
        bounds = _fitted(bounds, base, usual)
    bounds.fleets.flags.writeable = bounds.gates.flags.writeable = False
    return bounds


def _fitted(bounds: Bounds, base: Catalogue, usual: UsualDay) -> Bounds:
    """Each part as large as the most demanding combination of sites needs it."""
    known = {History(): base}
    for history in (own[: n + 1] for own in histories(base.scenario) for n in range(len(own))):
        if history not in known:
            known[history] = known[history[:-1]].extended(history[-1])
    catalogues, guided_trips = known.values(), 1
    for own in catalogues:
        if guided_trips < bounds.guided_trips:  # counting them takes a route search
            standing = usual.disrupted(usual.with_services(own), own)
            guided_trips = max(guided_trips, len(usual.guided_trips(standing, own).origins))
    bridging_lines = max(len(own.response.bridges) for own in catalogues)
    short_turns = max(len(own.response.short_turns) for own in catalogues)
    fleets = [
        np.append(_most_vehicles(own), 0)[line_slots(own, bridging_lines, short_turns)]
        for own in catalogues
    ]
    capacities = np.array(gate_capacities(base.scenario))
    return bounds._replace(
        detours=max(1, *(len(own.response.detours) for own in catalogues)),
        bridging_lines=bridging_lines,
        short_turns=short_turns,
        fleets=np.max(fleets, axis=0),
        gates=np.max([capacities[station_slots(own)] for own in catalogues], axis=0),
        guided_trips=guided_trips,
    )


def _most_vehicles(catalogue: Catalogue) -> Array:
    """[lines]. A closure may leave a short turn with all of its parent's trains."""
    in_all = {mode: _vehicles(catalogue, mode) for mode in ("metro", "bus")}
    parents = (catalogue.entries[entry.parent].service for entry in catalogue.entries)
    return np.array([min(parent.fleet_limit, in_all[parent.mode]) for parent in parents])


def _vehicles(catalogue: Catalogue, mode: str) -> int:
    spare = sum(
        depot.buses if mode == "bus" else depot.trains for depot in catalogue.scenario.depots
    )
    services = (entry.service for entry in catalogue.entries)
    return spare + sum(service.normal_fleet for service in services if service.mode == mode)
