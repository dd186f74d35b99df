"""The state of the infrastructure in each situation."""

import numpy as np

from transit_env.services.effects import Effects
from transit_env.services.short_turns import blocked_stops, is_cut, short_turns
from transit_env.simulation.build.catalogue import Catalogue
from transit_env.simulation.build.route_table import RouteTable
from transit_env.simulation.state.tables import CALL_STATE, LINE_STATE
from transit_env.simulation.state.world import NONE, Array, blank


def call_states(catalogue: Catalogue, table: RouteTable, effects: Effects) -> Array:
    """[calls] CALL_STATE."""
    numbers = catalogue.scenario.station_numbers()
    owners, stations = table.calls["line"], table.calls["station"]
    is_metro = np.array([service.mode == "metro" for service in catalogue.services])
    closed = np.where(
        (owners != NONE) & is_metro[owners],
        np.isin(stations, [numbers[station] for station in effects.closed_stations]),
        np.isin(stations, [numbers[station] for station in effects.closed_bus_stops]),
    )
    states = blank(len(closed), CALL_STATE, closed=closed)
    for line, first_calls in zip(catalogue.lines, table.first_call, strict=True):
        for route, first in zip(line.routes, first_calls, strict=True):
            blocked = blocked_stops(line, route, catalogue.track, effects)
            states["blocked"][first : first + len(blocked)] = blocked
    return states


def line_states(catalogue: Catalogue, effects: Effects) -> Array:
    """[lines] LINE_STATE. A cut line gives way to its short turns."""
    services, track = catalogue.services, catalogue.track
    states = blank(
        len(services),
        LINE_STATE,
        available=[service.kind != "short_turn" for service in services],
        slowdown=[effects.slowdown.get(service.parent or service.id, 1) for service in services],
    )
    for number, line in enumerate(catalogue.scenario.lines):
        if is_cut(line, track, effects):
            states[number].cut, states[number].available = True, False
            turns = [catalogue.numbers[turn] for turn in short_turns(line, track, effects)]
            states["available"][turns] = True
    return states
