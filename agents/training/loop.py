"""The course of every training: it learns, validates, keeps the best weights and checkpoints."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic

import numpy as np
import torch

from agents.runs.arrays import Arrays, Parts, load_state, reading_arrays, state_of, write_arrays
from agents.runs.record import CHECKPOINT, WEIGHTS, AnyRun
from transit_env.common.storage import write_atomically

CHECKPOINT_S = 30


class Trainer(ABC, Generic[AnyRun]):
    """Takes a run on from where it stands. A recipe says how to learn, and how to score.

    Args:
        run: A new one, or that of the folder's checkpoint.
        folder: The run's.
        agent: The network that is scored, and whose best weights are kept.
        parts: The networks and optimizers that a checkpoint holds.
        validate_every: The training between two validations, in the run's unit.
    """

    def __init__(
        self, run: AnyRun, folder: Path, agent: torch.nn.Module, parts: Parts, validate_every: int
    ) -> None:
        self.run, self._folder, self._agent, self._best = run, folder, agent, deepcopy(agent)
        self._parts, self._validate_every = {"best/": self._best, **parts}, validate_every
        self._saved_at = time.monotonic()
        self._began_at = self._saved_at - run.seconds

    def train(self, on_progress: Callable[[float], object]) -> AnyRun:
        """Until the budget is spent and the last weights are scored, or until Ctrl-C."""
        if self.run.curve:
            with reading_arrays(self._folder / CHECKPOINT) as arrays:
                self._restore(arrays)
        else:
            self._begin()
        with suppress(KeyboardInterrupt):
            while not self._is_finished():
                for _ in self._learn(until=self._validated() + self._validate_every):
                    if time.monotonic() > self._saved_at + CHECKPOINT_S:
                        self._save()
                    on_progress(self.run.spent)
                self._validate()
        self._end()
        return self.run

    @abstractmethod
    def _learn(self, until: int) -> Iterator[None]:
        """Until so much is done or the budget is spent. It yields wherever a checkpoint may be."""

    @abstractmethod
    def _score(self) -> Any:
        """The agent's, as it now is: an entry of the run's curve."""

    def _begin(self) -> None:
        """What comes before a new run's learning."""
        self._validate()

    def _end(self) -> None:
        """What comes after the learning, even if that was interrupted."""
        self.run = replace(self.run, finished=self._is_finished())
        self._save()

    def _advance(self, **fields: Any) -> None:
        """Note the run's progress, and the time that it has taken."""
        seconds = round(time.monotonic() - self._began_at, 2)
        self.run = replace(self.run, seconds=seconds, **fields)

    def _validated(self) -> int:
        """How much was done at the last validation."""
        return int(getattr(self.run.curve[-1], self.run.unit))

    def _is_finished(self) -> bool:
        return self.run.spent >= 1 and self._validated() >= self.run.done

    def _validate(self) -> None:
        score = self._score()
        self.run = replace(self.run, curve=(*self.run.curve, score))
        if self.run.best == score:
            self._best.load_state_dict(self._agent.state_dict())
        self._save()

    def _save(self) -> None:
        """The checkpoint first, and the record last: a folder with a record is complete.

        The checkpoint has its own copy of the record, so a kill cannot leave half of what it needs.
        """
        record = self.run.to_json()
        write_arrays(self._folder / CHECKPOINT, {"record": np.array(record), **self._state()})
        write_arrays(self._folder / WEIGHTS, state_of({"": self._best}))
        write_atomically(self._folder / self.run.file, record)
        self._saved_at = time.monotonic()

    def _state(self) -> Arrays:
        return state_of(self._parts)

    def _restore(self, arrays: Arrays) -> None:
        load_state(self._parts, arrays)


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """The networks are too small to gain from more, and the environments can use the cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
