"""The shapes of a scenario's actions, which hold wherever its incidents fall."""

from collections.abc import Iterable, Sequence

import numpy as np

from transit_env.engine.state.world import Array
from transit_env.network.layout import Bounds, line_slots, station_slots
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.services.histories import History, has_few_histories, histories
from transit_env.network.tables.world import gate_capacities
from transit_env.network.usual import UsualDay


def bounds_of(base: Catalogue, usual: UsualDay) -> Bounds:
    """Fitted to the incidents' sites, if those are few and `control` leaves that open."""
    scenario, known = base.scenario, {History(): base}
    if (
        scenario.generator
        or scenario.control.short_turns is not None
        or not has_few_histories(scenario)
    ):
        return _open_bounds(base)
    for history in (own[: n + 1] for own in histories(scenario) for n in range(len(own))):
        if history not in known:
            known[history] = known[history[:-1]].extended(history[-1])
    planned = ((usual.disrupted(usual.with_services(own), own), own) for own in known.values())
    return _fitted_bounds(
        [*known.values()], (len(usual.guided_trips(*own).origins) for own in planned)
    )


def _open_bounds(base: Catalogue) -> Bounds:
    """All that `control` allows. It takes no look at any site."""
    scenario, control = base.scenario, base.scenario.control
    modes = np.array([line.mode for line in scenario.lines])
    trains, buses = (_most_vehicles(base)[modes == mode] for mode in ("metro", "bus"))
    fleets = np.repeat(
        [_vehicles(base, "bus"), trains.max(initial=0), buses.max(initial=0)],
        [control.bridging_lines, scenario.short_turn_slots + len(trains), len(buses)],
    )
    stations = len(scenario.stations)
    return _bounds(
        base,
        detours=control.detours + len(scenario.detours),
        bridging_lines=control.bridging_lines,
        fleets=fleets,
        gates=np.full(stations, max(gate_capacities(scenario))),
        guided_trips=min(control.guided_trips, stations * (stations - 1)),
    )


def _fitted_bounds(catalogues: Sequence[Catalogue], guided_trips: Iterable[int]) -> Bounds:
    """What the most demanding of these needs of each part. Each has its count of guided trips."""
    base, responses = catalogues[0], [catalogue.response for catalogue in catalogues]
    bridging_lines = max(len(response.bridges) for response in responses)
    short_turns = max(len(response.short_turns) for response in responses)
    fleets = [
        np.append(_most_vehicles(own), 0)[line_slots(own, bridging_lines, short_turns)]
        for own in catalogues
    ]
    capacities = np.array(gate_capacities(base.scenario))
    most_trips = 0
    for count in guided_trips:
        if (most_trips := max(most_trips, count)) == base.scenario.control.guided_trips:
            break
    return _bounds(
        base,
        detours=max(len(response.detours) for response in responses),
        bridging_lines=bridging_lines,
        fleets=np.max(fleets, axis=0),
        gates=np.max([capacities[station_slots(own)] for own in catalogues], axis=0),
        guided_trips=most_trips,
    )


def _bounds(
    base: Catalogue,
    detours: int,
    bridging_lines: int,
    fleets: Array,
    gates: Array,
    guided_trips: int,
) -> Bounds:
    scenario, control = base.scenario, base.scenario.control
    fleets.flags.writeable = gates.flags.writeable = False
    return Bounds(
        detours=max(detours, 1),
        spare_buses=sum(depot.buses for depot in scenario.depots),
        stops_ahead=control.stops_ahead,
        bridge_stops=min(control.bridge_stops, len(gates)),
        bridging_lines=bridging_lines,
        short_turns=len(fleets) - bridging_lines - len(scenario.lines),
        fleets=fleets,
        gates=gates,
        guided_trips=max(guided_trips, 1),
        itineraries=control.itineraries,
        delay_steps=scenario.to_steps(control.max_delay_min),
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
