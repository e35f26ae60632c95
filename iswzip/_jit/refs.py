"""Typed pointers for kernels, laid out by ctypes.

`at(address, Layout)` gives a reference. On it:
- `ref.field` reads a field and `ref.field = x` writes it; `ref[i]` and `ref[i] = x` index it as C
  does; `ref + i` points i items on.
- A structure, an array or a pointer reads as another reference.
- Integers read as int64, except that a `c_uint64` stays uint64. A write truncates.
- An integer or boolean attribute of the structure's class reads as a compile-time constant, which
  is how one text is compiled into an encoder and a decoder.
"""

import ctypes
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing import templates
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
)

from .steps import Typed, emits, instruction

Ref = Any  # for annotations: a reference to numbers
BYTE, INT32, INT64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_NUMBERS = {
    ctypes.c_int8: types.int8,
    ctypes.c_uint8: types.uint8,
    ctypes.c_int16: types.int16,
    ctypes.c_uint16: types.uint16,
    ctypes.c_int32: types.int32,
    ctypes.c_uint32: types.uint32,
    ctypes.c_int64: types.int64,
    ctypes.c_uint64: types.uint64,
    ctypes.c_float: types.float32,
    ctypes.c_double: types.float64,
}


class RefType(types.Type):
    """The numba type of a pointer to items of the ctypes type `item`."""

    def __init__(self, item: Any) -> None:
        self.item = item
        self.number = _NUMBERS.get(item)
        super().__init__(f"Ref[{item.__name__}]")

    @property
    def key(self) -> Any:
        return self.item


class LayoutType(types.Dummy):
    """The numba type of a ctypes class named in kernel code."""

    def __init__(self, layout: Any) -> None:
        self.layout = layout
        super().__init__(f"Layout[{layout.__name__}]")

    @property
    def key(self) -> Any:
        return self.layout


@register_model(RefType)
class _RefModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RefType) -> None:
        super().__init__(manager, kind, BYTE.as_pointer())


register_model(LayoutType)(models.OpaqueModel)
for _metaclass in (type(ctypes.Structure), type(ctypes.c_uint8), type(ctypes.Array)):
    typeof_impl.register(_metaclass)(lambda layout, _: LayoutType(layout))


def _read_as(item: Any) -> Any:
    """The numba type that reading an `item` gives."""
    if issubclass(item, ctypes.Structure):
        return RefType(item)
    if issubclass(item, (ctypes.Array, ctypes._Pointer)):
        return RefType(item._type_)
    number = _NUMBERS[item]
    return types.int64 if number in types.integer_domain - {types.uint64} else number


def _read(context: Any, builder: Any, item: Any, place: Any) -> Any:
    if issubclass(item, (ctypes.Structure, ctypes.Array)):
        return place
    stored = _NUMBERS.get(item) or _read_as(item)
    value = builder.load(
        builder.bitcast(place, context.get_value_type(stored).as_pointer()), align=1
    )
    return context.cast(builder, value, stored, _read_as(item))


def _write(context: Any, builder: Any, item: Any, place: Any, value: Any, kind: Any) -> None:
    value = context.cast(builder, value, kind, _NUMBERS.get(item) or _read_as(item))
    builder.store(value, builder.bitcast(place, value.type.as_pointer()), align=1)


def _field(layout: Any, name: str) -> Any:
    """The ctypes type of a field, inherited ones included; None if there is no such field."""
    fields = (field for base in layout.__mro__ for field in vars(base).get("_fields_", ()))
    return dict(fields).get(name)


def _field_place(builder: Any, kind: RefType, ref: Any, name: str) -> Any:
    return builder.gep(ref, [INT64(getattr(kind.item, name).offset)], inbounds=True)


def _item_place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    offset = builder.mul(index, INT64(ctypes.sizeof(signature.args[0].item)))
    return builder.gep(values[0], [offset], inbounds=True)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = RefType

    def generic_resolve(self, kind: RefType, name: str) -> Any:
        if field := _field(kind.item, name):
            return _read_as(field)
        constant = getattr(kind.item, name, None)
        return types.literal(constant) if isinstance(constant, int) else None


@lower_getattr_generic(RefType)
def _get_field(context: Any, builder: Any, kind: RefType, ref: Any, name: str) -> Any:
    if field := _field(kind.item, name):
        return _read(context, builder, field, _field_place(builder, kind, ref, name))
    constant = getattr(kind.item, name)
    return context.get_constant(types.literal(constant).literal_type, constant)


@lower_setattr_generic(RefType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, value_kind = signature.args
    place = _field_place(builder, kind, values[0], name)
    _write(context, builder, _field(kind.item, name), place, values[1], value_kind)


def _indexes(ref: Any, index: Any) -> bool:
    return isinstance(ref, RefType) and isinstance(index, (types.Integer, types.Boolean))


type_callable(operator.getitem)(
    lambda _: lambda ref, index: _read_as(ref.item) if _indexes(ref, index) else None
)
type_callable(operator.setitem)(
    lambda _: lambda ref, index, value: types.none if _indexes(ref, index) else None
)
type_callable(operator.add)(lambda _: lambda ref, index: ref if _indexes(ref, index) else None)


def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    place = _item_place(context, builder, signature, values)
    return _read(context, builder, signature.args[0].item, place)


def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    place = _item_place(context, builder, signature, values)
    _write(context, builder, signature.args[0].item, place, values[2], signature.args[2])


for _index in (types.Integer, types.Boolean):
    lower_builtin(operator.getitem, RefType, _index)(_get_item)
    lower_builtin(operator.setitem, RefType, _index, types.Any)(_set_item)
    lower_builtin(operator.add, RefType, _index)(_item_place)

imputils.lower_constant(LayoutType)(lambda context, *_: context.get_dummy_value())


@instruction
def at(_: Any, where: Any, layout: Any) -> Typed:
    """View an address, or what another reference points at, as items of a ctypes type."""
    if isinstance(where, RefType):
        return emits(RefType(layout.layout)(where, layout), lambda _, b, ref, __: ref)
    signature = RefType(layout.layout)(types.int64, layout)
    return emits(signature, lambda _, b, address, __: b.inttoptr(address, BYTE.as_pointer()))


@instruction
def scratch(_: Any, layout: Any) -> Typed:
    """Room on the stack for one item, not cleared. LLVM keeps what it can of it in registers."""

    def emit(context: Any, builder: Any, _: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(BYTE, ctypes.sizeof(layout.layout)))
            room.align = 64  # a cache line, and the widest vector
        return builder.bitcast(room, BYTE.as_pointer())

    return emits(RefType(layout.layout)(layout), emit)


@instruction
def copy(_: Any, target: Any, source: Any) -> Typed:
    """Copy the one item that `source` points at."""
    size = INT64(ctypes.sizeof(source.item))
    return emits(
        types.void(target, source), lambda _, b, to, of: cgutils.raw_memcpy(b, to, of, size, 1)
    )


@instruction
def prefetch(_: Any, ref: Any) -> Typed:
    """Start loading a cache line that will soon be written. Any address is safe."""

    def emit(context: Any, builder: Any, place: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [place.type, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        write, keep_near, data = INT32(1), INT32(3), INT32(1)
        builder.call(function, [place, write, keep_near, data])

    return emits(types.void(ref), emit)
