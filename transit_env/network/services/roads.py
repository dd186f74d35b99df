"""Driving times, as the engine works them out."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transit_env.engine.state.deadheads import fill_road_min
from transit_env.engine.state.hashing import hash_table, key_of
from transit_env.engine.state.world import PLACE, ROAD_TIME, blank
from transit_env.scenario import Scenario

FEW_PLACES = 128  # the times between so many are worked out all at once


class RoadMap:
    """Minutes by road between places: the scenario's stations, then its depots."""

    def __init__(self, scenario: Scenario) -> None:
        points, roads = scenario.places_km(), scenario.roads
        self.numbers = {place: number for number, place in enumerate(points)}
        self.points_km = np.array(list(points.values()), np.complex64)
        self.places = blank(
            len(points), PLACE, east_km=self.points_km.real, north_km=self.points_km.imag
        )
        self.min_per_km, self.stop_min = 60 * roads.circuity / roads.speed_kmh, roads.stop_min
        self.detour_stop_min = (
            roads.stop_min if roads.detour_stop_min is None else roads.detour_stop_min
        )
        given = {
            (self.numbers[own.origin], self.numbers[own.destination]): own.minutes
            for own in roads.times
        }
        given = {(there, here): minutes for (here, there), minutes in given.items()} | given
        origins, destinations = np.array(list(given), np.int64).reshape(-1, 2).T
        self.given = hash_table(
            ROAD_TIME, key_of(origins, destinations, len(points)), np.array(list(given.values()))
        )
        self._table: list[list[float]] = self.minutes.tolist() if len(points) <= FEW_PLACES else []

    def drive_min(self, origin: str, destination: str) -> float:
        """The time of a deadhead."""
        here, there = self.numbers[origin], self.numbers[destination]
        return (
            self._table[here][there]
            if self._table
            else self._each(np.array([[here], [there]])).item()
        )

    def trip_min(self, origin: str, destination: str) -> float:
        """The time of a run that ends with a stop for passengers."""
        return self.drive_min(origin, destination) + self.stop_min

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float32]:
        """The minutes between places' numbers, which are broadcast together."""
        ends = np.array(np.broadcast_arrays(origins, destinations), np.int64)
        return self._each(ends.reshape(2, -1)).reshape(ends.shape[1:])

    def minutes_from(self, origins: ArrayLike) -> NDArray[np.float32]:
        """[`origins`, places]."""
        return self.between(np.reshape(origins, (-1, 1)), np.arange(len(self.places)))

    @cached_property
    def minutes(self) -> NDArray[np.float32]:
        """[places, places], for a policy that asks for them all."""
        everywhere = np.arange(len(self.places))
        parts = np.array_split(everywhere, len(everywhere) // FEW_PLACES + 1)
        minutes = np.concatenate([self.minutes_from(part) for part in parts])
        minutes.flags.writeable = False
        return minutes

    def _each(self, ends: NDArray[np.int64]) -> NDArray[np.float32]:
        minutes = np.empty(ends.shape[1], np.float32)
        fill_road_min(self.places, self.given, self.min_per_km, np.ascontiguousarray(ends), minutes)
        return minutes
