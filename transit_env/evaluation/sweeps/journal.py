"""journal.jsonl: a line for each episode, on disk from the moment that it ends."""

import dataclasses
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from pydantic import TypeAdapter, ValidationError

from transit_env.common.storage import append_whole, holding, writing
from transit_env.errors import InputError, explain
from transit_env.evaluation.scores.results import LATER_COUNTS, EpisodeResult

FORMAT_VERSION = 1
JOURNAL = "journal.jsonl"


class Inputs(NamedTuple):
    """The fingerprints of all that an episode depends on, its seed aside."""

    simulator: str
    scenario: str
    policy: str

    def differing(self, other: "Inputs") -> str:
        """Which of the three differ, in words; empty if none."""
        sides = zip(self._fields, self, other, strict=True)
        return " and ".join(name for name, mine, theirs in sides if mine != theirs)


@dataclasses.dataclass(frozen=True)
class Entry:
    """An episode, and what it was played with."""

    inputs: Inputs
    result: EpisodeResult


class Journal:
    """The entries of all runs into a folder. None is ever changed or removed."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path
        file.seek(0)
        lines, adapter = file.read().splitlines(keepends=True), TypeAdapter(Entry)
        numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
        if lines and not lines[-1].endswith(b"\n"):
            self._mend(numbered)
        self.entries = [self._entry(adapter, number, line) for number, line in numbered]

    def add(self, entry: Entry) -> None:
        """Write an entry through to the disk."""
        document = {"format_version": FORMAT_VERSION, **dataclasses.asdict(entry)}
        document["inputs"] = entry.inputs._asdict()
        line = json.dumps(document, separators=(",", ":")) + "\n"
        append_whole(self._file, self._path, line.encode())
        with writing(self._path):
            os.fsync(self._file.fileno())

    def _mend(self, numbered: list[tuple[int, bytes]]) -> None:
        """A run may have been killed within its last line. Drop that, unless it is whole."""
        start, last = b'{"format_version"', numbered[-1][1] if numbered else b""
        try:
            json.loads(last)
        except ValueError:
            if last and start.startswith(last[: len(start)]):
                self._file.truncate(self._file.tell() - len(numbered.pop()[1]))
        else:
            append_whole(self._file, self._path, b"\n")

    def _entry(self, adapter: TypeAdapter[Entry], number: int, line: bytes) -> Entry:
        where = f"{self._path}, line {number}"
        try:
            document = json.loads(line)
            if (version := document["format_version"]) == FORMAT_VERSION:
                entry = adapter.validate_python(document)
                metrics = document["result"].get("metrics", {})  # whole numbers stay whole
                metrics |= {name: 0 for name in LATER_COUNTS if metrics and name not in metrics}
                return Entry(entry.inputs, dataclasses.replace(entry.result, metrics=metrics))
        except (ValueError, KeyError, TypeError) as error:
            cause = explain(error) if isinstance(error, ValidationError) else "not an entry"
            raise InputError(f"{where}: {cause}; delete that line to play it again") from None
        raise InputError(f"{where} has format_version {version!r}; upgrade transit-env")


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """The journal of a folder, which one run at a time may hold."""
    path = folder / JOURNAL
    with holding(folder, "journal"):
        with writing(path):
            file = path.open("a+b", buffering=0)
        with file:
            yield Journal(file, path)
