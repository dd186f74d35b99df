"""Drawing an invented city's map: metro lines, and bus lines along and between them."""

import cmath
import math
from itertools import pairwise

import numpy as np

STATION_SPACING_KM = 1.2
BUS_STOP_SPACING_KM = 0.9
SHARED_STOP_KM = 0.4  # a bus stop this near an existing stop or station is that one


class TownPlan:
    """Places are complex numbers, in km from the centre. The metro's stations come first."""

    def __init__(
        self, rng: np.random.Generator, stations: int, metro_lines: int, bus_lines: int
    ) -> None:
        self._rng = rng
        self.places: list[complex] = [0j]
        self.metro: list[list[int]] = []
        for number in range(metro_lines):
            self._lay_metro(number, until=stations * (number + 1) // metro_lines)
        self.buses = [self._lay_bus(along_metro=number % 4 > 0) for number in range(bus_lines)]

    def _lay_metro(self, number: int, until: int) -> None:
        """Grow a line both ways from an inner station, until there are so many stations."""
        inner = np.argsort(np.abs(self.places))[: max(1, len(self.places) // 3)]
        heading = number * math.pi * (math.sqrt(5) - 1) / 2  # the golden angle spreads the lines
        line, ends = [int(self._rng.choice(inner))], [heading, heading + math.pi]
        while len(self.places) < until or len(line) < 2:
            ends[0] += self._rng.normal(0, 0.08)
            ahead = self.places[line[-1]] + cmath.rect(STATION_SPACING_KM, ends[0])
            line.append(self._place_near(ahead, 0.55 * STATION_SPACING_KM, avoid=line))
            line.reverse()
            ends.reverse()
        self.metro.append(line)

    def _lay_bus(self, along_metro: bool) -> list[int]:
        """From station to station: on a street beside one metro line, or across to another."""
        line = self.metro[self._rng.integers(len(self.metro))]
        hops = min(int(self._rng.integers(5, 9)), len(line) - 1)
        first = int(self._rng.integers(len(line) - hops))
        start, end = line[first], line[first + hops]
        if not along_metro:
            others = [s for other in self.metro for s in other if s not in line] or [end]
            end = min(others, key=lambda s: abs(abs(self.places[s] - self.places[start]) - 7))
        span = self.places[end] - self.places[start]
        aside = 1j * span / abs(span) * self._rng.choice((-1, 1)) * self._rng.uniform(0.4, 1.2)
        stops = [start]
        for share in np.linspace(0, 1, round(abs(span) / BUS_STOP_SPACING_KM) + 1)[1:-1]:
            spot = self.places[start] + share * span + aside
            stops.append(self._place_near(spot, SHARED_STOP_KM, avoid=[*stops, end]))
        return [*stops, end]

    def _place_near(self, spot: complex, within_km: float, avoid: list[int]) -> int:
        distances = np.abs(np.array(self.places) - spot)
        distances[avoid] = np.inf
        if distances.min() > within_km:
            self.places.append(complex(spot))
            return len(self.places) - 1
        return int(distances.argmin())

    def hops_km(self, stops: list[int]) -> list[float]:
        """The distances between a line's stops."""
        return [abs(self.places[here] - self.places[there]) for here, there in pairwise(stops)]
