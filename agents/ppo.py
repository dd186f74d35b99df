"""Stable-Baselines3's PPO, with our actor and exploration."""

from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import VecEnv
from torch import Tensor, nn

from agents.config import PPOConfig
from agents.holding import INCIDENT_ACTIVE
from agents.network import Actor, mlp

IN_USE = 0.35  # a mean beyond this is well out of the dead zone


class _Policy(ActorCriticPolicy):
    """The noise follows a schedule, so the place of the entropy bonus goes to `_drift`."""

    def __init__(
        self, *args: Any, actor: Actor, config: PPOConfig, signed: Tensor, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        del self.action_net, self.value_net
        self.actor, self._config, self._signed = actor, config, signed
        features, width = sum(actor.shape.observed), config.width
        self.critic = nn.Sequential(mlp(features, width), nn.Linear(width, 1))
        self.log_std.requires_grad_(False)
        self.optimizer = torch.optim.Adam(self.parameters(), eps=1e-5)

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        means = self.actor(obs)
        actions = means if deterministic else means + self._noise(obs, means)
        return actions, self.predict_values(obs), self._log_prob(means, actions)

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        means = self.actor(obs)
        return self.predict_values(obs), self._log_prob(means, actions), -self._drift(obs, means)

    def predict_values(self, obs: Any) -> Tensor:
        values: Tensor = self.critic(self.actor.normalised(obs))
        return values

    def _noise(self, obs: Tensor, means: Tensor) -> Tensor:
        """Mirrored twins suffer alike from the noise, so what is left between them is the slope.

        It takes much noise to find a lever across the dead zone, and little to set one in use.
        Noise before and after an incident mostly blurs what the decision in it was worth.
        """
        noise = self.log_std.exp() * torch.randn_like(means)
        if self._config.mirrored:
            noise[1::2] = -noise[:-1:2]
        noise[obs[:, INCIDENT_ACTIVE] == 0] *= self._config.quiet_noise
        in_use = torch.where(self._signed, means.abs(), means) > IN_USE
        return torch.where(in_use, self._config.fine_noise * noise, noise)

    def _log_prob(self, means: Tensor, actions: Tensor) -> Tensor:
        """Up to a constant, and as if no noise were fine: that only shortens those steps."""
        return -((actions - means) / self.log_std.exp()).square().sum(1) / 2

    def _drift(self, obs: Tensor, means: Tensor) -> Tensor:
        """How far the means have strayed where too little noise would bring them back.

        That is out where nothing changes any more; and outside incidents, away from doing nothing.
        """
        beyond = means - means.clamp(-self._signed.float(), torch.ones(1))
        unexplored = (obs[:, INCIDENT_ACTIVE] == 0) * (1 - self._config.quiet_noise)
        return beyond.square().sum(1) + unexplored * means.square().sum(1)


def make_ppo(envs: VecEnv, actor: Actor, config: PPOConfig, signed: Tensor, rate: Schedule) -> PPO:
    """`signed` marks the actions for which a negative value means something."""
    return PPO(
        _Policy,
        envs,
        learning_rate=rate,
        n_steps=config.n_steps,
        batch_size=config.batch_size,
        n_epochs=config.n_epochs,
        gamma=config.gamma,
        gae_lambda=config.gae_lambda,
        clip_range=config.clip_range,
        ent_coef=config.idle_penalty,
        policy_kwargs={"actor": actor, "config": config, "signed": signed, "net_arch": []},
        device="cpu",
    )
