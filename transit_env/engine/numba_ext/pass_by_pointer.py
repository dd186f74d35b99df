"""Compiled functions hand a world on by its address.

Numba would spell out each array of a named tuple in every call: over two hundred words for a world.
"""

import hashlib
from itertools import accumulate
from typing import Any, TypeVar

from llvmlite import ir as llvm
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Parts = TypeVar("Parts")

_HEADER_WORDS = 8 * object.__basicsize__ // cgutils.intp_t.width  # of any Python object
_FIRST_ITEM = 8 * tuple.__basicsize__ // cgutils.intp_t.width
_DATA, _DIMENSIONS, _STRIDES = 0, 2, 3  # the words after that in PyArrayObject, NumPy's stable ABI


def by_address(kind: type[Parts]) -> type[Parts]:
    """Mark a named tuple of arrays. Compiled code can name its fields, but must not return one."""
    as_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(kind, lambda value, context: _Reference(as_tuple(value, context)))
    return kind


class _Reference(types.Type):  # type: ignore[misc]
    """Its name is short: spelt out, a world's would put 12,000 characters into each symbol."""

    def __init__(self, parts: Any) -> None:
        self.parts, layout = parts, repr((parts.fields, parts.name)).encode()
        super().__init__(
            f"{parts.instance_class.__name__}_{hashlib.sha256(layout).hexdigest()[:16]}"
        )


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.parts).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return dict(zip(kind.parts.fields, kind.parts, strict=True)).get(name)


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    _promise_no_change(context, builder.function, kind)
    number = kind.parts.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, number))
    return impl_ret_borrowed(context, builder, kind.parts[number], value)


def _promise_no_change(context: Any, function: Any, kind: _Reference) -> None:
    """Nothing writes to the tuple itself, so a loop need not look up its arrays again and again."""
    pointer = context.get_value_type(kind)
    for argument in context.call_conv.get_arguments(function):
        is_new = "noalias" not in argument.attributes
        if is_new and getattr(argument.type, "pointee", None) == pointer.pointee:
            argument.attributes.add("noalias")
            argument.attributes.dereferenceable = context.get_abi_sizeof(pointer.pointee)
            argument.attributes.align = context.get_abi_alignment(pointer.pointee)


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _from_python(kind: _Reference, given: Any, call: Any) -> Any:
    """Read NumPy's array objects in place, in a loop: spelt out, it would take long to compile.

    Numba's array is a row of words: two owners, which stay empty here; the size, the item's size
    and the data; then the shape and the strides.
    """
    context, builder, word = call.context, call.builder, cgutils.intp_t
    address = cgutils.alloca_once(builder, context.get_value_type(kind.parts), zfill=True)
    starts = accumulate((5 + 2 * part.ndim for part in kind.parts), initial=0)
    sizes = (context.get_abi_sizeof(context.get_data_type(part.dtype)) for part in kind.parts)
    facts = [
        n
        for own in zip(starts, (part.ndim for part in kind.parts), sizes, strict=False)
        for n in own
    ]
    table = context.insert_unique_const(
        builder.module, kind.name, llvm.ArrayType(word, len(facts))(facts)
    )

    def at(pointer: Any, place: Any, more: int = 0) -> Any:
        return builder.gep(
            builder.bitcast(pointer, word.as_pointer()), [builder.add(place, word(more))]
        )

    with cgutils.for_range(builder, word(len(kind.parts))) as part:
        start, axes, size = (
            builder.load(at(table, builder.mul(part.index, word(3)), n)) for n in range(3)
        )
        array = builder.load(
            builder.bitcast(at(given, part.index, _FIRST_ITEM), given.type.as_pointer())
        )
        data, shape, strides = (
            builder.load(at(array, word(_HEADER_WORDS), n)) for n in (_DATA, _DIMENSIONS, _STRIDES)
        )
        for place, value in (2, word(1)), (3, size), (4, data):
            builder.store(value, at(address, start, place))
        with cgutils.for_range(builder, axes) as axis:
            length, stride = (
                builder.load(at(builder.inttoptr(own, word.as_pointer()), axis.index))
                for own in (shape, strides)
            )
            builder.store(
                builder.mul(builder.load(at(address, start, 2)), length), at(address, start, 2)
            )
            builder.store(length, at(address, builder.add(start, axis.index), 5))
            builder.store(stride, at(address, builder.add(builder.add(start, axes), axis.index), 5))
    return NativeValue(address)
