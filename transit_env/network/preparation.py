"""A world for the incidents of a catalogue, and the trips that those affect."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from transit_env.engine.state.tables import DemandTables
from transit_env.engine.state.world import Array, World
from transit_env.engine.vehicles.timetable import WINDOW_S
from transit_env.network.itineraries import (
    Guidance,
    UsualDay,
    find_guidance,
    no_guidance,
    standing_planner,
)
from transit_env.network.planner import Planner, Trips
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.skims import Offer, find_rides, no_skims
from transit_env.network.tables.calls import CallTable
from transit_env.network.tables.demand import at_sites, daily_trips, demand_tables
from transit_env.network.tables.destinations import Destinations
from transit_env.network.tables.effects import bits_of
from transit_env.network.tables.legs import LegTable
from transit_env.network.tables.world import build_world


class Preparation:
    """What can be built before the shapes of the actions are known.

    What the latest incidents leave as it is, it shares with the `earlier` one that lacks them.
    """

    def __init__(self, catalogue: Catalogue, earlier: Self | None) -> None:
        self.catalogue, scenario = catalogue, catalogue.scenario
        daily = earlier.usual.daily if earlier else daily_trips(scenario)
        points_km = catalogue.infrastructure.roads.points_km[: len(scenario.stations)]
        self.destinations: Destinations = (
            earlier.destinations
            if earlier
            else Destinations(points_km, np.unique(daily.destinations))
        )
        calls = CallTable(catalogue, earlier._calls if earlier else None)
        self._calls: CallTable = calls
        self._legs: LegTable = LegTable(catalogue, calls, earlier._legs if earlier else None)
        self.world: World = build_world(
            catalogue, calls, self._legs, self.destinations, earlier.world if earlier else None
        )
        window_s = (0.0, scenario.duration_min * 60 + WINDOW_S)
        self.usual: UsualDay = earlier.usual if earlier else UsualDay(self.world, window_s, daily)
        laws = earlier.demand if earlier else demand_tables(scenario)
        self.demand: DemandTables = at_sites(laws, scenario, catalogue.effects)

    def guidance(self, emergency_lines: Sequence[int], offer: Offer) -> tuple[Guidance, Array]:
        """The trips that can be guided with their itineraries, and their prospects."""
        count = self.catalogue.scenario.control.itineraries
        if not (self.catalogue.effects or self._guides_all):
            return no_guidance(count), no_skims()
        planner = self._planner()
        trips = self._guided(planner)
        by_service = find_rides(planner, trips, offer, self.catalogue.infrastructure.roads)
        window_s = self.usual.window_s
        guidance = find_guidance(planner, window_s, trips, emergency_lines, offer.detours, count)
        return guidance, by_service

    def guided_trips(self) -> int:
        """How many trips `guidance` has. It takes far fewer searches."""
        return len(self._guided(self._planner()).origins)

    @property
    def _guides_all(self) -> bool:
        """In a scenario without incidents, any trip can be guided."""
        scenario = self.catalogue.scenario
        return scenario.control.guide_all_trips or not scenario.incidents

    def _planner(self) -> Planner:
        """The standing service while all the incidents are in force."""
        planner = standing_planner(self.world, bits_of(self.catalogue.effects))
        planner.supply(*self.usual.window_s)
        return planner

    def _guided(self, standing: Planner) -> Trips:
        """The busiest first."""
        catalogue, trips = self.catalogue, self.usual.daily
        scenario, numbers = catalogue.scenario, catalogue.infrastructure.roads.numbers
        if not self._guides_all:
            trips = trips.where(np.zeros(0, int))
        if catalogue.effects:
            hit = [numbers[station] for station in catalogue.responses[-1].affected]
            surging = [numbers[s] for own in catalogue.effects.values() for s in own.surging]
            trips = trips.plus(self.usual.affected_trips(standing.world.legs, hit, surging))
        return trips.where(
            np.argsort(-trips.weights, kind="stable")[: scenario.control.guided_trips]
        )
