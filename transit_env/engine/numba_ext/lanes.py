"""The inner step of the route search, on the processor's vector instructions."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function, int32_t
from numba.extending import intrinsic, overload

from transit_env.common.arrays import Array

LANES = 32
TIE_S = np.float32(0.01)  # a way must be this much better to replace the one found first

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(int32_t, LANES)


def relax(costs: Array, legs: Array, here: int, there: int, leg: int, cost: np.float32) -> bool:
    """For each of LANES destinations, go by a leg if that is better. Tell whether it is for any.

    `here` and `there` are the first lanes of the leg's ends, in float32 `costs` and int32 `legs`
    read as one row each.
    """
    own, first_legs = costs.reshape(-1)[here:][:LANES], legs.reshape(-1)[here:][:LANES]
    by_leg = cost + costs.reshape(-1)[there:][:LANES]
    better = by_leg + TIE_S < own
    own[better], first_legs[better] = by_leg[better], leg
    return bool(better.any())


@overload(relax, strict=False, jit_options={"forceinline": True, "_nrt": False})  # type: ignore[untyped-decorator]
def _relax(costs: Any, legs: Any, here: Any, there: Any, leg: Any, cost: Any) -> Any:
    return lambda costs, legs, here, there, leg, cost: _in_vectors(
        costs.ctypes.data, legs.ctypes.data, here, there, leg, cost
    )


@intrinsic  # type: ignore[untyped-decorator]
def _in_vectors(
    context: Any, costs: Any, legs: Any, here: Any, there: Any, leg: Any, cost: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        costs, legs, here, there, leg, cost = arguments

        def lanes(address: Any, first: Any, kind: Any) -> Any:
            offset = builder.mul(first, first.type(4))
            return builder.inttoptr(builder.add(address, offset), kind.as_pointer())

        def in_all(value: Any, kind: Any) -> Any:
            first = builder.insert_element(kind(ir.Undefined), value, int32_t(0))
            return builder.shuffle_vector(first, first, _INTEGERS([0] * LANES))

        own, first_legs = lanes(costs, here, _FLOATS), lanes(legs, here, _INTEGERS)
        before, onward = (builder.load(at, align=4) for at in (own, lanes(costs, there, _FLOATS)))
        by_leg = builder.fadd(onward, in_all(cost, _FLOATS))
        with_tie = builder.fadd(by_leg, _FLOATS([float(TIE_S)] * LANES))
        better = builder.fcmp_ordered("<", with_tie, before)
        bits = builder.bitcast(better, ir.IntType(LANES))
        any_better = builder.icmp_unsigned("!=", bits, bits.type(0))
        with builder.if_then(any_better):
            # In this order and form LLVM emits no masked store, which some processors are slow at.
            old_legs = builder.load(first_legs, align=4)
            kind = ir.FunctionType(_FLOATS, [_FLOATS, _FLOATS])
            least = get_or_insert_function(builder.module, kind, f"llvm.minnum.v{LANES}f32")
            offers = builder.select(better, by_leg, _FLOATS([np.inf] * LANES))
            builder.store(builder.call(least, [offers, before], fastmath=("nnan",)), own, align=4)
            new_legs = builder.select(better, in_all(leg, _INTEGERS), old_legs)
            builder.store(new_legs, first_legs, align=4)
        return any_better

    address, index = numba.uintp, numba.intp
    return numba.boolean(address, address, index, index, numba.int32, numba.float32), emit
