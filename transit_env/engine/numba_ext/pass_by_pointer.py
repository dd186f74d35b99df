"""Compiled functions hand a world on by its address.

Numba would spell out each array of a named tuple in every call: over two hundred words for a world.
"""

import hashlib
from typing import Any, TypeVar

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
_DATA, _DIMENSIONS, _STRIDES = 0, 2, 3  # the words after that in PyArrayObject, NumPy's stable ABI


def by_address(kind: type[Parts]) -> type[Parts]:
    """Mark a named tuple of arrays and numbers. Compiled code can name its fields or pass it on."""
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
        if getattr(argument.type, "pointee", None) == pointer.pointee:
            argument.attributes.add("noalias")
            argument.attributes.dereferenceable = context.get_abi_sizeof(pointer.pointee)
            argument.attributes.align = context.get_abi_alignment(pointer.pointee)


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _from_python(kind: _Reference, given: Any, call: Any) -> Any:
    """Field by field, which compiles far sooner than the whole tuple at once."""
    context, builder, failed = call.context, call.builder, cgutils.false_bit
    address = cgutils.alloca_once(builder, context.get_value_type(kind.parts))
    fields = [cgutils.gep_inbounds(builder, address, 0, n) for n in range(len(kind.parts))]
    for number, (part, field) in enumerate(zip(kind.parts, fields, strict=True)):
        item = call.pyapi.tuple_getitem(given, number)
        is_borrowed = isinstance(part, types.Array) and not context.enable_nrt
        native = _borrow(part, item, call) if is_borrowed else call.unbox(part, item)
        builder.store(native.value, field)
        failed = builder.or_(failed, native.is_error)

    def release() -> None:
        for part, field in zip(kind.parts, fields, strict=True):
            context.nrt.decref(builder, part, builder.load(field))

    return NativeValue(address, failed, release if context.enable_nrt else None)


def _borrow(kind: Any, given: Any, call: Any) -> Any:
    """Read NumPy's array object in place, which spares a call for each of a world's arrays."""
    context, builder, word = call.context, call.builder, cgutils.intp_t
    words = builder.bitcast(given, word.as_pointer())

    def read(address: Any, place: int) -> Any:
        return builder.load(builder.gep(address, [word(place)]))

    def by_axis(place: int) -> list[Any]:
        address = builder.inttoptr(read(words, _HEADER_WORDS + place), word.as_pointer())
        return [read(address, axis) for axis in range(kind.ndim)]

    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(read(words, _HEADER_WORDS + _DATA), array.data.type),
        shape=by_axis(_DIMENSIONS),
        strides=by_axis(_STRIDES),
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return NativeValue(array._getvalue())
