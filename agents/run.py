"""The run folder: `run.json` describes a training run, and `weights.npz` holds its network.

Neither is pickled, so opening a run executes nothing.
"""

import dataclasses
import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from pydantic import ValidationError
from pydantic.dataclasses import dataclass
from stable_baselines3.common.policies import ActorCriticPolicy

from agents.config import PPOConfig
from agents.policy import AgentPolicy
from transit_env.errors import InputError, explain
from transit_env.files import read_bytes, read_versioned, write_atomically

FORMAT_VERSION = 1
RECORD, WEIGHTS = "run.json", "weights.npz"


@dataclass(frozen=True)
class Run:
    """What was trained, how, and with what."""

    environment: str
    scenario: str
    fingerprint: str
    levers: tuple[str, ...]
    observation_size: int
    action_size: int
    algorithm: str
    config: PPOConfig
    seed: int
    steps: int
    seconds: float
    interrupted: bool
    versions: dict[str, str]


def network_settings(config: PPOConfig) -> dict[str, Any]:
    """The arguments that shape the network, in training and when a run is opened."""
    return {"net_arch": [config.width] * config.depth, "log_std_init": config.log_std_init}


def save_run(run: Run, network: torch.nn.Module, folder: Path) -> None:
    """Write the weights first, so that a folder with a record is complete."""
    weights = io.BytesIO()
    np.savez(weights, **{name: tensor.numpy() for name, tensor in network.state_dict().items()})
    write_atomically(folder / WEIGHTS, weights.getvalue())
    record = {"format_version": FORMAT_VERSION, **dataclasses.asdict(run)}
    write_atomically(folder / RECORD, json.dumps(record, indent=2) + "\n")


def read_run(folder: str | os.PathLike[str]) -> Run:
    """The record of the run in a folder."""
    path = Path(folder) / RECORD
    if not path.is_file():
        raise InputError(f"{folder} is not a training run: it has no {RECORD}")
    try:
        return Run(**read_versioned(path, "training run", FORMAT_VERSION))
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None


def load_policy(folder: str | os.PathLike[str]) -> AgentPolicy:
    """The agent in a run folder."""
    run, path = read_run(folder), Path(folder) / WEIGHTS
    network = ActorCriticPolicy(
        spaces.Box(0, 1, (run.observation_size,), np.float32),
        spaces.Box(-1, 1, (run.action_size,), np.float32),
        lr_schedule=lambda _: 0.0,
        use_sde=run.config.use_sde,
        **network_settings(run.config),
    )
    content = read_bytes(path)
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            network.load_state_dict({name: torch.from_numpy(arrays[name]) for name in arrays})
    except (ValueError, RuntimeError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path} is damaged, or does not belong to its {RECORD}") from None
    return AgentPolicy(network, run.levers)
