"""The episodes behind the vector environment, and the threads that play them."""

import os
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np

from transit_env.codecs.flat.codec import FlatCodec
from transit_env.codecs.graph.codec import GraphCodec
from transit_env.engine.state.world import NONE
from transit_env.envs.batch import Batch, new_days, post_days, put_day, step_days
from transit_env.envs.next_days import NextDays
from transit_env.episode.pins import Pins
from transit_env.episode.simulation import Simulation
from transit_env.network.network import Network


class Days:
    """`count` days of one scenario. `batch` holds their actions and results, a row for each."""

    def __init__(
        self, network: Network, codec: FlatCodec | GraphCodec, count: int, threads: int | None
    ) -> None:
        self.network, self._codec, self._threads = network, codec, threads
        self.steps_left = np.full(count, -1)  # -1 before the first reset
        base = network.base
        self.simulations = [Simulation(network, base, base.world)] * count  # never played
        self.missing = [np.zeros(len(network.bounds.fleets), np.int64)] * count  # by line slot
        self.reward_scales = np.zeros(count)
        levers = self.simulations[0].standing_levers()
        self._compiled_days = new_days(
            base.world, base.demand, base.slots, levers, self.missing[0], count
        )
        self.batch = Batch(
            vectors=np.zeros((count, *codec.action_space.shape)),
            holds=np.zeros(count, np.int64),
            observations=np.zeros((count, codec._features), np.float32),
            costs=np.zeros(count),
            usual_costs=np.zeros(count),
            cut_layouts=np.full(count, NONE),
            is_graph=isinstance(codec, GraphCodec),
            edges=codec._edges,
            stations=getattr(codec, "stations", 0),
            untaken=np.zeros(1, np.int64),
            unfinished=np.zeros(1, np.int64),
        )
        self._cores = threads or os.cpu_count() or 1  # with the caller's
        self._pool = ThreadPoolExecutor(max(min(self._cores, count) - 1, 1))
        self._helpers: dict[int, Future[bool]] = {}
        self._next_days = NextDays(network)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts threads of its own."""
        days = zip(self.simulations, self.steps_left.tolist(), strict=True)
        begun = {day: simulation for day, (simulation, left) in enumerate(days) if left >= 0}
        state = self.steps_left, self.batch.costs, begun
        return Days, (self.network, self._codec, len(self.simulations), self._threads), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.steps_left[:], self.batch.costs[:], begun = state
        for day, simulation in begun.items():
            self._put(day, simulation)

    def restart(self, rngs: Mapping[int, np.random.Generator], pins: Pins = ()) -> None:
        """Draw each of these days anew from its generator."""
        left = iter(list(rngs))

        def restart_some() -> None:
            for day in left:
                self._put(day, self._next_days.take(day, rngs[day], pins))

        others = [self._pool.submit(restart_some) for _ in range(1, min(self._cores, len(rngs)))]
        try:
            restart_some()
        finally:
            for other in others:
                if not other.cancel():
                    other.result()
        days, batch = list(rngs), self.batch
        batch.costs[days] = batch.usual_costs[days] = 0
        batch.cut_layouts[days], self.steps_left[days] = NONE, self.network.scenario.steps
        if self._cores > 1 and self.network.scenario.generator and not pins:
            self._next_days.prepare(rngs)

    def step(self, playing: int) -> None:
        """Play `batch.vectors` for `batch.holds` steps, which are above 0 on `playing` days.

        This thread would finish the step alone, so a helper may come late or leave early.
        """
        batch, helpers = self.batch, self._helpers
        work = partial(step_days, self._compiled_days, batch)
        post_days(batch.untaken, batch.unfinished, len(self.simulations))
        try:
            for number in range(1, min(self._cores - self._next_days.is_busy, playing)):
                if number not in helpers or helpers[number].done():
                    helpers[number] = self._pool.submit(work, True)
            while not work(False):
                for helper in filter(Future.done, helpers.values()):
                    helper.result()  # raises what it raised
        except BaseException:
            wait(helpers.values())
            raise
        self.steps_left -= batch.holds

    def close(self) -> None:
        """End the other threads. The calling one can go on alone."""
        self._pool.shutdown()
        self._next_days.close()
        self._cores = 1

    def _put(self, day: int, simulation: Simulation) -> None:
        network, stage, world = self.simulations[day] = simulation
        levers, self.reward_scales[day] = simulation.standing_levers(), network.reward(1.0, 0.0)
        missing = self.missing[day] = np.zeros(len(levers.fleets), np.int64)
        put_day(
            self._compiled_days, day, world, stage.demand, stage.slots, levers, missing, self.batch
        )
