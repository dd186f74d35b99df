"""What a stock algorithm is trained with: a small TOML file, as in RL Baselines3 Zoo."""

import tomllib
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import field
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt, PositiveInt, ValidationError
from pydantic.dataclasses import dataclass
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.utils import LinearSchedule

from agents.config import read_toml
from transit_env.common.options import OPTIONS
from transit_env.errors import InputError, explain, unknown

TABLES = "env", "model"
ALGORITHMS: dict[str, Any] = {"maskable-ppo": MaskablePPO, "ppo": PPO, "dqn": DQN}


@dataclass(frozen=True, config=OPTIONS)
class StockSettings:
    """A file's keys. Whatever it leaves out has the default of the library or the environment.

    Attributes:
        n_envs: Environments that are stepped in turn.
        norm_reward: Whether `VecNormalize` scales the rewards, as well as the observations.
        validation_days: For the learning curve. They are drawn by size from four times as many.
        env: Arguments of the environment.
        model: Arguments of the algorithm.
    """

    n_envs: PositiveInt = 1
    norm_reward: bool = True
    validation_days: NonNegativeInt = 50
    env: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)

    def arguments(self) -> dict[str, Any]:
        """Those of the algorithm. A value such as "lin_3e-4" falls to 0 as the budget is spent."""
        return {
            name: LinearSchedule(float(own[4:]), 0, 1) if str(own).startswith("lin_") else own
            for name, own in deepcopy(self.model).items()
        }


def load_settings(
    algorithm: str, file: Path | None, tuned: bool, changes: Mapping[str, str]
) -> StockSettings:
    """A file's, or else ours if `tuned`. `changes` are as typed, such as `env.paired=false`."""
    if algorithm not in ALGORITHMS:
        raise InputError(unknown("algorithm", algorithm, ALGORITHMS))
    ours = Path(__file__).with_name(f"{algorithm}.toml")
    values = read_toml(file or ours) if file or tuned else {}
    for key, text in changes.items():
        table, _, name = key.rpartition(".")
        if table not in ("", *TABLES) or key in TABLES:
            raise InputError(f"{key}: name a setting, with env. or model. before it if need be")
        own = {name: _value(key, text)}
        values |= {table: values.get(table, {}) | own} if table else own
    try:
        return StockSettings(**values)
    except ValidationError as error:
        raise InputError(f"{file or algorithm}: {explain(error)}") from None


def _value(key: str, text: str) -> Any:
    """A word needs no quotes."""
    is_word = text[:1].isalpha() and text.lower() not in ("true", "false", "inf")
    try:
        return text if is_word else tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"{key}: write {text!r} as in TOML, such as 0.99, false or ['reroute', 'guidance']"
        ) from None
