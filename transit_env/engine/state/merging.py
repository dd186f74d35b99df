"""Merging sorted records without a third array."""

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import Array


@inlined
def merge_into(target: Array, count: int, more: Array, field: str) -> None:
    """Add `more` to the first `count` of `target`. Both are sorted by a field; ties go last."""
    left = len(more)
    while left:
        if count and target[count - 1][field] > more[left - 1][field]:
            count -= 1
            target[count + left] = target[count]
        else:
            left -= 1
            target[count + left] = more[left]
