"""A scenario as the engine's arrays. It is built once, and shared by all its episodes."""

from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cachedmethod

from transit_env.engine.loop.day import warm_up
from transit_env.engine.passengers.paths import expect_paths
from transit_env.engine.state.perception import CANDIDATE, KINDS
from transit_env.engine.state.world import World, blank
from transit_env.network.bounds import bounds_of
from transit_env.network.layout import slot_tables
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.tables.demand import daily_trips
from transit_env.network.tables.destinations import Destinations
from transit_env.network.tables.world import build_world
from transit_env.network.usual import UsualDay
from transit_env.scenario import Scenario
from transit_env.scenario.flow_table import FlowTable
from transit_env.scenario.tasks import draw_town, draw_town_seed

RECENT_TOWNS = 4  # paired comparisons play one seed several times in a row


class Network:
    """All that follows from a scenario and from no incident.

    `start` is a normal day at its first moment, with the service under way. A day is a copy of it.
    """

    def __init__(self, scenario: Scenario, flows: FlowTable | None = None) -> None:
        self.infrastructure, self.steps = Infrastructure(scenario, flows), scenario.steps
        self.catalogue, self.is_drawn = Catalogue(self.infrastructure), flows is not None
        daily = daily_trips(scenario, self.infrastructure.flows)
        points_km = self.infrastructure.roads.points_km[: len(scenario.stations)]
        destinations = Destinations(points_km, daily.destinations)
        self.usual = UsualDay(
            build_world(self.catalogue, destinations), scenario.duration_min, daily
        )
        self.bounds = bounds_of(self.catalogue, self.usual)
        self.start = _informed(self.usual, destinations)._replace(
            **slot_tables(self.catalogue, self.bounds)
        )
        warm_up(self.start)
        self.reward_scale = 1 / max(float(self.start.profile.sum()) + len(self.start.certain), 1)
        self.world_bytes = sum(array.nbytes for array in self.usual.world)
        self._towns: LRUCache[int, Network] = LRUCache(scenario.pool or RECENT_TOWNS)
        self._lock = Lock()

    @cached_property
    def scenario(self) -> Scenario:
        """A generated town's is put together when it is first asked for."""
        return self.infrastructure.flows.put_into(self.infrastructure.scenario)

    def drawn(self, rng: np.random.Generator) -> "Network":
        """That of one day: itself, unless the scenario has a generator."""
        return self._town(draw_town_seed(self.scenario, rng)) if self.scenario.generator else self

    @cachedmethod(lambda self: self._towns, lock=lambda self: self._lock)
    def _town(self, seed: int) -> "Network":
        return Network(*draw_town(self.scenario, seed))

    def __deepcopy__(self, memo: dict[int, object]) -> "Network":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return network_of, (self.scenario,)


@lru_cache(maxsize=8)
def network_of(scenario: Scenario) -> Network:
    """The scenario's network, built at the first call."""
    return Network(scenario)


def _informed(usual: UsualDay, destinations: Destinations) -> World:
    """A copy of the day's world, whose passengers know the normal service."""
    world, planned = usual.world.copy(), usual.planner.world
    regular = np.flatnonzero(planned.legs["frequency"])
    world.legs["usual_headway_s"][regular] = 1 / planned.legs["frequency"][regular]
    world.legs_in["cost_s"] = planned.legs["cost_s"][world.legs_in["leg"]]
    if destinations.tabulated:
        world = world._replace(usual_cost_s=usual.costs_s, usual_leg=planned.best_leg)
    else:
        world = world._replace(**destinations.paths(usual.paths_in_use + len(usual.daily.origins)))
        expect_paths(world, usual.daily.origins, usual.daily.destinations)
    rows = len(world.paths) or len(world.stations) ** 2  # memory is taken only for those in use
    return world._replace(choice_sets=blank((rows, KINDS), CANDIDATE))
