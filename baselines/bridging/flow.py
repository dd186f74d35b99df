"""Buses as an integer flow over (station, time).

Counting buses instead of naming them leaves no symmetry, and time rules out subtours.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import pulp

from baselines.solver import Problem, whole
from baselines.tally import grouped

Node = tuple[int, int]  # station, time


class Source(NamedTuple):
    """So many buses that can first be at station s at `arrival[s]`, or never if that is None."""

    buses: int
    arrival: tuple[int | None, ...]


class Trip(NamedTuple):
    """A bus's run between two stations.

    Attributes:
        origin: The number of the station that it leaves.
        destination: That of its next stop.
        departure: When it leaves. In a `Plan`, times are minutes after the buses leave the depot.
        arrival: When it has arrived and made its stop.
    """

    origin: int
    destination: int
    departure: int
    arrival: int


class Path(NamedTuple):
    """One bus's work: from its source to `start`, then trip after trip.

    Attributes:
        source: The number of the pool of buses that it is from. In a `Plan` there is only pool 0.
        start: The number of its first station.
        trips: In order, with no wait between them.
    """

    source: int
    start: int
    trips: tuple[Trip, ...]

    @property
    def stations(self) -> list[int]:
        """The stations that it visits."""
        return [self.start, *(trip.destination for trip in self.trips)]


class BusFlow:
    """Adds to a problem the buses on each trip that ends by `horizon`. A bus may stop anywhere.

    No bus waits: with nothing to gain from it, that would only add equal solutions.
    """

    def __init__(
        self,
        problem: Problem,
        sources: Sequence[Source],
        trip_time: Sequence[Sequence[int]],
        horizon: int,
    ) -> None:
        self.dispatched: dict[tuple[int, Node], pulp.LpVariable] = {}  # by source
        self.trips: dict[Trip, pulp.LpVariable] = {}
        self._problem = problem
        self._fleet = sum(source.buses for source in sources)
        self._inflow: dict[Node, list[pulp.LpVariable]] = defaultdict(list)
        self._leaving: dict[Node, list[Trip]] = defaultdict(list)
        for number, source in enumerate(sources):
            self._dispatch(number, source, horizon)
        for time, station in product(range(horizon), range(len(trip_time))):
            if (station, time) in self._inflow:
                self._conserve((station, time), trip_time[station], horizon)

    def by_pair(self) -> dict[tuple[int, int], list[Trip]]:
        """The trips of each origin and destination, the earliest first."""
        return grouped(((trip.origin, trip.destination), trip) for trip in self.trips)

    def paths(self) -> list[Path]:
        """The solved flow, split into one path for each bus that is dispatched."""
        left = {trip: whole(buses) for trip, buses in self.trips.items()}
        paths = []
        for (source, start), buses in self.dispatched.items():
            for _ in range(whole(buses)):
                trips, node = [], start
                while trip := next((t for t in self._leaving[node] if left[t]), None):
                    left[trip] -= 1
                    trips.append(trip)
                    node = trip.destination, trip.arrival
                paths.append(Path(source, start[0], tuple(trips)))
        return paths

    def _dispatch(self, number: int, source: Source, horizon: int) -> None:
        """Each bus goes to at most one station (5)."""
        sent = {
            (number, (station, time)): self._add_buses(
                f"dispatched_{number}_{station}", (station, time)
            )
            for station, time in enumerate(source.arrival)
            if time is not None and time < horizon
        }
        self.dispatched |= sent
        self._problem += pulp.lpSum(sent.values()) <= source.buses

    def _conserve(self, node: Node, trip_time: Sequence[int], horizon: int) -> None:
        """A bus leaves a station only once it has come there (6-8, 22-23)."""
        station, time = node
        for destination, duration in enumerate(trip_time):
            if destination != station and time + duration <= horizon:
                trip = Trip(station, destination, time, time + duration)
                name = f"buses_{station}_{destination}_{time}"
                self.trips[trip] = self._add_buses(name, (destination, trip.arrival))
                self._leaving[node].append(trip)
        leaving = pulp.lpSum(self.trips[trip] for trip in self._leaving[node])
        self._problem += leaving <= pulp.lpSum(self._inflow[node])

    def _add_buses(self, name: str, reaching: Node) -> pulp.LpVariable:
        buses = self._problem.add_variable(name, 0, self._fleet, pulp.LpInteger)
        self._inflow[reaching].append(buses)
        return buses
