"""The scenario: all that is given."""

import hashlib
import math
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, ValidationError, model_validator

from transit_env.errors import InputError, explain
from transit_env.scenario.checks import check_scenario
from transit_env.scenario.geography import flat_map_km
from transit_env.scenario.graph import fields_of, graph_of
from transit_env.scenario.parts.base import Id, Part, steps_to_cover
from transit_env.scenario.parts.demand import Demand
from transit_env.scenario.parts.incidents import Incident
from transit_env.scenario.parts.network import Depot, Detour, Line, Roads, Station, Walk
from transit_env.scenario.parts.parameters import Behaviour, Control, Costs

if TYPE_CHECKING:
    import networkx as nx


class Scenario(Part):
    """A network, its demand, what may go wrong, and what that costs.

    Times are minutes after `start`, a clock time that serves only as a label. Decisions come every
    `step_min` for `duration_min`; service then runs on for at most `run_out_min`. Trains can turn
    at their lines' ends and at `crossovers`, or anywhere if that is None.
    """

    name: Id
    description: str = ""
    assumptions: tuple[str, ...] = ()
    start: str = Field(default="00:00", pattern=r"^\d{1,2}:[0-5]\d$")
    duration_min: PositiveFloat
    step_min: PositiveFloat = 5
    run_out_min: NonNegativeFloat = 180
    incidents: tuple[Incident, ...] = ()
    costs: Costs = Costs()
    behaviour: Behaviour = Behaviour()
    control: Control = Control()
    roads: Roads = Roads()
    depots: tuple[Depot, ...] = ()
    crossovers: tuple[Id, ...] | None = None
    detours: tuple[Detour, ...] = ()
    stations: tuple[Station, ...] = Field(min_length=2, max_length=32_767)
    walks: tuple[Walk, ...] = ()
    lines: tuple[Line, ...] = Field(min_length=1)
    demand: Demand

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_scenario(self)
        return self

    @property
    def steps(self) -> int:
        """The number of decisions in an episode."""
        return self.to_steps(self.duration_min)

    def to_steps(self, minutes: float) -> int:
        """`minutes` in steps, rounded up."""
        return steps_to_cover(minutes, self.step_min)

    def station_numbers(self) -> dict[str, int]:
        """Each station's place in `stations`, which is its index in every array."""
        return {station.id: number for number, station in enumerate(self.stations)}

    def places_km(self) -> dict[str, complex]:
        """Where each station and depot is on a flat map: east + north * 1j."""
        places: list[Station | Depot] = [*self.stations, *self.depots]
        points = flat_map_km([place.lat for place in places], [place.lon for place in places])
        return dict(zip((place.id for place in places), points.tolist(), strict=True))

    def within_walk(self, station: str, minutes: float = math.inf) -> set[str]:
        """A station, and those that one walk of at most `minutes` leads to."""
        walks = (w for w in self.walks if station in w.between and w.minutes <= minutes)
        return {station, *(end for walk in walks for end in walk.between)}

    def expected_passengers(self) -> float:
        """The passengers of a mean day without surges."""
        periods = self.duration_min / self.demand.period_min
        flowing = sum(
            trips * min(1.0, max(0.0, periods - period))
            for flow in self.demand.flows
            for period, trips in enumerate(flow.trips)
        )
        return flowing + sum(group.count for group in self.demand.groups)

    def to_networkx(self) -> "nx.MultiDiGraph[str]":
        """A node for each station, and an edge for each hop of each route and each way of a walk.

        Edges have `minutes`, `mode` and, but for walks, `line`, `route` and `hop`. The graph's own
        attributes hold all else, so `from_networkx` gives the scenario back.
        """
        return graph_of(self)

    @classmethod
    def from_networkx(cls, graph: "nx.Graph[Any]", **fields: Any) -> Self:
        """The scenario in a graph of any class. `fields` add to the graph's own attributes.

        Nodes need `lat` and `lon`. Edges need `minutes`, and a `line` unless their `mode` is
        "walk". A line's edges form a path or a ring, and `lines` maps its id to its other fields.
        """
        try:
            return cls(**fields_of(graph, fields, cls.model_fields))
        except ValidationError as error:
            raise InputError(f"the graph is no scenario: {explain(error)}") from None

    def fingerprint(self) -> str:
        """A digest of all that shapes an episode.

        Prose is left out, and so are defaults, so that a field added later does not change it.
        """
        prose: dict[str, Any] = dict.fromkeys(("name", "description", "assumptions"), True)
        prose["lines"] = {"__all__": {"name"}}
        content = self.model_dump_json(exclude=prose, exclude_defaults=True)
        content += " ".join(incident.kind for incident in self.incidents)
        return hashlib.sha256(content.encode()).hexdigest()[:16]
