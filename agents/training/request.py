"""From what a user asks for to the run that is to be trained."""

from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic

from agents.runs.record import CHECKPOINT, WEIGHTS, AnyRun
from transit_env import InputError
from transit_env.evaluation import FIRST_EVALUATION_SEED

LIBRARIES = ("transit-env", "gymnasium", "stable-baselines3", "torch", "numpy", "numba")
RUN_FILES = ("run.json", "generalist.json", "stock.json", WEIGHTS, CHECKPOINT)


def library_versions() -> dict[str, str]:
    """For a new run's record."""
    return {library: version(library) for library in LIBRARIES}


class Request(Generic[AnyRun]):
    """A training as it is asked for. It is checked before any folder is made.

    Args:
        new: The run to begin, with its recipe's default budget.
        amount: A budget in the run's unit, if one is given.
        minutes: Or a budget in time.
        **choices: Fields of the run, as they were given. None leaves one open, so that a resumed
            run keeps its own.
    """

    def __init__(
        self, new: AnyRun, amount: int | None, minutes: float | None, **choices: Any
    ) -> None:
        _check_amounts(amount, minutes, choices["seed"] or 0, new.unit)
        budget = {f"budget_{new.unit}": amount, "budget_minutes": minutes, "finished": False}
        self._budget: dict[str, Any] = budget if amount or minutes else {}
        self._new, self._choices = replace(new, **self._budget), choices

    def run_in(self, folder: Path, resume: bool, *also_same: str) -> AnyRun:
        """The folder's own run, if that is to be resumed or is asked for again; or the new one.

        A run is asked for again if its choices, its budget and the fields `also_same` are the same.
        """
        new = self._new
        if resume and (folder / CHECKPOINT).exists():
            return self._resumed(folder)
        asked = *self._choices, f"budget_{new.unit}", "budget_minutes", *also_same
        with suppress(InputError):
            stored = new.checkpointed(folder)
            if all(getattr(stored, name) == getattr(new, name) for name in asked):
                return stored
        if any((folder / name).exists() for name in RUN_FILES):
            remedy = f"it has no {CHECKPOINT} to resume from" if resume else "resume it"
            raise InputError(
                f"{folder} already holds a training run; {remedy}, or choose another folder"
            )
        return new

    def _resumed(self, folder: Path) -> AnyRun:
        run = self._new.checkpointed(folder)
        for name, given in self._choices.items():
            if given is not None and getattr(run, name) != getattr(self._new, name):
                raise InputError(
                    f"cannot resume {folder} with other {name}: it has {getattr(run, name)}; "
                    "leave that out, or choose another folder"
                )
        return replace(run, **self._budget)


def _check_amounts(amount: int | None, minutes: float | None, seed: int, unit: str) -> None:
    if amount is not None and minutes is not None:
        raise InputError(f"give either {unit} or minutes, not both")
    if not all(0 < given < float("inf") for given in (amount, minutes) if given is not None):
        raise InputError(f"{'minutes' if amount is None else unit} must be a number above 0")
    if not 0 <= seed < FIRST_EVALUATION_SEED:
        raise InputError(
            f"the seed must be from 0 to {FIRST_EVALUATION_SEED - 1:,}, not {seed:,}: "
            "those above are kept for evaluation"
        )
