"""All that training needs to go on, in one file, so that a kill cannot leave half of it."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from agents.algorithms.learner import Learner
from agents.runs.arrays import (
    Arrays,
    from_optimizer,
    from_tensors,
    reading_arrays,
    to_optimizer,
    to_tensors,
    write_arrays,
)
from agents.runs.run import CHECKPOINT, FORMAT_VERSION, RECORD, WEIGHTS, Run, parse_run
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError


def save_checkpoint(folder: Path, run: Run, learner: Learner, best: Arrays) -> None:
    """The checkpoint first, and the record last: a folder with a record is complete."""
    rewards = learner.envs.ret_rms
    arrays = {
        "record": np.array(run.to_json()),
        "rewards": np.array([rewards.mean, rewards.var, rewards.count]),
        **{f"best/{name}": array for name, array in best.items()},
        **from_tensors(learner.model.policy.state_dict(), "networks/"),
    }
    for number, optimizer in enumerate(learner.optimizers):
        arrays |= from_optimizer(optimizer, f"optimizer/{number}/")
    write_arrays(folder / CHECKPOINT, arrays)
    write_arrays(folder / WEIGHTS, best)
    write_atomically(folder / RECORD, run.to_json())


def checkpointed_run(folder: Path) -> Run:
    """The record as it stood at the checkpoint."""
    return parse_run(checkpointed_record(folder, FORMAT_VERSION, "config"), folder / CHECKPOINT)


def checkpointed_record(folder: Path, newest: int, own_key: str) -> dict[str, Any]:
    """Without its format version. Only this recipe's records have `own_key`."""
    with reading_arrays(folder / CHECKPOINT) as arrays:
        record: dict[str, Any] = json.loads(str(arrays["record"]))
        if record.pop("format_version") > newest:
            raise InputError(f"{folder} was written by a later release; upgrade transit-env")
        if own_key not in record:
            raise InputError(f"{folder} holds the run of another recipe; choose another folder")
        return record


def restore(folder: Path, learner: Learner) -> Arrays:
    """Put the checkpoint into a new learner, and return the best weights so far."""
    with reading_arrays(folder / CHECKPOINT) as arrays:
        learner.model.policy.load_state_dict(to_tensors(arrays, "networks/"))
        rewards = learner.envs.ret_rms
        rewards.mean, rewards.var, rewards.count = arrays["rewards"]
        for number, optimizer in enumerate(learner.optimizers):
            to_optimizer(optimizer, arrays, f"optimizer/{number}/")
        return from_tensors(to_tensors(arrays, "best/"))
