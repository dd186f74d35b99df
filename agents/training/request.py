"""From what a user asks for to the run that is to be trained."""

import dataclasses
from importlib.metadata import version
from pathlib import Path
from typing import Any

from agents.config import load_config
from agents.networks.actor import Shape
from agents.runs.run import CHECKPOINT, ENVIRONMENT, RECORD, WEIGHTS, Run
from agents.training.checkpoint import checkpointed_run
from transit_env import LEVERS, Episode, FlatCodec, InputError, Scenario
from transit_env.common.files import check_writable
from transit_env.evaluation import FIRST_EVALUATION_SEED
from transit_env.scenario.loading import is_successor

DEFAULT_STEPS = 100_000
LIBRARIES = ("transit-env", "gymnasium", "stable-baselines3", "torch", "numpy", "numba")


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
    if resume and (folder / CHECKPOINT).exists():
        run = checkpointed_run(folder)
        _check_same(folder, run, scenario, choices)
    else:
        check_unused(folder, resume)
        run = _new_run(scenario, command, choices)
    check_writable(folder)
    if steps is None and minutes is None:
        return run
    return dataclasses.replace(run, budget_steps=steps, budget_minutes=minutes)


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


def check_unused(folder: Path, resume: bool, *other_files: str) -> None:
    """Refuse to begin a run in a folder that holds one."""
    if any((folder / name).exists() for name in (RECORD, WEIGHTS, CHECKPOINT, *other_files)):
        remedy = f"it has no {CHECKPOINT} to resume from" if resume else "resume it"
        raise InputError(
            f"{folder} already holds a training run; {remedy}, or choose another folder"
        )


def _check_same(folder: Path, run: Run, scenario: Scenario, choices: dict[str, Any]) -> None:
    if run.fingerprint != scenario.fingerprint() and not is_successor(scenario, run.scenario):
        what = "an earlier state of it" if run.scenario == scenario.name else repr(run.scenario)
        raise InputError(f"cannot resume {folder} on {scenario.name!r}: it was trained on {what}")
    for name, value in choices.items():
        if value != getattr(run, name):
            raise InputError(
                f"cannot resume {folder} with other {name}: it has {getattr(run, name)}; "
                "leave that out, or choose another folder"
            )
