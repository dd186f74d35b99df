"""How an agent is trained."""

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic.dataclasses import dataclass

from transit_env.options import OPTIONS


@dataclass(config=OPTIONS, frozen=True)
class PPOConfig:
    """Stable-Baselines3's PPO settings, under its own names where it has them.

    Noise is state-dependent and held for many steps: a bus sent for a single step is all cost, so
    noise drawn afresh each step hides what bridging gains.
    """

    n_envs: PositiveInt = 8
    n_steps: int = Field(default=144, ge=2)
    batch_size: int = Field(default=288, ge=2)
    n_epochs: PositiveInt = 8
    learning_rate: PositiveFloat = 5e-4
    gamma: float = Field(default=0.95, gt=0, le=1)
    gae_lambda: float = Field(default=0.9, ge=0, le=1)
    clip_range: PositiveFloat = 0.2
    ent_coef: NonNegativeFloat = 0.0
    use_sde: bool = True
    sde_sample_freq: int = 36
    log_std_init: float = -2
    width: PositiveInt = 64
    depth: PositiveInt = 2
