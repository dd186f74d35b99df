"""The scenario: all that is given."""

import hashlib
from typing import Any, Self

import networkx as nx
from pydantic import ValidationError, model_validator

from transit_env.errors import InputError, explain
from transit_env.scenario.checks import check_scenario, check_times
from transit_env.scenario.graph import fields_of, graph_of
from transit_env.scenario.parts.whole import Unchecked


class Timely(Unchecked):
    """A scenario of which only the times have been checked against each other."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_times(self)
        return self


class Scenario(Unchecked):
    """A network, its demand, what may go wrong, and what that costs.

    Times are minutes after `start`, a clock time that serves only as a label. Decisions come every
    `step_min` for `duration_min`; service then runs on for at most `run_out_min`. Trains can turn
    at their lines' ends and at `crossovers`, or anywhere if that is None.

    With a `generator` it is a task: each day draws its own network, depots, demand and incidents,
    and those that stand here are only an example.

    Examples:
        >>> from transit_env import load_scenario
        >>> load_scenario("crosstown").replace(duration_min=120).steps
        24
    """

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_scenario(self)
        return self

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
