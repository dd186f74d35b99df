"""Two instructions that Numba does not offer: a prefetch, and an increment that threads share."""

from threading import Lock
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload

from transit_env.simulation.world import Array

_COUNTING = Lock()


def prefetch(array: Array, index: int) -> None:
    """Begin to fetch an element into the cache. It changes nothing, and any index is safe."""


def take_ticket(counter: Array) -> int:
    """The number in an int64 array of one, which goes up. No two threads get the same."""
    with _COUNTING:
        counter[0] += 1
        return int(counter[0]) - 1


@overload(prefetch, strict=False)  # type: ignore[untyped-decorator]
def _prefetch(array: Any, index: Any) -> Any:
    return lambda array, index: _fetch(array.ctypes.data + np.uint64(index * array.itemsize))


@overload(take_ticket, strict=False)  # type: ignore[untyped-decorator]
def _take_ticket(counter: Any) -> Any:
    return lambda counter: _increment(counter.ctypes.data)


@intrinsic  # type: ignore[untyped-decorator]
def _fetch(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.inttoptr(arguments[0], voidptr_t), *map(int32_t, (0, 3, 1))])

    return numba.void(address), emit


@intrinsic  # type: ignore[untyped-decorator]
def _increment(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = ir.IntType(64)(1)
        pointer = builder.inttoptr(arguments[0], one.type.as_pointer())
        return builder.atomic_rmw("add", pointer, one, "monotonic")

    return numba.int64(address), emit
