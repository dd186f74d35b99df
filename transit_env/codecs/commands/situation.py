"""What is read from the view at a decision, once for all the commands that are given then."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from transit_env.codecs.commands.loans import Lenders
from transit_env.codecs.graph.benefits import (
    half_riders_per_min,
    read_benefits,
    read_loads,
    reading,
)
from transit_env.codecs.graph.codec import FEATURES, GraphCodec
from transit_env.codecs.graph.trips import HALF_EXTRA_S
from transit_env.commands import Command
from transit_env.common.arrays import Array, Floats, dot
from transit_env.episode import OperatorView
from transit_env.episode.sites import stations_of, survival
from transit_env.scenario import DemandSurge

CROWDED = 0.5  # of a platform's room
BACKLOG_MIN = 30  # for so long, a surge's queue is taken to outlast it

Found = TypeVar("Found")
_GRAPH = GraphCodec()

Cause = tuple[str, tuple[str, ...], int] | None
"""An incident by its kind, site and first step. Its place in the view's list may change."""


class Trouble(NamedTuple):
    """An incident that passengers need help with."""

    stations: list[int]
    chances: list[float]  # that it, and the day, go on in each coming step
    backlog_min: float


class Situation:
    """It holds for the view's present step."""

    def __init__(self, view: OperatorView) -> None:
        self.view, self.graph = view, _GRAPH.observe(view)
        self.crowds, self.incidents, self.fleets = view.crowds(), view.incidents(), view.fleets()
        self.active = [own for own in self.incidents if own.active]
        self.numbers, self.spare_buses = view.scenario.station_numbers(), view.bounds.spare_buses
        self._allowed = dict[Command, bool]()
        self._found: dict[Callable[[Situation], Any], Any] = {}

    def once(self, find: Callable[["Situation"], Found]) -> Found:
        """What a function finds in it, which is then kept."""
        if find not in self._found:
            self._found[find] = find(self)
        found: Found = self._found[find]
        return found

    def allows(self, command: Command) -> bool:
        """Whether it has no obstacle."""
        if command not in self._allowed:
            self._allowed[command] = not self.view.obstacle(command)
        return self._allowed[command]

    def column(self, table: str, feature: str) -> Array:
        """One feature of all the rows of a table of the graph observation."""
        return self.graph[table][..., FEATURES[table].index(feature)]

    def benefits(self, table: str) -> list[tuple[float, float]]:
        """For each of its rows, how many a minute would gain, and by how many minutes.

        That is the mean of two estimates: for when the regular services have room, and are full.
        """
        both = read_benefits(self.view, self.graph[table])
        return list(map(tuple, ((both[:, :2] + both[:, 2:]) / 2).tolist()))

    @cached_property
    def loads(self) -> dict[str, float]:
        """What `read_loads` expects of the lines."""
        return read_loads(self.view, self.graph["lines"])

    @cached_property
    def trips_per_min(self) -> float:
        """The affected ones. Those who wait count as if they came over the next 15 minutes."""
        return float(self._trips.sum())

    def mean_of_trips(self, feature: str) -> float:
        """In minutes, of one of the costs that the graph observation gives for each pair."""
        minutes = reading(self.column("pairs", feature), HALF_EXTRA_S / 60)
        return float(dot(self._trips, minutes) / (self.trips_per_min or 1))

    @cached_property
    def centre(self) -> int:
        """A station of the incident that is expected to last longest, or else the first slot's."""
        longest = max(self.active, key=lambda own: own.expected_remaining_min, default=None)
        return stations_of(self.view, longest)[0] if longest else int(self.view.layout.stations[0])

    @cached_property
    def lenders(self) -> Lenders:
        """The buses that can be borrowed."""
        return Lenders(self.view, self.fleets, self.loads)

    def metro_line_at(self, station: int) -> str | None:
        """The first of the scenario's that calls there."""
        scenario = self.view.scenario
        lines = (own for own in scenario.lines if own.mode == "metro")
        return next((own.id for own in lines if scenario.stations[station].id in own.stops), None)

    def cause_at(self, station: int) -> Cause:
        """The nearest of the `troubles`, by road. A tie goes to the smaller."""
        if len(troubles := self.troubles) < 2:
            return next(iter(troubles), None)
        road_min = self.view.road_min()[station]
        sites = {cause: own.stations for cause, own in troubles.items()}
        return min(sites, key=lambda own: (road_min[sites[own]].min(), len(sites[own])))

    def trouble_at(self, station: int) -> Trouble:
        """The nearest; with none, there is only a queue to help."""
        return self.troubles.get(self.cause_at(station), Trouble([station], [], BACKLOG_MIN))

    def trouble_min(self, station: int, from_min: float = 0) -> float:
        """For how long passengers there are expected to need help, from some time on."""
        (_, chances, backlog_min), step_min = self.trouble_at(station), self.view.scenario.step_min
        if backlog_min:
            return max(step_min * sum(chances) + backlog_min - from_min, 0)
        first, share = divmod(from_min / step_min, 1)
        later = chances[int(first) :] or [0]
        return step_min * (sum(later) - share * later[0])

    @cached_property
    def troubles(self) -> dict[Cause, Trouble]:
        """Each incident that is in force, or is a surge whose crowd still waits."""
        view, found = self.view, dict[Cause, Trouble]()
        for own in self.incidents:
            stations, is_surge = stations_of(view, own), isinstance(own.incident, DemandSurge)
            if own.active or (is_surge and self._is_crowded(stations)):
                chances = survival(own)[: view.scenario.steps - view.step]
                start = view.step - round(own.elapsed_min / view.scenario.step_min)
                trouble = Trouble(stations, chances.tolist(), BACKLOG_MIN * is_surge)
                found[own.incident.kind, own.site, start] = trouble
        return found

    @cached_property
    def _trips(self) -> Floats:
        return reading(self.column("pairs", "trips"), half_riders_per_min(self.view))

    def _is_crowded(self, numbers: list[int]) -> bool:
        room = sum(self.view.scenario.stations[number].platform_capacity for number in numbers)
        return bool(self.crowds.waiting[numbers].sum() > CROWDED * room)
