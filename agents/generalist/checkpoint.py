"""All that a generalist's training needs to go on after a kill."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agents.generalist.fitting import Learner
from agents.generalist.lessons import LESSON
from agents.generalist.run import FORMAT_VERSION, LESSONS, RECORD, GeneralistRun, parse_run
from agents.runs.arrays import (
    Arrays,
    from_optimizer,
    from_tensors,
    reading_arrays,
    to_optimizer,
    to_tensors,
    write_arrays,
)
from agents.runs.run import CHECKPOINT, WEIGHTS
from agents.training.checkpoint import checkpointed_record
from transit_env.common.arrays import Array
from transit_env.common.storage import write_atomically


def save_lessons(folder: Path, number: int, lessons: Sequence[Array]) -> None:
    """A file counts only once a checkpoint does."""
    content = io.BytesIO()
    np.savez_compressed(content, lessons=np.array(lessons, LESSON))
    write_atomically(_lessons_file(folder, number), content.getvalue())


def read_lessons(folder: Path, files: int) -> list[Array]:
    """Those of the first files."""
    lessons: list[Array] = []
    for number in range(files):
        with reading_arrays(_lessons_file(folder, number)) as arrays:
            lessons += list(arrays["lessons"].astype(LESSON, casting="no"))
    return lessons


def save_checkpoint(folder: Path, run: GeneralistRun, learner: Learner, best: Arrays) -> None:
    """The checkpoint first, and the record last: a folder with a record is complete."""
    arrays = {
        "record": np.array(run.to_json()),
        **{f"best/{name}": array for name, array in best.items()},
        **from_tensors(learner.network.state_dict(), "network/"),
        **from_tensors(learner.average.state_dict(), "average/"),
        **from_optimizer(learner.optimizer, "optimizer/"),
    }
    write_arrays(folder / CHECKPOINT, arrays)
    write_arrays(folder / WEIGHTS, best)
    write_atomically(folder / RECORD, run.to_json())


def checkpointed_run(folder: Path) -> GeneralistRun:
    """The record as it stood at the checkpoint."""
    return parse_run(checkpointed_record(folder, FORMAT_VERSION, "scenarios"), folder / CHECKPOINT)


def restore(folder: Path, learner: Learner) -> Arrays:
    """Put the checkpoint into a new learner, and return the best weights so far."""
    with reading_arrays(folder / CHECKPOINT) as arrays:
        learner.network.load_state_dict(to_tensors(arrays, "network/"))
        learner.average.load_state_dict(to_tensors(arrays, "average/"))
        to_optimizer(learner.optimizer, arrays, "optimizer/")
        return from_tensors(to_tensors(arrays, "best/"))


def _lessons_file(folder: Path, number: int) -> Path:
    return folder / LESSONS / f"{number:05}.npz"
