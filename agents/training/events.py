"""TensorBoard's file of a training. Its own writer has a thread that hangs on a full disk."""

import io
import time
from numbers import Real
from pathlib import Path
from typing import Any

from stable_baselines3.common.logger import KVWriter
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.summary.writer.record_writer import RecordWriter

from transit_env.common.storage import append_whole, writing


class EventFile(KVWriter):
    """Writes the numbers that a Stable-Baselines3 logger has recorded."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / f"events.out.tfevents.{time.time_ns()}"
        with writing(self._path):
            folder.mkdir(exist_ok=True)
            self._file = self._path.open("ab", buffering=0)

    def write(
        self, key_values: dict[str, Any], key_excluded: dict[str, tuple[str, ...]], step: int = 0
    ) -> None:
        """One event, with all of them."""
        values = [
            Summary.Value(tag=tag, simple_value=float(value))
            for tag, value in key_values.items()
            if isinstance(value, Real) and "tensorboard" not in key_excluded[tag]
        ]
        event = Event(wall_time=time.time(), step=step, summary=Summary(value=values))
        RecordWriter(record := io.BytesIO()).write(event.SerializeToString())
        append_whole(self._file, self._path, record.getvalue())

    def close(self) -> None:
        """Close the file."""
        self._file.close()
