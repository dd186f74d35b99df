"""What Numba lacks: a prefetch, and the means for threads to share work.

A counter is an int64 array of one. Who reads it also sees all that was written before it changed.
"""

import os
from threading import Lock
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload

from transit_env.common.arrays import Array

_COUNTING = Lock()
_COUNTER = ir.IntType(64).as_pointer()


def prefetch(array: Array, index: int) -> None:
    """Begin to fetch an element into the cache. It changes nothing, and any index is safe."""


def add_to(counter: Array, amount: int) -> int:
    """Add in one go, and return the number from before."""
    with _COUNTING:
        counter[0] += amount
        return int(counter[0]) - amount


def exchange(counter: Array, number: int) -> int:
    """Put a number in, and return the one from before."""
    with _COUNTING:
        before, counter[0] = int(counter[0]), number
        return before


def peek(counter: Array) -> int:
    """Read a counter afresh, as a loop that waits for it must."""
    return int(counter[0])


def give_way() -> None:
    """Let another thread have this core, if one is waiting for it."""


@overload(prefetch, strict=False)  # type: ignore[untyped-decorator]
def _prefetch(array: Any, index: Any) -> Any:
    return lambda array, index: _fetch(array.ctypes.data + np.uint64(index * array.itemsize))


@overload(add_to, strict=False)  # type: ignore[untyped-decorator]
def _add_to(counter: Any, amount: Any) -> Any:
    return lambda counter, amount: _add(counter.ctypes.data, amount)


@overload(exchange, strict=False)  # type: ignore[untyped-decorator]
def _exchange(counter: Any, number: Any) -> Any:
    return lambda counter, number: _swap(counter.ctypes.data, number)


@overload(peek, strict=False)  # type: ignore[untyped-decorator]
def _peek(counter: Any) -> Any:
    return lambda counter: _load(counter.ctypes.data)


@overload(give_way, strict=False)  # type: ignore[untyped-decorator]
def _give_way() -> Any:
    sched_yield = numba.types.ExternalFunction("sched_yield", numba.int32())
    return (lambda: sched_yield()) if hasattr(os, "sched_yield") else (lambda: None)


@intrinsic  # type: ignore[untyped-decorator]
def _fetch(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.inttoptr(arguments[0], voidptr_t), *map(int32_t, (0, 3, 1))])

    return numba.void(address), emit


def _in_one_go(operation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], _COUNTER)
        return builder.atomic_rmw(operation, pointer, arguments[1], "seq_cst")

    return intrinsic(lambda context, address, number: (numba.int64(address, numba.int64), emit))


_add, _swap = _in_one_go("add"), _in_one_go("xchg")


@intrinsic  # type: ignore[untyped-decorator]
def _load(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(builder.inttoptr(arguments[0], _COUNTER), "seq_cst", 8)

    return numba.int64(address), emit
