"""What the run folders of all recipes share. Nothing is pickled, so opening one runs no code."""

import dataclasses
import json
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from pydantic import ValidationError
from torch import nn

from agents.runs.arrays import load_state, reading_arrays
from transit_env.common.files import read_versioned
from transit_env.errors import InputError, explain

FORMAT_VERSION = 1
WEIGHTS, CHECKPOINT, CURVE = "weights.npz", "checkpoint.npz", "curve.png"

AnyRun = TypeVar("AnyRun", bound="Record")


class Record(ABC):
    """What was trained, and how far it has come. Each recipe has a dataclass of this kind.

    A recipe counts its training in a `unit`, such as steps. Its record has the field `budget_UNIT`,
    and each score of its `curve` has the field `UNIT`.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    file: ClassVar[str]
    kind: ClassVar[str]  # for messages
    unit: ClassVar[str]

    budget_minutes: float | None
    seconds: float
    curve: tuple[Any, ...]

    @property
    @abstractmethod
    def best(self) -> Any:
        """The score of the weights that the run keeps."""

    @property
    @abstractmethod
    def done(self) -> int:
        """The training so far, in its unit."""

    @property
    def spent(self) -> float:
        """The share of its budget."""
        if self.budget_minutes is not None:
            return min(self.seconds / 60 / self.budget_minutes, 1)
        return min(self.done / (getattr(self, f"budget_{self.unit}") or 1), 1)

    def to_json(self) -> str:
        """The text of its file."""
        record = {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        return json.dumps(record, indent=2) + "\n"

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The record in a folder."""
        path = folder / cls.file
        if not path.is_file():
            raise InputError(f"{folder} is not a {cls.kind}: it has no {cls.file}")
        return cls._parse(read_versioned(path, cls.kind, FORMAT_VERSION), path)

    @classmethod
    def checkpointed(cls, folder: Path) -> Self:
        """The record as it stood at a folder's checkpoint."""
        with reading_arrays(folder / CHECKPOINT) as arrays:
            record = json.loads(str(arrays["record"]))
            if record.pop("format_version") > FORMAT_VERSION:
                raise InputError(f"{folder} was written by a later release; upgrade transit-env")
        if f"budget_{cls.unit}" not in record:
            raise InputError(f"{folder} holds the run of another recipe; choose another folder")
        return cls._parse(record, folder / CHECKPOINT)

    @classmethod
    def _parse(cls, record: dict[str, Any], path: Path) -> Self:
        try:
            return cls(**record)
        except ValidationError as error:
            raise InputError(f"{path}: {explain(error)}") from None


def load_weights(network: nn.Module, folder: Path) -> None:
    """Give a network the weights that a run keeps."""
    with reading_arrays(folder / WEIGHTS) as arrays:
        load_state({"": network}, arrays)
