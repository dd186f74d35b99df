"""Stable-Baselines3's PPO, with our actor and exploration."""

from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import VecEnv
from torch import Tensor, nn
from torch.distributions import Normal
from torch.func import functional_call

from agents.config import PPOConfig
from agents.networks.actor import Actor, mlp
from agents.networks.holding import INCIDENT_ACTIVE

IN_USE = 0.35  # a mean beyond this is well out of the dead zone


class _Policy(ActorCriticPolicy):
    """The noise follows a schedule, so the place of the entropy bonus goes to `_drift`."""

    def __init__(
        self, *args: Any, actor: Actor, config: PPOConfig, signed: Tensor, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        del self.action_net, self.value_net
        self.actor, self._config, self._signed = actor, config, signed
        self._explorer: dict[str, Tensor] = {}  # the actor's weights when it last acted
        features, width = sum(actor.shape.observed), config.width
        self.critic = nn.Sequential(mlp(features, width), nn.Linear(width, 1))
        self.log_std.requires_grad_(False)
        self.optimizer = torch.optim.Adam(self.parameters(), eps=1e-5)

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        self._explorer = {name: value.clone() for name, value in self.actor.state_dict().items()}
        means = self.actor(obs)
        spread = self._spread(obs, means.detach())
        actions = means if deterministic else means + spread * self._standard_noise(means)
        return actions, self.predict_values(obs), _log_prob(actions, means, spread)

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The spread is that which the actions were drawn with, however the means have moved."""
        means = self.actor(obs)
        with torch.no_grad():
            spread = self._spread(obs, functional_call(self.actor, self._explorer, obs))
        log_probs = _log_prob(actions, means, spread)
        return self.predict_values(obs), log_probs, -self._drift(obs, means)

    def predict_values(self, obs: Any) -> Tensor:
        values: Tensor = self.critic(self.actor.normalised(obs))
        return values

    def _spread(self, obs: Tensor, means: Tensor) -> Tensor:
        """The noise's standard deviation, for each number of each action.

        It takes much noise to find a lever across the dead zone, and little to set one in use.
        Noise before and after an incident mostly blurs what the decision in it was worth.
        """
        in_use = torch.where(self._signed, means.abs(), means) > IN_USE
        is_quiet = obs[:, INCIDENT_ACTIVE, None] == 0
        return (
            self.log_std.exp()
            * torch.where(in_use, self._config.fine_noise, 1)
            * torch.where(is_quiet, self._config.quiet_noise, 1)
        )

    def _standard_noise(self, means: Tensor) -> Tensor:
        """An antithetic pair suffers alike from the noise, so what is left is the slope."""
        noise = torch.randn_like(means)
        if self._config.mirrored:
            noise[1::2] = -noise[:-1:2]
        return noise

    def _drift(self, obs: Tensor, means: Tensor) -> Tensor:
        """How far the means have strayed where too little noise would bring them back.

        That is out where nothing changes any more; and outside incidents, away from doing nothing.
        """
        beyond = means - means.clamp(-self._signed.float(), torch.ones(1))
        unexplored = (obs[:, INCIDENT_ACTIVE] == 0) * (1 - self._config.quiet_noise)
        return beyond.square().sum(1) + unexplored * means.square().sum(1)


def _log_prob(actions: Tensor, means: Tensor, spread: Tensor) -> Tensor:
    noise: Any = Normal(means, spread)
    return torch.sum(noise.log_prob(actions), dim=1)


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
