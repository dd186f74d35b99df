"""Bounded caches. Unlike `lru_cache` on a method, they tie their owner into no reference cycle.

So a town's arrays are freed as soon as its last episode ends, and not at some later collection.
"""

from collections.abc import Callable, Hashable
from operator import attrgetter
from random import Random
from threading import Lock
from typing import Generic, TypeVar

from cachetools import Cache, LRUCache, RRCache

REMEMBERED = 2**14  # keys, to tell whether one comes again

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


def fetch(cache: "Cache[Key, Value]", key: Key, make: Callable[[Key], Value]) -> Value:
    """The key's value, which is made if it is not there."""
    return cache[key] if key in cache else cache.setdefault(key, make(key))


class Repeated(Generic[Key, Value]):
    """The `recent` values and, up to `most_bytes`, those that have had to be made twice.

    So a training's endless new towns do not push out the towns on which it is validated. Any of
    those may make room: were it the oldest, a round of too many keys would find none.
    """

    def __init__(self, make: Callable[[Key], Value], recent: int, most_bytes: int) -> None:
        self._make, self._lock = make, Lock()
        self._recent: Cache[Key, Value] = LRUCache(recent)
        self._made: Cache[int, None] = LRUCache(REMEMBERED)
        self._kept: Cache[Key, Value] = RRCache(most_bytes, Random(0).choice, attrgetter("nbytes"))

    def fetch(self, key: Key) -> Value:
        """The key's value. Threads may call this."""
        with self._lock:
            is_again = key in self._kept or (key not in self._recent and hash(key) in self._made)
            value = self._kept.pop(key, None) or fetch(self._recent, key, self._make)
            self._made[hash(key)] = None
            if is_again and self._kept.getsizeof(value) <= self._kept.maxsize:
                self._kept[key] = value  # which measures it anew, since it grows as it is played
            return value
