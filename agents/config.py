"""How an agent is trained. The defaults are in `defaults/`, and docs/agents.md explains them."""

import dataclasses
import os
import tomllib
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field, PositiveFloat, PositiveInt, ValidationError
from pydantic.dataclasses import dataclass

from transit_env.common.files import decode, read_bytes
from transit_env.common.options import OPTIONS
from transit_env.errors import InputError, explain, unknown


@dataclass(config=OPTIONS, frozen=True, kw_only=True)
class Config:
    """What both algorithms have. Stable-Baselines3's own settings keep its names.

    `load_config` gives one with its defaults. A decision is what Stable-Baselines3 counts as a
    step.

    Attributes:
        n_envs: The environments that play side by side; a multiple of `paired`.
        paired: How many of them share a day, so that its luck can be taken out of their rewards.
        width: The size of the network's hidden layers.
        shared: Whether one small network sets every line's fleet, and one every gate.
        noise: The exploration's standard deviation at the start.
        hold_min: The longest that an action holds while an incident is in force.
        quiet_hold_min: The same while none is.
        n_steps: The decisions in each environment between two updates.
        gamma: The discount for a decision.
        learning_rate: The optimiser's, at the start.
        batch_size: The decisions in a gradient step.
        validation_episodes: The most days that weights are scored on, to choose the best.
        teacher_episodes: The most days that a teacher plays to be cloned.
    """

    algorithm: ClassVar[str]

    n_envs: PositiveInt
    paired: PositiveInt
    width: int = Field(ge=2)
    shared: bool
    noise: PositiveFloat
    hold_min: PositiveFloat
    quiet_hold_min: PositiveFloat
    n_steps: int = Field(ge=2)
    gamma: float = Field(gt=0, le=1)
    learning_rate: PositiveFloat
    batch_size: int = Field(ge=2)
    validation_episodes: PositiveInt = Field(le=10_000)
    teacher_episodes: PositiveInt

    def __post_init__(self) -> None:
        if self.n_envs % self.paired:
            raise ValueError(f"n_envs ({self.n_envs}) must be a multiple of paired ({self.paired})")


@dataclass(config=OPTIONS, frozen=True, kw_only=True)
class PPOConfig(Config):
    """PPO's settings, besides those of `Config`.

    Attributes:
        mirrored: Whether the two environments of a pair get antithetic noise.
        fine_noise: The share of the noise that a lever in use gets.
        quiet_noise: The share that is left before and after an incident.
        last_noise: The exploration's standard deviation at the end.
        idle_penalty: The weight of a loss that pulls a mean back from where it changes nothing, and
            towards doing nothing where `quiet_noise` explores little.
        n_epochs: The passes over the decisions in each update.
        gae_lambda: The lambda of generalised advantage estimation.
        clip_range: How far from 1 the ratio of new to old probabilities counts.
    """

    algorithm = "ppo"

    mirrored: bool
    fine_noise: PositiveFloat
    quiet_noise: float = Field(gt=0, le=1)
    last_noise: PositiveFloat
    idle_penalty: float = Field(ge=0)
    n_epochs: PositiveInt
    gae_lambda: float = Field(ge=0, le=1)
    clip_range: PositiveFloat

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mirrored and self.paired % 2:
            raise ValueError(f"mirrored noise needs pairs, so paired ({self.paired}) must be even")


@dataclass(config=OPTIONS, frozen=True, kw_only=True)
class SACConfig(Config):
    """SAC's settings, besides those of `Config`.

    Attributes:
        buffer_size: The decisions that the replay buffer holds.
        gradient_steps: How many each update takes.
        ent_coef: The fixed weight of the entropy bonus.
        actor_rate: The actor's learning rate, as a share of the critic's.
        tau: The share of the way that the target critic moves to the critic at each step.
    """

    algorithm = "sac"

    buffer_size: PositiveInt
    gradient_steps: PositiveInt
    ent_coef: PositiveFloat
    actor_rate: PositiveFloat
    tau: float = Field(gt=0, le=1)


RECIPE = "paired-"  # before an algorithm's name, since neither is used as it comes
CONFIGS: dict[str, type[PPOConfig | SACConfig]] = {"ppo": PPOConfig, "sac": SACConfig}


def load_config(
    algorithm: str = "ppo", file: str | os.PathLike[str] | None = None, /, **changes: Any
) -> PPOConfig | SACConfig:
    """An algorithm's defaults, changed by a TOML file and then by `changes`.

    Args:
        algorithm: "ppo" or "sac".
        file: It needs only the keys that it changes.
        **changes: Single settings.

    Returns:
        The `config` for `train`.

    Examples:
        >>> load_config("ppo", width=16).width
        16
    """
    algorithm = algorithm.removeprefix(RECIPE)
    if algorithm not in CONFIGS:
        raise InputError(unknown("algorithm", algorithm, (RECIPE + name for name in CONFIGS)))
    values = read_toml(Path(__file__).with_name("defaults") / f"{algorithm}.toml")
    names = [field.name for field in dataclasses.fields(CONFIGS[algorithm])]
    for source, own in (file, read_toml(Path(file)) if file else {}), (algorithm, changes):
        for key in own.keys() - names:
            raise InputError(f"{source}: {unknown('setting', key, names)}")
        values |= own
    try:
        return CONFIGS[algorithm](**values)
    except ValidationError as error:
        raise InputError(f"{file or algorithm}: {explain(error)}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """A file of settings."""
    try:
        return tomllib.loads("\n".join(decode(read_bytes(path), str(path)).splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
