"""The folder of a generalist's training. Nothing in it is pickled."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from pydantic import PositiveInt, ValidationError
from pydantic.dataclasses import dataclass

from agents.generalist.network import PlanValues
from agents.runs.arrays import reading_arrays, to_tensors
from agents.runs.run import WEIGHTS
from transit_env.common.files import read_versioned
from transit_env.errors import InputError, explain

FORMAT_VERSION = 1
RECORD, LESSONS = "generalist.json", "lessons"
SHIPPED = Path(__file__).with_name("shipped")


@dataclass(frozen=True)
class Checked:
    """The agent at one time. `saved` is by scenario, on the validation seeds."""

    lessons: int
    seconds: float
    saved: dict[str, float]

    @property
    def mean(self) -> float:
        """What the best weights are chosen by."""
        return sum(self.saved.values()) / len(self.saved)


@dataclass(frozen=True, kw_only=True)
class GeneralistRun:
    """What a generalist was trained on, and how far it has come.

    Attributes:
        scenarios: The fingerprint of each, by its name.
        seed: Of the weights and the training days.
        start: The agent that it began as; None for new weights.
        width: Of the network's hidden layers.
        budget_lessons: Its budget in lessons, or None.
        budget_minutes: Or its budget in time.
        versions: Of the libraries that it began with.
        command: The way to make it again.
        calls: How often it has asked for lessons. Each call has its own days.
        files: The number of files in `lessons/`.
        lessons: How many it has learnt from, by scenario.
        seconds: The time that it has taken.
        work_seconds: That of all its processors together.
        finished: Whether the budget is spent.
        curve: Its score at each validation.
    """

    scenarios: dict[str, str]
    seed: int
    start: str | None
    width: PositiveInt
    budget_lessons: int | None
    budget_minutes: float | None
    versions: dict[str, str]
    command: str | None = None
    calls: int = 0
    files: int = 0
    lessons: dict[str, int] = dataclasses.field(default_factory=dict)
    seconds: float = 0
    work_seconds: float = 0
    finished: bool = False
    curve: tuple[Checked, ...] = ()

    @property
    def best(self) -> Checked:
        """The score of the weights that the run keeps."""
        return max(self.curve, key=lambda checked: checked.mean)

    @property
    def spent(self) -> float:
        """The share of its budget."""
        if self.budget_minutes is not None:
            return min(self.seconds / 60 / self.budget_minutes, 1)
        return min(sum(self.lessons.values()) / (self.budget_lessons or 1), 1)

    def to_json(self) -> str:
        """The text of its record."""
        record = {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        return json.dumps(record, indent=2) + "\n"


def parse_run(record: dict[str, Any], path: Path) -> GeneralistRun:
    """The run of a record without its format version."""
    try:
        return GeneralistRun(**record)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None


def read_network(folder: Path) -> PlanValues:
    """The best network of the run in a folder."""
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder} holds no generalist: it has no {RECORD}")
    network = PlanValues(parse_run(read_versioned(path, "generalist", FORMAT_VERSION), path).width)
    with reading_arrays(folder / WEIGHTS) as arrays:
        network.load_state_dict(to_tensors(arrays))
    return network
