"""The episodes behind the vector environment, and the threads that play them."""

import os
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np

from transit_env.envs.flat import FlatCodec
from transit_env.simulation.build.network import Network
from transit_env.simulation.interface.batch import (
    Batch,
    append,
    lay_out,
    new_list,
    passengers_of,
    post_days,
    restart,
    step_days,
)
from transit_env.simulation.interface.simulation import Simulation
from transit_env.simulation.state.world import NONE, PASSENGER, TICKET, World


class Days:
    """`count` days on one network. `batch` holds their actions and results, a row for each."""

    def __init__(self, network: Network, codec: FlatCodec, count: int, threads: int | None) -> None:
        self.network, self._codec, self._threads = network, codec, threads
        self.steps_left = np.full(count, -1)  # -1 before the first reset
        self.worlds, state = lay_out(network.world, count)  # without their passengers
        self._list_for_compiled_code(self.worlds)
        self.batch = Batch(
            state=state,
            initial_state=state[0].copy(),
            vectors=np.zeros((count, *codec.action_space.shape)),
            holds=np.zeros(count, np.int64),
            observations=np.zeros((count, *codec.observation_space.shape), np.float32),
            costs=np.zeros(count),
            usual_costs=np.zeros(count),
            missing=np.zeros((count, len(network.bounds.fleets)), np.int64),
            cut_layouts=np.full(count, NONE),
            edges=codec._edges,
            stations=codec.stations,
            untaken=np.zeros(1, np.int64),
            unfinished=np.zeros(1, np.int64),
        )
        threads = min(threads or os.cpu_count() or 1, count)
        self._scratch = [
            Simulation(network, network.world).standing_levers() for _ in range(threads)
        ]
        self._pool = ThreadPoolExecutor(max(threads - 1, 1))
        self._helpers: dict[int, Future[bool]] = {}  # by their scratch space

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts threads of its own, and lays its worlds out anew."""
        batch, days = self.batch, range(len(self.worlds))
        people = [self._people(day) for day in days]
        state = self.steps_left, batch.state, batch.observations, batch.costs, people
        return Days, (self.network, self._codec, len(days), self._threads), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        batch = self.batch
        self.steps_left[:], batch.state[:], batch.observations[:], batch.costs[:], people = state
        self._list_for_compiled_code(
            [world._replace(**own) for world, own in zip(self.worlds, people, strict=True)]
        )

    def simulation(self, day: int) -> Simulation:
        """One day itself, not a copy. It must not be used once that day has been restarted."""
        return Simulation(self.network, self.worlds[day]._replace(**self._people(day)))

    def restart(self, rngs: Mapping[int, np.random.Generator]) -> None:
        """Draw each of these days anew from its generator."""
        given = self._compiled_worlds, self.network.demand, self.network.slots, self.batch
        left = iter(list(rngs))

        def restart_some() -> None:
            for day in left:
                restart(*given, day, rngs[day])

        others = [self._pool.submit(restart_some) for _ in self._scratch[1 : len(rngs)]]
        try:
            restart_some()
        finally:
            for other in others:
                if not other.cancel():
                    other.result()
        self.steps_left[list(rngs)] = self.network.scenario.steps

    def step(self, playing: int) -> None:
        """Play `batch.vectors` for `batch.holds` steps, which are above 0 on `playing` days.

        This thread would finish the step alone, so a helper may come late or leave early.
        """
        batch, network, helpers = self.batch, self.network, self._helpers
        work = partial(step_days, self._compiled_worlds, network.demand, network.slots, batch)
        post_days(batch.untaken, batch.unfinished, len(self.worlds))
        try:
            for number in range(1, min(len(self._scratch), playing)):
                if number not in helpers or helpers[number].done():
                    helpers[number] = self._pool.submit(work, self._scratch[number], True)
            while not work(self._scratch[0], False):
                for helper in filter(Future.done, helpers.values()):
                    helper.result()  # raises what it raised
        except BaseException:
            wait(helpers.values())
            raise
        self.steps_left -= batch.holds

    def close(self) -> None:
        """End the other threads. The calling one can go on alone."""
        self._pool.shutdown()
        del self._scratch[1:]

    def _people(self, day: int) -> dict[str, Any]:
        # Numba returns plain structures, whose fields Python cannot read as attributes.
        passengers, tickets = passengers_of(self._compiled_worlds, day)
        return {"passengers": passengers.view(PASSENGER), "tickets": tickets.view(TICKET)}

    def _list_for_compiled_code(self, worlds: list[World]) -> None:
        self._compiled_worlds = new_list(worlds[0])
        for world in worlds[1:]:
            append(self._compiled_worlds, world)
