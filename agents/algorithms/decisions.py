"""What the algorithms learn on: a step for each decision, and paired rewards."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.config import Config
from agents.networks.holding import hold_steps
from agents.vec_env import TransitVecEnv
from transit_env import Scenario
from transit_env.common.seeds import training_seeds


class PairedDecisions(TransitVecEnv):
    """Groups of environments play the same days, each judged against the rest of its group.

    These common random numbers remove the luck of the day, which dwarfs what most actions change.
    """

    def __init__(
        self,
        scenario: Scenario,
        levers: tuple[str, ...],
        config: Config,
        rng: np.random.Generator,
        threads: int | None = None,
    ) -> None:
        super().__init__(scenario, config.n_envs, levers, threads)
        self._config, self._group, self._rng = config, config.paired, rng
        self.steps = 0
        """The steps simulated, in all environments."""

    def reset(self) -> Any:
        seeds = training_seeds(self._rng, self.num_envs // self._group)
        self._seeds = np.repeat(seeds, self._group).tolist()
        self._observations = super().reset()
        return self._observations

    def step_wait(self) -> VecEnvStepReturn:
        holds = hold_steps(self._config, self._observations, self.vector.scenario)
        observations, rewards, dones, _, info = self.vector.step(self.actions, holds)
        self.steps += int(info["steps"].sum())
        infos: list[dict[str, object]] = [{} for _ in dones]
        self._observations = self._begin_next(observations, dones, infos)
        groups = rewards.reshape(-1, self._group)
        others = (groups.sum(axis=1, keepdims=True) - groups) / max(self._group - 1, 1)
        return self._observations, (groups - others).ravel().astype(np.float32), dones, infos
