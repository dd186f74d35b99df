"""What a scenario's services run on."""

from transit_env.network.services.patterns import Patterns
from transit_env.network.services.roads import RoadMap
from transit_env.network.services.walks import footpaths
from transit_env.scenario import Scenario
from transit_env.scenario.track import Track


class Infrastructure:
    """A scenario with its track, roads, footpaths and patterns. No incident changes these."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.track = Track(scenario)
        self.roads = RoadMap(scenario)
        self.footpaths = footpaths(scenario, self.roads.points_km)
        self.lines = {line.id: Patterns(line) for line in scenario.lines}
