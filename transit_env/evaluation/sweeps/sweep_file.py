"""The sweep file: JSON that lists scenarios, policies and seeds."""

from contextlib import chdir
from pathlib import Path
from typing import Self

from pydantic import Field, NonNegativeInt, PositiveInt, ValidationError, model_validator

from transit_env.common.files import read_versioned
from transit_env.common.seeds import FIRST_EVALUATION_SEED
from transit_env.errors import InputError, explain
from transit_env.evaluation.sweeps.sweep import Sweep
from transit_env.scenario import load_scenario
from transit_env.scenario.parts.base import Id, Part

FORMAT_VERSION = 1


class _SweepFile(Part):
    description: str = ""
    scenarios: tuple[Id, ...] = Field(min_length=1)
    policies: tuple[Id, ...]
    episodes: PositiveInt = 30
    first_seed: NonNegativeInt = FIRST_EVALUATION_SEED
    seeds: tuple[NonNegativeInt, ...] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check_seeds(self) -> Self:
        if self.seeds and self.model_fields_set & {"episodes", "first_seed"}:
            raise ValueError("give either seeds, or episodes and first_seed")
        return self


def read_sweep(path: Path) -> Sweep:
    """The sweep in a file. Its paths are relative to that file."""
    document, folder = read_versioned(path, "sweep", FORMAT_VERSION), path.absolute().parent
    try:
        listed = _SweepFile.model_validate(document)
        with chdir(folder):
            scenarios = list(map(load_scenario, dict.fromkeys(map(str.strip, listed.scenarios))))
        seeds = listed.seeds or range(listed.first_seed, listed.first_seed + listed.episodes)
        return Sweep(scenarios, [spec.strip() for spec in listed.policies], seeds, folder)
    except (ValidationError, InputError) as error:
        cause = explain(error) if isinstance(error, ValidationError) else error
        raise InputError(f"{path}: {cause}") from None
