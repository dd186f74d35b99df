"""Driving times."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from transit_env.scenario import Scenario

LEAST_MIN = 0.5  # no two places are no time apart
FEW_PLACES = 128  # the times between so many are worked out all at once
MOST_REMEMBERED = 200_000  # times between more places


class RoadMap:
    """Minutes by road between places: the scenario's stations, then its depots.

    Times are worked out in single precision, from `points_km`, as the engine works them out.
    """

    def __init__(self, scenario: Scenario) -> None:
        places, roads = scenario.places_km(), scenario.roads
        self.numbers = {place: number for number, place in enumerate(places)}
        self.points_km = np.array(list(places.values()), np.complex64)
        self.min_per_km = np.float32(60 * roads.circuity / roads.speed_kmh)
        self.stop_min = roads.stop_min
        self.detour_stop_min = (
            roads.stop_min if roads.detour_stop_min is None else roads.detour_stop_min
        )
        given = {
            (self.numbers[time.origin], self.numbers[time.destination]): np.float32(time.minutes)
            for time in roads.times
            if time.origin != time.destination
        }
        self.known_min = {(there, here): time for (here, there), time in given.items()} | given
        self._looked_up: dict[tuple[str, str], float] = {}
        self._table: list[list[float]] = self.minutes.tolist() if len(places) <= FEW_PLACES else []

    def drive_min(self, origin: str, destination: str) -> float:
        """The time of a deadhead."""
        if self._table:
            return self._table[self.numbers[origin]][self.numbers[destination]]
        if (minutes := self._looked_up.get((origin, destination))) is None:
            if len(self._looked_up) >= MOST_REMEMBERED:
                self._looked_up.clear()
            minutes = self._looked_up[origin, destination] = self._drive_min(origin, destination)
        return minutes

    def trip_min(self, origin: str, destination: str) -> float:
        """The time of a run that ends with a stop for passengers."""
        return self.drive_min(origin, destination) + self.stop_min

    def minutes_from(self, origins: list[int], backwards: bool = False) -> NDArray[np.float32]:
        """[`origins`, places], or `backwards` from those to these. No origin may come twice."""
        apart = self.points_km[origins, None] - self.points_km
        minutes = np.maximum(np.hypot(apart.real, apart.imag) * self.min_per_km, LEAST_MIN)
        rows = {origin: row for row, origin in enumerate(origins)}
        for pair, time in self.known_min.items():
            here, there = pair[::-1] if backwards else pair
            if here in rows:
                minutes[rows[here], there] = time
        minutes[np.arange(len(origins)), origins] = 0
        return np.asarray(minutes, np.float32)

    @cached_property
    def minutes(self) -> NDArray[np.float32]:
        """[places, places], for a policy that asks for them all."""
        minutes = self.minutes_from(list(self.numbers.values()))
        minutes.flags.writeable = False
        return minutes

    def _drive_min(self, origin: str, destination: str) -> float:
        here, there = self.numbers[origin], self.numbers[destination]
        if here == there or (here, there) in self.known_min:
            return float(self.known_min.get((here, there), 0))
        apart = complex(self.points_km[here] - self.points_km[there])
        km = np.float32(math.hypot(apart.real, apart.imag))
        return max(float(km * self.min_per_km), LEAST_MIN)
