"""From what a user asks for to the generalist's run that is to be trained."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from agents.generalist.checkpoint import checkpointed_run
from agents.generalist.run import SHIPPED, GeneralistRun, read_network
from agents.runs.run import CHECKPOINT
from agents.training.request import LIBRARIES, check_amounts, new_or_repeated
from transit_env import InputError, Scenario
from transit_env.scenario.loading import is_successor
from transit_env.scenario.parts.versions import newest

NAME = "generalist"
DEFAULT_MINUTES, WIDTH = 10, 32
ASKED = "scenarios", "seed", "start", "budget_lessons", "budget_minutes"


def starting_folder(start: str | None) -> Path:
    """That of the shipped agent, or of a run."""
    return SHIPPED if start in (NAME, None) else Path(str(start)).expanduser()


def requested_run(
    folder: Path,
    scenarios: Sequence[Scenario],
    resume: bool,
    lessons: int | None,
    minutes: float | None,
    seed: int | None,
    start: str | None,
    command: str | None,
) -> GeneralistRun:
    """A new run, or the checkpointed one. None leaves a choice open."""
    check_amounts(lessons, minutes, seed or 0, "lessons")
    fingerprints = {scenario.name: scenario.fingerprint() for scenario in scenarios}
    if len(fingerprints) < max(len(scenarios), 1):
        raise InputError("give at least one scenario, and no two of the same name")
    for scenario in (own for own in scenarios if not own.incidents):
        raise InputError(f"the generalist answers incidents, and {scenario.name!r} has none")
    budget: dict[str, Any] = {
        "budget_lessons": lessons,
        "budget_minutes": minutes,
        "finished": False,
    }
    budget = {} if lessons is None and minutes is None else budget
    if resume and (folder / CHECKPOINT).exists():
        run = checkpointed_run(folder)
        moved = {own.name: own.fingerprint() for own in scenarios if is_successor(own, own.name)}
        stored = {newest(name): own for name, own in run.scenarios.items()}
        run = replace(run, scenarios={name: moved.get(name, own) for name, own in stored.items()})
        run = replace(run, command=command or run.command) if lessons or minutes else run
        for name, value in ("scenarios", fingerprints), ("seed", seed), ("start", start):
            if value not in (None, getattr(run, name)):
                raise InputError(
                    f"cannot resume {folder} with other {name}: it has {getattr(run, name)}"
                )
        return replace(run, **budget)
    run = GeneralistRun(
        scenarios=fingerprints,
        seed=seed or 0,
        start=start,
        width=read_network(starting_folder(start)).width if start else WIDTH,
        budget_lessons=None,
        budget_minutes=DEFAULT_MINUTES,
        versions={library: version(library) for library in LIBRARIES},
        command=command,
    )
    return new_or_repeated(folder, resume, replace(run, **budget), checkpointed_run, ASKED)
