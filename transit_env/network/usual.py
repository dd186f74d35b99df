"""A normal day's paths, and the trips that an incident takes off theirs."""

from collections.abc import Sequence
from functools import cached_property
from threading import Lock

import numpy as np

from transit_env.engine.state.world import NONE, Array, World
from transit_env.engine.vehicles.timetable import WINDOW_S
from transit_env.network.planner import Paths, Planner, Trips, standing_planner
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.tables.effects import bits_of
from transit_env.network.tables.world import add_services


class UsualDay:
    """The normal service of a `world` that has not begun, and the `daily` trips' paths on it."""

    def __init__(self, world: World, duration_min: float, daily: Trips) -> None:
        self.world, self.window_s, self.daily = world, (0.0, 60 * duration_min + WINDOW_S), daily
        self.planner, self._lock = standing_planner(world, self.window_s, 0), Lock()

    @cached_property
    def paths_in_use(self) -> int:
        """The pairs of a station and a destination at which the daily trips choose a leg."""
        trips, _ = along = np.nonzero(self._daily_legs != NONE)
        stations = self.world.legs["origin"][self._daily_legs[along]]
        return len(np.unique(self.daily.destinations[trips] << 16 | stations))

    @cached_property
    def costs_s(self) -> Array:
        """[stations, destinations]: the expected cost less a transfer for boarding, or 0."""
        world, stations = self.planner.world, np.arange(len(self.world.stations))
        costs_s = np.empty((len(stations), len(stations)), np.float32)
        if world.rules["tabulated"]:
            costs_s[:] = world.best_cost_s[:, : len(stations)]
        for block in world.destinations[: 0 if world.rules["tabulated"] else None]:
            ends = block[block != NONE]
            paths = self._paths(stations.repeat(len(ends)), np.tile(ends, len(stations)))
            costs_s[:, ends] = paths.costs_s.reshape(len(stations), -1)
        costs_s -= world.rules["transfer_s"].astype(np.float32)
        costs_s[np.isinf(costs_s) | (costs_s < 0)] = 0
        return costs_s

    def with_services(self, catalogue: Catalogue) -> World:
        """Its world with all that a catalogue has, numbered as in a day that has come to that."""
        earlier = catalogue.earlier
        return add_services(self.with_services(earlier), catalogue) if earlier else self.world

    def disrupted(self, world: World, catalogue: Catalogue) -> Planner:
        """The standing service of a catalogue's world, while all its incidents are in force."""
        return standing_planner(world, self.window_s, bits_of(catalogue.effects))

    def guided_trips(self, standing: Planner, catalogue: Catalogue) -> Trips:
        """The pairs of stations that can be advised, the busiest first."""
        scenario, numbers = catalogue.scenario, catalogue.infrastructure.roads.numbers
        trips = self.daily.where(np.full(len(self.daily.origins), guides_all(catalogue)))
        if catalogue.effects:
            hit = [numbers[station] for station in catalogue.response.affected]
            surging = [numbers[s] for own in catalogue.effects.values() for s in own.surging]
            trips = trips.plus(self._affected_trips(standing.world.legs, hit, surging))
        return trips.where(
            np.argsort(-trips.weights, kind="stable")[: scenario.control.guided_trips]
        )

    @cached_property
    def _daily_legs(self) -> Array:
        return self._paths(self.daily.origins, self.daily.destinations).legs

    def _paths(self, origins: Array, destinations: Array) -> Paths:
        with self._lock:  # a large network searches as it is asked
            return self.planner.paths(origins, destinations)

    def _affected_trips(self, standing: Array, hit: Sequence[int], surging: Sequence[int]) -> Trips:
        """Those whose usual path is surging, or is lost or slowed on the `standing` legs.

        Passengers pile up at the `hit` stations, so trips from there count even without demand.
        """
        usual, daily = self.planner.world.legs, self.daily
        standing = standing[: len(usual)]
        is_worse = np.append(
            ~standing["running"] | (standing["ride_s"] > 1.1 * usual["ride_s"]), False
        )

        def affected(trips: Trips, legs: Array) -> Trips:
            surges = np.isin(trips.origins, surging) & (legs != NONE).any(axis=1)
            return trips.where(is_worse[legs].any(axis=1) | surges)

        lost = affected(daily, self._daily_legs)
        bound = lost._replace(origins=0 * lost.origins).summed()
        origins = np.repeat(np.array(hit, np.int64), len(bound.origins))
        from_hit = Trips(
            origins, np.tile(bound.destinations, len(hit)), np.tile(bound.weights, len(hit))
        )
        from_hit = affected(from_hit, self._paths(origins, from_hit.destinations).legs)
        return lost.where(~np.isin(lost.origins, hit)).plus(from_hit)


def guides_all(catalogue: Catalogue) -> bool:
    """Whether trips that no incident affects can be advised. They can if there are no incidents."""
    return catalogue.scenario.control.guide_all_trips or not catalogue.scenario.incidents
