"""Array helpers that several packages share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]


def tail_sums(values: Array) -> Floats:
    """At each index, the sum from there to the end."""
    return np.cumsum(values[::-1])[::-1]


def dot(first: ArrayLike, second: ArrayLike) -> Any:
    """The sums of products over the first array's last axis and the second's first.

    `@` leaves the order of the sum to BLAS, which picks one for each kind of processor. The last
    bit of a coefficient can tip a solver to another plan, so a model's inputs are summed here.
    """
    first, second = np.asarray(first), np.asarray(second)
    shared = first.ndim - 1
    return np.einsum(first, [*range(first.ndim)], second, [*range(shared, shared + second.ndim)])


def chains(keys: Array, count: int) -> tuple[Array, Array]:
    """The first place of each key below `count`, and each place's next of its key; or -1."""
    order = np.argsort(keys, kind="stable")
    firsts, nexts, ranked = np.full(count, -1), np.full(len(keys), -1), keys[order]
    firsts[ranked[::-1]] = order[::-1]
    nexts[order[:-1]] = np.where(ranked[1:] == ranked[:-1], order[1:], -1)
    return firsts, nexts
