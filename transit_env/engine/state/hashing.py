"""Records looked up by a pair of stations, in a table with room for only the pairs in use.

A table's length is a power of two, it is never full, and a free entry's key and value are NONE.
"""

from typing import TypeVar

import numpy as np

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import NONE, Array, blank

Numbers = TypeVar("Numbers", int, Array)

SCATTER = 0x9E3779B1  # odd, so that keys below the table's length never collide


def hash_table(dtype: np.dtype[np.void], keys: Array, values: Array) -> Array:
    """A table of these keys and values, at most a quarter full."""
    table = blank(1 << max(4 * len(keys) - 1, 0).bit_length(), dtype, key=NONE, value=NONE)
    slots = keys * SCATTER % len(table)
    while len(keys):
        is_free = table["key"][slots] == NONE
        table["key"][slots[is_free]] = keys[is_free]
        placed = table["key"][slots] == keys
        table["value"][slots[placed]] = values[placed]
        keys, values, slots = keys[~placed], values[~placed], (slots[~placed] + 1) % len(table)
    return table


@inlined
def key_of(first: Numbers, second: Numbers, count: int) -> Numbers:
    """The key of two numbers below `count`, or of each two in a pair of int64 arrays."""
    key: Numbers = first * (count | 1) + second
    return key


@inlined
def slot_of(table: Array, key: int) -> int:
    """Where a key is, or else the free entry where it belongs."""
    slot = key * SCATTER & len(table) - 1
    while table[slot].key != key and table[slot].key != NONE:
        slot = slot + 1 & len(table) - 1
    return slot
