"""A scenario made ready to run. It is built once, and shared by all its episodes."""

from functools import cached_property, lru_cache
from threading import RLock
from typing import Any

import numpy as np
from cachetools import LRUCache

from transit_env.engine.state.world import Array
from transit_env.engine.stochastic.incidents import draw_incidents
from transit_env.network.bounds import fitted_bounds, open_bounds
from transit_env.network.caches import Repeated, fetch
from transit_env.network.layout import Bounds
from transit_env.network.moment import Moment
from transit_env.network.preparation import Preparation
from transit_env.network.services.catalogue import Catalogue
from transit_env.network.services.histories import History, has_few_histories, histories, history_of
from transit_env.network.services.infrastructure import Infrastructure
from transit_env.network.stage import Stage
from transit_env.scenario import Scenario
from transit_env.scenario.tasks import draw_town_seed, generate

CACHE_BYTES = 2**27  # of prepared stages, within these numbers of them:
FEWEST_CACHED, MOST_CACHED = 4, 512
REPLAYED_BYTES = 2**29  # of generated towns that are played again and again


class Network:
    """All that follows from a scenario. Incidents are prepared when they are drawn."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._reward_scale = 1 / max(scenario.expected_passengers(), 1)
        self._lock = RLock()
        self._first = Preparation(Catalogue(Infrastructure(scenario)), None)
        self._stage_bytes = 3 * sum(part.nbytes for part in self._first.world)
        room = min(max(CACHE_BYTES // self._stage_bytes, FEWEST_CACHED), MOST_CACHED)
        self._catalogues: LRUCache[History, Catalogue] = LRUCache(room)
        self._preparations: LRUCache[History, Preparation] = LRUCache(room)
        self._moments: LRUCache[History, Moment] = LRUCache(room)
        self._stages: LRUCache[History, Stage] = LRUCache(room)
        self.bounds = self._bounds()
        self._first_moment = Moment(self._first, None, self.bounds)

    @cached_property
    def base(self) -> Stage:
        """The stage of a day without incidents."""
        return self.stage(())

    @property
    def nbytes(self) -> int:
        """About how much memory it holds, with the incidents that it has prepared."""
        return self._stage_bytes * (1 + len(self._preparations))

    def drawn(self, rng: np.random.Generator) -> "Network":
        """That of one day: itself, unless the scenario has a generator."""
        return _TOWNS.fetch((self, draw_town_seed(rng))) if self.scenario.generator else self

    def draw_incidents(self, rng: np.random.Generator) -> Array:
        """A day's incidents, as the world's records."""
        incidents = self._first.world.incidents.copy()
        draw_incidents(incidents, self._first.world.survival, -1, rng)
        return incidents

    def stage(self, history: History) -> Stage:
        """The network with the services for these incidents."""
        with self._lock:
            return fetch(self._stages, history, self._new_stage)

    def stage_for(self, incidents: Array) -> Stage:
        """That of a day's drawn incidents."""
        return self.stage(history_of(incidents["start"].tolist(), incidents["site"].tolist()))

    def usual_costs_s(self) -> Array:
        """[stations, destinations] on a normal day. A large network works them out when asked."""
        with self._lock:
            return self._first.usual.costs_s

    def reward(self, usual_cost: Any, cost: Any) -> Any:
        """What a step costs less than usual, for each passenger of a mean day. Arrays do too."""
        return (usual_cost - cost) * self._reward_scale

    def __deepcopy__(self, memo: dict[int, object]) -> "Network":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return network_of, (self.scenario,)

    def _catalogue(self, history: History) -> Catalogue:
        if not history:
            return self._first.catalogue
        return fetch(
            self._catalogues, history, lambda _: self._catalogue(history[:-1]).extended(history[-1])
        )

    def _preparation(self, history: History) -> Preparation:
        if not history:
            return self._first
        return fetch(
            self._preparations,
            history,
            lambda _: Preparation(self._catalogue(history), self._preparation(history[:-1])),
        )

    def _moment(self, history: History) -> Moment:
        return fetch(self._moments, history, self._new_moment) if history else self._first_moment

    def _new_moment(self, history: History) -> Moment:
        earlier = self._moment(history[:-1])
        return Moment(self._preparation(history), earlier, self.bounds)

    def _new_stage(self, history: History) -> Stage:
        last = self._moment(history)
        return Stage(history, self._preparation(history), last, self.bounds)

    def _bounds(self) -> Bounds:
        if self.scenario.control.short_turns is not None or not has_few_histories(self.scenario):
            return open_bounds(self._first.catalogue)
        whole = list(histories(self.scenario))
        known = dict.fromkeys(own[:moments] for own in whole for moments in range(len(own) + 1))
        counts = (self._preparation(history).guided_trips() for history in known)
        return fitted_bounds([self._catalogue(history) for history in known], counts)


def _new_town(key: tuple[Network, int]) -> Network:
    task, seed = key
    return Network(generate(task.scenario, seed))


# Paired comparisons play one seed several times in a row, and validations play many again later.
_TOWNS = Repeated(_new_town, recent=4, most_bytes=REPLAYED_BYTES)


@lru_cache(maxsize=8)
def network_of(scenario: Scenario) -> Network:
    """The scenario's network, built at the first call."""
    return Network(scenario)
