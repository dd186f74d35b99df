"""A task's stored results: one JSON file, with a figure for each reference policy and seed."""

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping
from itertools import count, takewhile
from pathlib import Path

from pydantic import FiniteFloat, ValidationError
from pydantic.dataclasses import dataclass

from transit_env.common.files import read_versioned
from transit_env.common.seeds import FIRST_EVALUATION_SEED
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError, explain
from transit_env.evaluation.scores.results import BASELINE, EpisodeResult

FORMAT_VERSION = 1
STORED = Path(__file__).with_name("stored")


@dataclass(frozen=True)
class Played:
    """A policy on the first evaluation seeds, in their order."""

    excess_cost: tuple[FiniteFloat, ...] = ()
    decision_s: tuple[FiniteFloat, ...] = ()
    not_applicable: tuple[str, ...] = ()  # the reason, or empty
    sees_future: bool = False

    def __post_init__(self) -> None:
        if not len(self.excess_cost) == len(self.decision_s) == len(self.not_applicable):
            raise ValueError("its lists differ in length")

    def __len__(self) -> int:
        return len(self.excess_cost)

    def extended(self, results: Iterable[EpisodeResult]) -> "Played":
        """With the results of the seeds that follow, up to the first that is missing or failed."""
        by_seed = {result.seed: result for result in results if not result.failure}
        seeds = takewhile(by_seed.__contains__, count(FIRST_EVALUATION_SEED + len(self)))
        new = [by_seed[seed] for seed in seeds]
        return Played(
            (*self.excess_cost, *(round(own.metrics["excess_cost"], 2) for own in new)),
            (*self.decision_s, *(round(own.decision_s, 4) for own in new)),
            (*self.not_applicable, *(own.not_applicable for own in new)),
            self.sees_future or any(own.sees_future for own in new),
        )


@dataclass(frozen=True)
class References:
    """The results on one version of a task. `fingerprint` and `probe_cost` tell its dynamics."""

    task: str
    version: str
    fingerprint: str
    probe_cost: FiniteFloat
    policies: Mapping[str, Played]


def references_file(folder: Path, task: str) -> Path:
    """Where a task's are kept."""
    return folder / f"{task}.json"


def read_references(folder: Path, task: str) -> References:
    """A task's, from a folder that `write_references` has written to."""
    if not (path := references_file(folder, task)).is_file():
        raise InputError(f"{folder} has no {path.name}; `transit-env store-references` makes it")
    try:
        references = References(**read_versioned(path, "references", FORMAT_VERSION))
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None
    if references.task != task:
        raise InputError(f"{path} holds the results of {references.task!r}, not of {task!r}")
    return references


def stored_for(
    seeds: Mapping[str, range], folder: str | os.PathLike[str] | None = None
) -> list[References]:
    """Those of some tasks, ours by default. Doing nothing must have been played on all seeds."""
    references = [read_references(Path(folder or STORED), task) for task in seeds]
    for own in references:
        if (stored := len(own.policies.get(BASELINE, ()))) < len(seeds[own.task]):
            raise InputError(
                f"only {stored} episodes of {own.task!r} are stored; give --episodes {stored}"
            )
    return references


def write_references(references: References, folder: Path) -> None:
    """Each policy has a line of its own, so that a diff shows which have changed."""
    fields = {"format_version": FORMAT_VERSION, **dataclasses.asdict(references)}
    lines = [
        f"{json.dumps(name)}: {json.dumps(own)}" for name, own in fields.pop("policies").items()
    ]
    text = json.dumps(fields).removesuffix("}") + ', "policies": {\n' + ",\n".join(lines) + "\n}}\n"
    write_atomically(references_file(folder, references.task), text)
