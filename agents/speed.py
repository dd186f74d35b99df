"""How much of PPO's time the environment takes."""

import time
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.config import load_config
from agents.learner import Learner, one_torch_thread
from agents.vec_env import TransitVecEnv


class _Empty(TransitVecEnv):
    """The same spaces, and no simulation behind them."""

    def step_wait(self) -> VecEnvStepReturn:
        observations: NDArray[Any] = np.zeros(
            (self.num_envs, *self.vector.codec.observation_space.shape), np.float32
        )
        nothing = np.zeros(self.num_envs, np.float32)
        return observations, nothing, nothing > 0, [{} for _ in nothing]


def training_rates(steps: int) -> dict[str, float]:
    """PPO's steps a second on crosstown with the default settings, and on an empty environment."""
    rates, config = {}, load_config()
    for name, kind in ("empty", _Empty), ("crosstown", TransitVecEnv):
        with closing(kind("crosstown", config.n_envs)) as envs, one_torch_thread():
            learner = Learner(envs, config, np.random.default_rng(0), lambda: 0)
            learner.learn()
            started, warm_up = time.perf_counter(), learner.model.num_timesteps
            while (done := learner.model.num_timesteps - warm_up) < steps:
                learner.learn()
            rates[f"PPO on {name}, steps/s"] = done / (time.perf_counter() - started)
    empty, crosstown = rates.values()
    return rates | {"PPO on crosstown over empty": crosstown / empty}
