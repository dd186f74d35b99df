"""Grouping and adding up by key, which keep the order in which keys are first met."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def grouped(pairs: Iterable[tuple[Key, Value]]) -> dict[Key, list[Value]]:
    """Each key's values. Any other key gives an empty list."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def summed(pairs: Iterable[tuple[Key, Any]]) -> dict[Key, Any]:
    """The sum of each key's numbers or arrays. Any other key gives 0."""
    totals: dict[Key, Any] = defaultdict(float)
    for key, amount in pairs:
        totals[key] += amount
    return totals
