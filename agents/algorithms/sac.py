"""Stable-Baselines3's SAC, with our actor."""

import math
from typing import Any

from stable_baselines3 import SAC
from stable_baselines3.common.policies import ContinuousCritic
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.sac import policies
from torch import Tensor, nn

from agents.config import SACConfig
from agents.networks.actor import Actor


class _Policy(policies.SACPolicy):
    def __init__(self, *args: Any, actor: Actor, config: SACConfig, **kwargs: Any) -> None:
        self._given = actor, config
        super().__init__(*args, **kwargs)

    def make_actor(self, features_extractor: Any = None) -> policies.Actor:
        """With no hidden layer of its own, its `mu` meets the observation itself."""
        (actor, config), theirs = self._given, super().make_actor(features_extractor)
        theirs.mu = actor
        assert isinstance(theirs.log_std, nn.Linear)
        nn.init.zeros_(theirs.log_std.weight)
        nn.init.constant_(theirs.log_std.bias, math.log(config.noise))
        return theirs

    def make_critic(self, features_extractor: Any = None) -> ContinuousCritic:
        return super().make_critic(_Normalised(self.observation_space, self._given[0]))


class _Normalised(BaseFeaturesExtractor):
    """The actor's view of an observation. It holds none of the actor's weights."""

    def __init__(self, space: Any, actor: Actor) -> None:
        super().__init__(space, sum(actor.shape.observed))
        self._normalised = actor.normalised

    def forward(self, observations: Tensor) -> Tensor:
        return self._normalised(observations)


class _SAC(SAC):
    """An actor that keeps pace with the critic follows its errors, and forgets its teacher."""

    def _update_learning_rate(self, optimizers: Any) -> None:
        super()._update_learning_rate(optimizers)
        for group in self.actor.optimizer.param_groups:
            group["lr"] *= self.policy_kwargs["config"].actor_rate


def make_sac(envs: VecEnv, actor: Actor, config: SACConfig, rate: Schedule) -> SAC:
    """It explores round the actor from the first step: uniform actions wreck the network."""
    return _SAC(
        _Policy,
        envs,
        learning_rate=rate,
        learning_starts=0,
        buffer_size=config.buffer_size,
        batch_size=config.batch_size,
        gamma=config.gamma,
        tau=config.tau,
        gradient_steps=config.gradient_steps,
        ent_coef=config.ent_coef,
        policy_kwargs={
            "actor": actor,
            "config": config,
            "net_arch": {"pi": [], "qf": [2 * config.width] * 2},
        },
        device="cpu",
    )
