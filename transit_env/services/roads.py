"""Driving times."""

import numpy as np
from numpy.typing import NDArray

from transit_env.scenario import Depot, Scenario, Station
from transit_env.scenario.geography import distances_km


class RoadMap:
    """Minutes by road between places: the scenario's stations, then its depots."""

    def __init__(self, scenario: Scenario) -> None:
        places: list[Station | Depot] = [*scenario.stations, *scenario.depots]
        roads = scenario.roads
        self.numbers = {place.id: number for number, place in enumerate(places)}
        self.stop_min = roads.stop_min
        self.minutes: NDArray[np.float32] = distances_km(  # [places, places]
            [place.lat for place in places], [place.lon for place in places]
        )
        self.minutes *= 60 * roads.circuity / roads.speed_kmh
        np.maximum(self.minutes, 0.5, out=self.minutes)  # no two places are no time apart
        known = [(self.numbers[t.origin], self.numbers[t.destination], t) for t in roads.times]
        for origin, destination, time in known:
            self.minutes[destination, origin] = time.minutes
        for origin, destination, time in known:
            self.minutes[origin, destination] = time.minutes
        np.fill_diagonal(self.minutes, 0)

    def drive_min(self, origin: str, destination: str) -> float:
        """The time of a deadhead."""
        return float(self.minutes[self.numbers[origin], self.numbers[destination]])

    def trip_min(self, origin: str, destination: str) -> float:
        """The time of a run that ends with a stop for passengers."""
        return self.drive_min(origin, destination) + self.stop_min
