"""From what a user asks for to the run that is to be trained."""

import dataclasses
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from agents.config import load_config
from agents.networks.actor import Shape
from agents.runs.run import CHECKPOINT, ENVIRONMENT, RECORD, WEIGHTS, Run
from agents.training.checkpoint import checkpointed_run
from transit_env import LEVERS, Episode, FlatCodec, InputError, Scenario
from transit_env.evaluation import FIRST_EVALUATION_SEED
from transit_env.scenario.loading import is_successor

DEFAULT_STEPS = 100_000
LIBRARIES = ("transit-env", "gymnasium", "stable-baselines3", "torch", "numpy", "numba")
ASKED = (
    "fingerprint",
    "levers",
    "config",
    "seed",
    "teacher",
    "teacher_fingerprint",
    "budget_steps",
    "budget_minutes",
)

AnyRun = TypeVar("AnyRun")


def requested_run(
    folder: Path,
    scenario: Scenario,
    resume: bool,
    steps: int | None,
    minutes: float | None,
    command: str | None,
    **choices: Any,
) -> Run:
    """A new run, or the checkpointed one. `choices` are fields of `Run`; None leaves one open."""
    choices = {name: value for name, value in choices.items() if value is not None}
    check_amounts(steps, minutes, choices.get("seed", 0))
    budget: dict[str, Any] = {"budget_steps": steps, "budget_minutes": minutes}
    budget = {} if steps is None and minutes is None else budget
    if resume and (folder / CHECKPOINT).exists():
        run = checkpointed_run(folder)
        _check_same(folder, run, scenario, choices)
        return dataclasses.replace(run, **budget)
    run = dataclasses.replace(_new_run(scenario, command, choices), **budget)
    return new_or_repeated(folder, resume, run, checkpointed_run, ASKED)


def _new_run(scenario: Scenario, command: str | None, choices: dict[str, Any]) -> Run:
    choices = {"config": load_config(), "levers": LEVERS, "seed": 0, "teacher": None} | choices
    return Run(
        environment=ENVIRONMENT,
        scenario=scenario.name,
        fingerprint=scenario.fingerprint(),
        shape=Shape.of(FlatCodec(Episode.start(scenario, 0).view.bounds, choices["levers"])),
        algorithm=choices["config"].algorithm,
        budget_steps=DEFAULT_STEPS,
        budget_minutes=None,
        versions={library: version(library) for library in LIBRARIES},
        command=command,
        **choices,
    )


def check_amounts(steps: int | None, minutes: float | None, seed: int, unit: str = "steps") -> None:
    """Refuse a budget or a seed that no training could have."""
    if steps is not None and minutes is not None:
        raise InputError(f"give either {unit} or minutes, not both")
    if not all(0 < amount < float("inf") for amount in (steps, minutes) if amount is not None):
        raise InputError(f"{'minutes' if steps is None else unit} must be a number above 0")
    if not 0 <= seed < FIRST_EVALUATION_SEED:
        raise InputError(
            f"the seed must be from 0 to {FIRST_EVALUATION_SEED - 1:,}, not {seed:,}: "
            "those above are kept for evaluation"
        )


def new_or_repeated(
    folder: Path, resume: bool, run: AnyRun, read: Callable[[Path], AnyRun], asked: Sequence[str]
) -> AnyRun:
    """The new run; or the folder's own, if that was `asked` for in just the same way."""
    with suppress(InputError):
        stored = read(folder)
        if all(getattr(stored, name) == getattr(run, name) for name in asked):
            return stored
    if any((folder / name).exists() for name in (RECORD, "generalist.json", WEIGHTS, CHECKPOINT)):
        remedy = f"it has no {CHECKPOINT} to resume from" if resume else "resume it"
        raise InputError(
            f"{folder} already holds a training run; {remedy}, or choose another folder"
        )
    return run


def _check_same(folder: Path, run: Run, scenario: Scenario, choices: dict[str, Any]) -> None:
    if run.fingerprint != scenario.fingerprint() and not is_successor(scenario, run.scenario):
        what = "an earlier state of it" if run.scenario == scenario.name else repr(run.scenario)
        raise InputError(f"cannot resume {folder} on {scenario.name!r}: it was trained on {what}")
    for name, value in choices.items():
        if value != getattr(run, name) and name != "teacher_fingerprint":  # its work is done
            raise InputError(
                f"cannot resume {folder} with other {name}: it has {getattr(run, name)}; "
                "leave that out, or choose another folder"
            )
