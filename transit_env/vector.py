"""The native vector environment behind `gymnasium.make_vec("TransitDisruptionFlat-v0")`."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from transit_env.actions import as_numbers, check_levers
from transit_env.errors import InputError
from transit_env.flat import FlatCodec
from transit_env.scenario import ScenarioSource, load_scenario
from transit_env.simulation.accounts import metrics
from transit_env.simulation.batch import (
    Batch,
    append,
    lay_out,
    new_list,
    offer_days,
    restart,
    step_days,
)
from transit_env.simulation.network import network_of
from transit_env.simulation.simulation import Simulation
from transit_env.simulation.world import NONE, Array

__all__ = ["TransitVectorEnv"]


class TransitVectorEnv(VectorEnv[Array, Array, Array]):
    """`num_envs` flat environments, stepped on `threads` cores (all by default).

    Each plays exactly what the single environment would from its seed. As is Gymnasium's default,
    the step after an episode's last ignores its action and begins the next episode.
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int,
        scenario: ScenarioSource = "crosstown",
        levers: Iterable[str] | None = None,
        threads: int | None = None,
    ) -> None:
        if num_envs < 1 or (threads is not None and threads < 1):
            raise InputError(
                f"num_envs is {num_envs} and threads {threads}; both must be at least 1"
            )
        self.num_envs, self.scenario, self.levers = (
            num_envs,
            load_scenario(scenario),
            check_levers(levers),
        )
        self._network = network = network_of(self.scenario)
        self.codec = FlatCodec(network.bounds, self.levers)
        self.single_action_space = self.codec.action_space
        self.single_observation_space = self.codec.observation_space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)

        self._worlds, state = lay_out(network.world, num_envs)
        self._compiled_worlds = new_list(self._worlds[0])
        for world in self._worlds[1:]:
            append(self._compiled_worlds, world)
        self._batch = Batch(
            state=state,
            initial_state=state[0].copy(),
            vectors=np.zeros((num_envs, *self.codec.action_space.shape)),
            holds=np.zeros(num_envs, np.int64),
            observations=np.zeros((num_envs, *self.codec.observation_space.shape), np.float32),
            costs=np.zeros(num_envs),
            usual_costs=np.zeros(num_envs),
            missing=np.zeros((num_envs, len(network.bounds.fleets)), np.int64),
            cut_layouts=np.full(num_envs, NONE),
            edges=self.codec._edges,
            stations=self.codec.stations,
            untaken=np.zeros(1, np.int64),
            unfinished=np.zeros(1, np.int64),
        )
        self._rngs = [np.random.default_rng() for _ in range(num_envs)]
        self._steps_left = np.full(num_envs, -1)  # -1 before the first reset
        threads = min(threads or os.cpu_count() or 1, num_envs)
        self._scratch = [
            Simulation(network, network.world).standing_levers() for _ in range(threads)
        ]
        self._pool = ThreadPoolExecutor(max(threads - 1, 1))
        self._helpers: dict[int, Future[bool]] = {}  # by their scratch space

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        """One seed gives the environments seed, seed + 1 and so on. `reset_mask` picks some."""
        seeds = (
            range(seed, seed + self.num_envs)
            if isinstance(seed, int | np.integer)
            else seed or [None] * self.num_envs
        )
        if len(seeds) != self.num_envs:
            raise InputError(f"{len(seeds)} seeds were given for {self.num_envs} environments")
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        days = np.flatnonzero(as_numbers(mask, "reset_mask", (self.num_envs,)))
        for day in days.tolist():
            if seeds[day] is not None:
                self._rngs[day] = np.random.default_rng(seeds[day])
        self._restart(days)
        return self._batch.observations.copy(), {}

    def step(
        self, actions: Array, hold_steps: Array | None = None
    ) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        """`info` holds `cost`, `cut` and `metrics` as Gymnasium's vector envs lay them out.

        With `hold_steps`, each action is repeated so often, or until an incident begins or ends or
        the episode does. Rewards and costs add up, and `info["steps"]` says how often it was.
        """
        if (self._steps_left < 0).any():
            raise ResetNeeded("call reset() first")
        batch, network = self._batch, self._network
        batch.vectors[:] = as_numbers(actions, "actions", batch.vectors.shape)
        holds = 1 if hold_steps is None else as_numbers(hold_steps, "hold_steps", batch.holds.shape)
        batch.holds[:] = np.minimum(np.maximum(holds, 1), self._steps_left)
        playing = self._steps_left > 0
        if not playing.all():
            self._restart(np.flatnonzero(~playing))
        costs_before = batch.costs.copy()
        self._step_days(int(playing.sum()))
        self._steps_left -= batch.holds
        costs, terminated = batch.costs - costs_before, self._steps_left == 0
        rewards = (batch.usual_costs - costs) * network.reward_scale
        info = self._info(playing, terminated, costs)
        if hold_steps is not None:
            info |= {"steps": batch.holds.copy(), "_steps": playing.copy()}
        return batch.observations.copy(), rewards, terminated, np.zeros_like(terminated), info

    def close_extras(self, **kwargs: Any) -> None:
        """End the threads."""
        self._pool.shutdown()

    def _info(self, playing: Array, terminated: Array, costs: Array) -> dict[str, Any]:
        if not playing.any():
            return {}
        info: dict[str, Any] = {"cost": costs, "_cost": playing, "cut": {}, "_cut": playing.copy()}
        for day in np.flatnonzero(self._batch.cut_layouts != NONE).tolist():
            layout = self._network.layouts[self._batch.cut_layouts[day]]
            self._add_info(info["cut"], layout.by_line(self._batch.missing[day]), day)
        for day in np.flatnonzero(terminated).tolist():
            self._add_info(info, {"metrics": metrics(self._worlds[day])}, day)
        return info

    def _restart(self, days: Array) -> None:
        given = self._compiled_worlds, self._network.demand, self._network.slots, self._batch
        left = iter(days.tolist())

        def restart_some() -> None:
            for day in left:
                restart(*given, day, self._rngs[day])

        others = [self._pool.submit(restart_some) for _ in self._scratch[1 : len(days)]]
        try:
            restart_some()
        finally:
            for other in others:
                if not other.cancel():
                    other.result()
        self._steps_left[days] = self.scenario.steps

    def _step_days(self, playing: int) -> None:
        """This thread would finish the step alone, so a helper may come late or leave early."""
        batch, network, helpers = self._batch, self._network, self._helpers
        work = partial(step_days, self._compiled_worlds, network.demand, network.slots, batch)
        offer_days(batch.untaken, batch.unfinished, self.num_envs)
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
