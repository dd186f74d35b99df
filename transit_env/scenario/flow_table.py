"""A scenario's flows as arrays. A generated town keeps them so until its scenario is asked for."""

from typing import NamedTuple, Self

import numpy as np

from transit_env.common.arrays import Array, Floats
from transit_env.scenario.parts.demand import Flow
from transit_env.scenario.scenario import Scenario


class FlowTable(NamedTuple):
    """Stations are numbers."""

    origins: Array
    destinations: Array
    trips: Floats  # [flows, periods]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """In the scenario's order."""
        numbers, flows = scenario.station_numbers(), scenario.demand.flows
        periods = max((len(flow.trips) for flow in flows), default=1)
        rows = [flow.trips + (0.0,) * (periods - len(flow.trips)) for flow in flows]
        return cls(
            np.array([numbers[flow.origin] for flow in flows], np.int64),
            np.array([numbers[flow.destination] for flow in flows], np.int64),
            np.array(rows, float).reshape(-1, periods),
        )

    def put_into(self, scenario: Scenario) -> Scenario:
        """The scenario with these flows, unless it has its own."""
        if scenario.demand.flows or not len(self.trips):
            return scenario
        ids, rows = (
            [own.id for own in scenario.stations],
            zip(*(own.tolist() for own in self), strict=True),
        )
        flows = tuple(Flow(origin=ids[a], destination=ids[b], trips=trips) for a, b, trips in rows)
        return scenario.model_copy(update={"demand": scenario.demand.replace(flows=flows)})
