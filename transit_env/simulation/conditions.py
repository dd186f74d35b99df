"""The state of the infrastructure while certain incidents are in force."""

from typing import NamedTuple

import numpy as np

from transit_env.services.effects import Sites, effects_of
from transit_env.services.short_turns import blocked_stops, is_cut, short_turns
from transit_env.simulation.catalogue import Catalogue
from transit_env.simulation.route_table import RouteTable
from transit_env.simulation.world import NONE, Array, World


class Conditions(NamedTuple):
    """Values for the world's fields of the same names."""

    blocked: Array  # [calls]
    closed: Array  # [calls]
    available: Array  # [lines]
    cut: Array  # [lines]
    slowdown: Array  # [lines]
    rail_s: Array

    def imposed_on(self, world: World) -> World:
        """Write the conditions into a world, and return it."""
        world.calls["blocked"], world.calls["closed"] = self.blocked, self.closed
        world.lines["available"], world.lines["cut"] = self.available, self.cut
        world.lines["slowdown"] = self.slowdown
        return world._replace(rail_s=self.rail_s)


def conditions_under(catalogue: Catalogue, table: RouteTable, active: Sites) -> Conditions:
    """The conditions with the incidents at `active` in force."""
    scenario, track, services = catalogue.scenario, catalogue.track, catalogue.services
    effects = effects_of(scenario, track, active)
    blocked = np.zeros(len(table.calls), bool)
    cut = np.zeros(len(services), bool)
    available = np.array([service.kind != "short_turn" for service in services])
    for number, line in enumerate(scenario.lines):
        if is_cut(line, track, effects):
            cut[number], available[number] = True, False
            available[[catalogue.numbers[turn] for turn in short_turns(line, track, effects)]] = (
                True
            )
            for route, first in zip(line.routes, table.first_call[number], strict=True):
                blocked[first : first + len(route.stops)] = blocked_stops(
                    line, route, track, effects
                )

    numbers = scenario.station_numbers()
    owners, stations = table.calls["line"], table.calls["station"]
    by_metro = (owners != NONE) & np.array([service.mode == "metro" for service in services])[
        owners
    ]
    closed = np.where(
        by_metro,
        np.isin(stations, [numbers[station] for station in effects.closed_stations]),
        np.isin(stations, [numbers[station] for station in effects.closed_bus_stops]),
    )
    slowdown = np.array([effects.slowdown.get(s.parent or s.id, 1.0) for s in services])
    return Conditions(
        blocked, closed, available, cut, slowdown, track.minutes(effects.closed_links) * 60
    )
