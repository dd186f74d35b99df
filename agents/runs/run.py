"""The run of an agent for one scenario, and the agent that it holds."""

import dataclasses
import os
from pathlib import Path

from pydantic.dataclasses import dataclass

from agents.config import PPOConfig, SACConfig
from agents.networks.actor import Actor, Shape
from agents.networks.policy import ActorPolicy, AgentPolicy
from agents.runs.record import WEIGHTS, Record, load_weights
from transit_env import InputError
from transit_env.common.options import name_in

ENVIRONMENT = "TransitDisruptionFlat-v0"
RECORD = "run.json"
PRETRAINED = Path(__file__).parents[1] / "pretrained"


@dataclass(frozen=True)
class Score:
    """The agent at one time, on the validation seeds."""

    steps: int
    seconds: float
    cost: float
    saved: float | None


@dataclass(frozen=True, kw_only=True)
class Run(Record):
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

    file, kind, unit = RECORD, "training run", "steps"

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

    @property
    def done(self) -> int:
        """The steps so far."""
        return self.steps


def read_run(folder: str | os.PathLike[str]) -> Run:
    """The record of the run in a folder.

    Args:
        folder: The `out` of a `train`.

    Returns:
        Its settings, versions and learning curve.
    """
    return Run.read(Path(folder))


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
    actor = Actor(run.shape, run.config)
    load_weights(actor, Path(folder))
    policy = ActorPolicy(actor, run.levers)
    policy.source_files = [Path(folder) / RECORD, Path(folder) / WEIGHTS]
    return policy


def load_pretrained(scenario: str) -> AgentPolicy:
    """The shipped agent for the scenario of that name, whatever its options.

    Args:
        scenario: "crosstown", "two-metro", "rotterdam" or "shanghai-5".

    Returns:
        A policy that fits that scenario's shapes.
    """
    names = sorted(path.name for path in PRETRAINED.iterdir() if path.is_dir())
    if name_in(scenario) not in names:
        raise InputError(
            f"there is no pretrained agent for {scenario!r}, only for {', '.join(names)}; "
            "make one with transit-env train"
        )
    return load_policy(PRETRAINED / name_in(scenario))
