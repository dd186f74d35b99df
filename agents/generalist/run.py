"""The run of a generalist, and the network that it holds."""

import dataclasses
from pathlib import Path

from pydantic import PositiveInt
from pydantic.dataclasses import dataclass

from agents.generalist.network import PlanValues
from agents.runs.record import Record, load_weights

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
class GeneralistRun(Record):
    """What a generalist was trained on, and how far it has come.

    Attributes:
        scenarios: The fingerprint of each, by its name.
        seed: Of the weights and the training days.
        start: The agent that it began as; None for new weights.
        width: Of the network's hidden layers.
        budget_lessons: Its budget in lessons, or None.
        budget_minutes: Or its budget in time.
        versions: Of the libraries that it began with.
        command: The command line that began it, if one did.
        calls: How often it has asked for lessons. Each call has its own days.
        files: The number of files in `lessons/`.
        lessons: How many it has learnt from, by scenario.
        seconds: The time that it has taken.
        work_seconds: That of all its processors together.
        finished: Whether the budget is spent.
        curve: Its score at each validation.
    """

    file, kind, unit = "generalist.json", "generalist", "lessons"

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
    def done(self) -> int:
        """The lessons so far."""
        return sum(self.lessons.values())


def read_network(folder: Path) -> PlanValues:
    """The best network of the run in a folder."""
    network = PlanValues(GeneralistRun.read(folder).width)
    load_weights(network, folder)
    return network
