"""Named tuples that compiled code passes by address."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from transit_env.engine.numba_ext.pass_by_pointer import by_address


@by_address
class Pair(NamedTuple):
    counts: np.ndarray
    step: int


@numba.njit
def count_up(pair):
    if pair.step < 0:
        raise ValueError("backwards")
    pair.counts[1] += pair.step


def test_compiled_code_writes_to_the_callers_arrays_and_lets_go_of_them():
    pair = Pair(np.zeros(2), 3)
    count_up(pair)
    holders = sys.getrefcount(pair.counts)
    count_up(pair)
    with pytest.raises(ValueError, match="backwards"):
        count_up(pair._replace(step=-1))
    afterwards = sys.getrefcount(pair.counts)
    assert (pair.counts.tolist(), afterwards) == ([0, 6], holders)
