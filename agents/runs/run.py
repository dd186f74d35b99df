"""The run folder. Nothing in it is pickled, so opening a run executes nothing."""

import dataclasses
import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic.dataclasses import dataclass

from agents.config import PPOConfig, SACConfig
from agents.networks.actor import Actor, Shape
from agents.networks.policy import ActorModel, AgentPolicy
from agents.runs.arrays import reading_arrays, to_tensors
from transit_env.common.files import read_versioned
from transit_env.errors import InputError, explain

FORMAT_VERSION = 1
ENVIRONMENT = "TransitDisruptionFlat-v0"
RECORD, WEIGHTS, CHECKPOINT, CURVE = "run.json", "weights.npz", "checkpoint.npz", "curve.png"


@dataclass(frozen=True)
class Score:
    """The agent at one time, on the validation seeds."""

    steps: int
    seconds: float
    cost: float
    saved: float | None


@dataclass(frozen=True, kw_only=True)
class Run:
    """What was trained, how, with what, and how far it has come.

    Attributes:
        environment: Its Gymnasium id.
        scenario: The name of the one that it was trained on.
        fingerprint: The digest of that scenario's content.
        levers: Those that the agent has.
        shape: The sizes of its observation and action, which decide what scenarios it can play.
        algorithm: "ppo" or "sac".
        config: All settings, defaults too.
        seed: Of the training.
        teacher: The name of the policy that was cloned first, if any.
        budget_steps: The simulated steps that it may take, if they are limited.
        budget_minutes: The same for the wall clock.
        versions: Of the libraries, by name.
        command: The command line that began it, if one did.
        teacher_fingerprint: The digest of the teacher's code and files.
        steps: The simulated steps so far.
        seconds: The time spent so far.
        finished: Whether it has used its budget.
        curve: The `steps`, `seconds`, mean `cost` and `saved` of each validation.
        baselines: The `saved` of other policies on the validation seeds, by name.
    """

    environment: str
    scenario: str
    fingerprint: str
    levers: tuple[str, ...]
    shape: Shape
    algorithm: str
    config: PPOConfig | SACConfig
    seed: int
    teacher: str | None
    budget_steps: int | None
    budget_minutes: float | None
    versions: dict[str, str]
    command: str | None = None
    teacher_fingerprint: str | None = None
    steps: int = 0
    seconds: float = 0
    finished: bool = False
    curve: tuple[Score, ...] = ()
    baselines: dict[str, float | None] = dataclasses.field(default_factory=dict)

    @property
    def best(self) -> Score:
        """The score of the weights that the run keeps."""
        return min(self.curve, key=lambda score: score.cost)

    def to_json(self) -> str:
        """The text of `run.json`."""
        record = {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        return json.dumps(record, indent=2) + "\n"


def parse_run(record: dict[str, Any], path: Path) -> Run:
    """The run of a record without its format version."""
    try:
        return Run(**record)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None


def read_run(folder: str | os.PathLike[str]) -> Run:
    """The record of the run in a folder.

    Args:
        folder: The `out` of a `train`.

    Returns:
        Its settings, versions and learning curve.
    """
    path = Path(folder) / RECORD
    if not path.is_file():
        raise InputError(f"{folder} is not a training run: it has no {RECORD}")
    return parse_run(read_versioned(path, "training run", FORMAT_VERSION), path)


def load_policy(folder: str | os.PathLike[str]) -> AgentPolicy:
    """The agent in a run folder.

    Args:
        folder: The `out` of a `train`.

    Returns:
        A policy with the weights that did best in validation.
    """
    run = read_run(folder)
    if run.environment != ENVIRONMENT:
        raise InputError(f"{folder} was trained on {run.environment}, and this is {ENVIRONMENT}")
    actor = Actor(run.shape, run.config.width, run.config.shared)
    with reading_arrays(Path(folder) / WEIGHTS) as arrays:
        actor.load_state_dict(to_tensors(arrays))
    policy = AgentPolicy(ActorModel(actor, run.config), run.levers)
    policy.source_files = [Path(folder) / RECORD, Path(folder) / WEIGHTS]
    return policy
