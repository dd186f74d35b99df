"""Named tuples that compiled code passes by address."""

import sys
from typing import NamedTuple

import numba
import numpy as np

from transit_env.engine.numba_ext.pass_by_pointer import by_address


@by_address
class Pair(NamedTuple):
    table: np.ndarray
    counts: np.ndarray


@numba.njit
def describe(pair):
    pair.counts[1] += pair.table[1, 2]
    return pair.table.shape, pair.table.size, pair.table.sum(), pair.counts.size


def test_compiled_code_reads_and_writes_the_callers_arrays_and_holds_on_to_none():
    pair = Pair(np.arange(12, dtype=np.int16).reshape(2, 6)[:, ::2], np.zeros(5))
    assert describe(pair) == ((2, 3), 6, 30, 5)
    holders = sys.getrefcount(pair.counts)
    describe(pair)
    afterwards = sys.getrefcount(pair.counts)
    assert (pair.counts[1], afterwards) == (20, holders)
