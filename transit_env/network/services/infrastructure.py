"""What a scenario's services run on."""

from transit_env.network.services.insertions import Insertions
from transit_env.network.services.patterns import Patterns
from transit_env.network.services.roads import RoadMap
from transit_env.network.services.walks import footpaths
from transit_env.scenario import Scenario
from transit_env.scenario.flow_table import FlowTable
from transit_env.scenario.track import Track


class Infrastructure:
    """A scenario with its track, roads, footpaths and patterns. No incident changes these.

    Read the `flows` here: a generated town's `scenario` has none.
    """

    def __init__(self, scenario: Scenario, flows: FlowTable | None = None) -> None:
        self.scenario, self.flows = scenario, flows or FlowTable.of(scenario)
        self.track = Track(scenario)
        self.roads = RoadMap(scenario)
        self.lines = {line.id: Patterns(line) for line in scenario.lines}
        self.insertions = Insertions(self.lines.values(), self.roads)
        self.footpaths = footpaths(scenario, self.lines.values(), self.roads.points_km)
