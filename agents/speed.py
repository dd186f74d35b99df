"""How much of PPO's time the environment takes."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.config import PPOConfig
from agents.training import make_model, one_torch_thread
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
    rates, config = {}, PPOConfig()
    for name, kind in ("empty", _Empty), ("crosstown", TransitVecEnv):
        model = make_model(kind("crosstown", config.n_envs), config, 0, lambda: 0)
        with one_torch_thread():
            model.learn(1)
            started = time.perf_counter()
            model.learn(steps)
        rates[f"PPO on {name}, steps/s"] = model.num_timesteps / (time.perf_counter() - started)
    empty, crosstown = rates.values()
    return rates | {"PPO on crosstown over empty": crosstown / empty}
