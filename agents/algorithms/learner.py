"""An algorithm at work on a scenario."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.utils import set_random_seed
from stable_baselines3.common.vec_env import VecNormalize

from agents.algorithms.decisions import PairedDecisions
from agents.algorithms.ppo import make_ppo
from agents.algorithms.sac import make_sac
from agents.config import PPOConfig, SACConfig
from agents.networks.actor import Actor, Shape

LAST_RATE = 0.05  # of the first


class Learner:
    """Rewards are normalised. The learning rate and PPO's noise fall as the budget is spent."""

    def __init__(
        self, envs: PairedDecisions, config: PPOConfig | SACConfig, rng: np.random.Generator
    ) -> None:
        set_random_seed(int(rng.integers(2**31)))
        self._config, self._spent, codec = config, 0.0, envs.vector.codec
        self.actor = Actor(Shape.of(codec), config)
        self.actor.calibrate(_sample(envs, config.noise, rng))
        self.envs = VecNormalize(envs, norm_obs=False, gamma=config.gamma)
        if isinstance(config, PPOConfig):
            if not envs.vector.scenario.incidents:  # then the quiet times are all there is
                config = replace(config, quiet_noise=1)
            signed = torch.from_numpy(codec.signed)
            self.model: Any = make_ppo(self.envs, self.actor, config, signed, self._rate)
            self.optimizers = [self.model.policy.optimizer]
        else:
            self.model = make_sac(self.envs, self.actor, config, self._rate)
            self.optimizers = [self.model.actor.optimizer, self.model.critic.optimizer]

    def learn(self, spent: float) -> None:
        """Take `n_steps` decisions in each environment, and learn from them."""
        self._spent, model, config = spent, self.model, self._config
        if isinstance(config, PPOConfig):
            noise = config.noise * (config.last_noise / config.noise) ** spent
            model.policy.log_std.fill_(math.log(noise))
        model.learn(config.n_steps * config.n_envs, log_interval=None, reset_num_timesteps=False)

    def _rate(self, _: float) -> float:
        return self._config.learning_rate * (1 - (1 - LAST_RATE) * self._spent)


def _sample(envs: PairedDecisions, noise: float, rng: np.random.Generator) -> torch.Tensor:
    """The observations of an episode or more in each environment, under noise alone."""
    seen, finished = [envs.reset()], np.zeros(envs.num_envs, bool)
    while not finished.all():
        actions = noise * rng.standard_normal((envs.num_envs, *envs.vector.codec.signed.shape))
        observations, _, dones, _ = envs.step(actions)
        seen.append(np.asarray(observations))
        finished |= dones
    return torch.from_numpy(np.concatenate(seen))
