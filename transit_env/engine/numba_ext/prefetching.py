"""A hint to the processor, which Numba lacks."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t
from numba.extending import intrinsic, overload

from transit_env.common.arrays import Array


def prefetch(array: Array, index: int) -> None:
    """Begin to fetch an element into the cache. It changes nothing, and any index is safe."""


@overload(prefetch, strict=False)  # type: ignore[untyped-decorator]
def _prefetch(array: Any, index: Any) -> Any:
    return lambda array, index: _fetch(array.ctypes.data + np.uint64(index * array.itemsize))


@intrinsic  # type: ignore[untyped-decorator]
def _fetch(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        hint = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.inttoptr(arguments[0], voidptr_t), *map(int32_t, (0, 3, 1))])

    return numba.void(address), emit
