"""How much of PPO's time the environment takes."""

import time
from contextlib import closing
from typing import Any

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.training.loop import one_torch_thread
from agents.vec_env import TransitVecEnv
from transit_env.common.arrays import Array

N_ENVS = 8
SETTINGS: dict[str, dict[str, Any]] = {
    "stock": {},
    "large batches": {"batch_size": 288, "n_epochs": 8},
}


class _Empty(TransitVecEnv):
    """The same spaces, and no simulation behind them."""

    def step_wait(self) -> VecEnvStepReturn:
        observations: Array = np.zeros(
            (self.num_envs, *self.vector.codec.observation_space.shape), np.float32
        )
        nothing = np.zeros(self.num_envs, np.float32)
        return observations, nothing, nothing > 0, [{} for _ in nothing]


def training_rates(steps: int) -> dict[str, float]:
    """The steps a second of Stable-Baselines3's own PPO, on crosstown and on an empty env."""
    rates = {}
    for name, settings in SETTINGS.items():
        empty, crosstown = (_rate(kind, settings, steps) for kind in (_Empty, TransitVecEnv))
        rates[f"PPO ({name}) on crosstown, steps/s"] = crosstown
        rates[f"PPO ({name}) on crosstown over empty"] = crosstown / empty
    return rates


def _rate(kind: type[TransitVecEnv], settings: dict[str, Any], steps: int) -> float:
    """A short rollout changes no cost a step, and lets a short run hold several."""
    with closing(kind("crosstown", N_ENVS)) as envs, one_torch_thread():
        model = PPO("MlpPolicy", envs, n_steps=144, seed=0, device="cpu", **settings)
        model.set_logger(Logger(None, []))
        model.learn(1)
        started = time.perf_counter()
        model.learn(steps)
        return model.num_timesteps / (time.perf_counter() - started)
