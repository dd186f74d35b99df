"""Bounded caches. Unlike `lru_cache` on a method, they tie their owner into no reference cycle.

So a town's arrays are freed as soon as its last episode ends, and not at some later collection.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, Protocol, TypeVar

import numpy as np

REMEMBERED = 2**16  # keys, to tell whether one comes again


class Measured(Protocol):
    """Something that knows about how much memory it holds."""

    @property
    def nbytes(self) -> int:
        """That may grow."""


Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")
Large = TypeVar("Large", bound=Measured)


class Recent(OrderedDict[Key, Value]):
    """The values of the `room` keys that were last asked for."""

    def __init__(self, room: int) -> None:
        super().__init__()
        self._room = room

    def fetch(self, key: Key, make: Callable[[Key], Value]) -> Value:
        """The key's value, which is made if it is not here."""
        value = self[key] = self.pop(key) if key in self else make(key)
        if len(self) > self._room:
            self.popitem(last=False)
        return value


class Repeated(Generic[Key, Large]):
    """The `recent` values and, up to `most_bytes`, those that have had to be made twice.

    So a training's endless new towns do not push out the towns on which it is validated.
    """

    def __init__(self, make: Callable[[Key], Large], recent: int, most_bytes: int) -> None:
        self._make, self._most_bytes, self._lock = make, most_bytes, Lock()
        self._recent = Recent[Key, Large](recent)
        self._kept = dict[Key, Large]()
        self._hashes = np.zeros(REMEMBERED, np.int64)  # of keys; a later one may take a place

    def fetch(self, key: Key) -> Large:
        """The key's value. Threads may call this."""
        with self._lock:
            if key not in self._kept:
                return self._recent.fetch(key, self._make_and_note)
            value = self._kept[key]
            self._keep(key, value)  # the others may have grown
            return value

    def _make_and_note(self, key: Key) -> Large:
        value, place = self._make(key), hash(key) % REMEMBERED
        if self._hashes[place] == hash(key):
            self._keep(key, value)
        self._hashes[place] = hash(key)
        return value

    def _keep(self, key: Key, value: Large) -> None:
        """Any value may make room. Were it the oldest, a round of too many keys would find none."""
        self._kept[key] = value
        excess = sum(own.nbytes for own in self._kept.values()) - self._most_bytes
        while excess > 0:
            excess -= self._kept.pop(list(self._kept)[hash(key) % len(self._kept)]).nbytes
