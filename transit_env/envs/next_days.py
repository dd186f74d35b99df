"""Drawing each environment's next day while its present one is played.

A new town is mostly Python, and a step is compiled code that needs no lock, so the two overlap.
"""

import os
import pickle
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from copy import deepcopy
from threading import Lock
from typing import NamedTuple

import numpy as np

from transit_env.episode.pins import Pins
from transit_env.episode.simulation import Simulation
from transit_env.network.network import Network

LEAST_RUN = 2  # days in a row without a new seed, after which no new seed is expected

_DRAWING = Lock()  # a fork waits for it, or the child would inherit locks that nobody releases
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_DRAWING.acquire, after_in_parent=_DRAWING.release, after_in_child=_DRAWING.release
    )


class _Early(NamedTuple):
    """A day that is drawn from a copy of a generator."""

    state: bytes  # of the generator, when it was copied
    copy: np.random.Generator
    simulation: Future[Simulation]


class NextDays:
    """It gives exactly what `Simulation.draw` would, and leaves the generator as that would."""

    def __init__(self, network: Network) -> None:
        self._network, self._thread = network, ThreadPoolExecutor(1)
        self._early: dict[int, _Early] = {}
        self._runs: dict[int, tuple[np.random.Generator, int]] = {}  # and its days since the first
        self._last: Future[Simulation] | None = None

    @property
    def is_busy(self) -> bool:
        """Whether its thread is taking up a core."""
        return self._last is not None and not self._last.done()

    def prepare(self, rngs: Mapping[int, np.random.Generator]) -> None:
        """Begin these environments' next days, unless they have lately been given new seeds."""
        for day, rng in rngs.items():
            before, run = self._runs.get(day, (rng, LEAST_RUN))
            run = run + 1 if rng is before else 0
            self._runs[day] = rng, run
            if run >= LEAST_RUN:
                copy = deepcopy(rng)
                self._last = self._thread.submit(_draw, self._network, copy)
                self._early[day] = _Early(_state_of(rng), copy, self._last)

    def take(self, day: int, rng: np.random.Generator, pins: Pins) -> Simulation:
        """The day that was drawn early, if that is still the right one; else a new draw."""
        early = self._early.pop(day, None)
        if not early or early.simulation.cancel() or pins or early.state != _state_of(rng):
            return Simulation.draw(self._network, rng, pins)
        simulation = early.simulation.result()
        rng.bit_generator.state = early.copy.bit_generator.state
        return simulation

    def close(self) -> None:
        """End the thread."""
        self._thread.shutdown(cancel_futures=True)
        self._early.clear()


def _draw(network: Network, rng: np.random.Generator) -> Simulation:
    with _DRAWING:
        return Simulation.draw(network, rng)


def _state_of(rng: np.random.Generator) -> bytes:
    """As bytes, since some kinds of generator have arrays in their state."""
    return pickle.dumps(rng.bit_generator.state)
