"""Array helpers that several packages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]


def tail_sums(values: Array) -> Floats:
    """At each index, the sum from there to the end."""
    return np.cumsum(values[::-1])[::-1]
