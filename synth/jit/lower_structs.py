"""Structs and arrays as numba pointer types, with their fields and items as loads and stores."""

import ctypes
import functools
import inspect
import operator
import typing
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.imputils import lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import register_model

from synth.jit.binding import INT64, call_intrinsic, declare, define
from synth.jit.lower_pointers import (
    ADDRESS,
    POINTER,
    address_in,
    advanced,
    confined,
    pointer_to,
    reach,
)
from synth.jit.lower_vectors import FLOATS, INTS, MASK, Vector
from synth.jit.structs import (
    F32,
    I32,
    U8,
    Array,
    Struct,
    bytes_in,
    offset_of,
    storage_of,
    without_wrappers,
)
from synth.jit.vectors import LANES, Floats, Ints, Mask

_STORED_TYPES = {
    int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none,
    F32: types.float32, I32: types.int32, U8: types.uint8,
    Floats: FLOATS, Ints: INTS, Mask: MASK,
}  # fmt: skip
# Kernels compute in 64 bits whatever is stored, so a variable never changes type in a loop.
_WIDENED = {types.float32: types.float64, types.int32: types.int64, types.uint8: types.int64}


class Pointer(types.Type):  # type: ignore[misc]
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.none else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if other == types.none else None


class StructPointer(Pointer):
    def __init__(self, struct: Any) -> None:
        super().__init__(f"{struct.__module__}.{struct.__name__}")
        self.struct = struct

    @functools.cached_property
    def fields(self) -> dict[str, Any]:
        return typing.get_type_hints(self.struct, include_extras=True)


class ArrayPointer(Pointer):
    def __init__(self, item: Any) -> None:
        self.item, self.item_bytes = item, ctypes.sizeof(storage_of(item).ctype)
        super().__init__(f"Array[{stored_type(item)}, {self.item_bytes}]")


@register_model(StructPointer)
@register_model(ArrayPointer)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, POINTER)


def stored_type(annotation: Any) -> Any:
    if annotation in _STORED_TYPES:
        return _STORED_TYPES[annotation]
    target = without_wrappers(annotation)
    if typing.get_origin(target) is tuple:
        return types.Tuple([stored_type(item) for item in typing.get_args(target)])
    if typing.get_origin(target) is Array:
        return ArrayPointer(typing.get_args(target)[0])
    if not (isinstance(target, type) and issubclass(target, Struct)):
        raise TypeError(f"kernels have no type {inspect.formatannotation(annotation)}")
    return StructPointer(target)


def value_type(annotation: Any) -> Any:
    stored = stored_type(annotation)
    return _WIDENED.get(stored, stored)


def _memory_ir(context: Any, stored: Any) -> Any:
    if isinstance(stored, Pointer):
        return ADDRESS
    return INTS.ir if stored == MASK else context.get_data_type(stored)


def _read(context: Any, builder: Any, annotation: Any, address: Any) -> Any:
    stored = stored_type(annotation)
    if isinstance(stored, Pointer) and not storage_of(annotation).is_pointer:
        return confined(builder, address, bytes_in(storage_of(annotation).ctype))
    place = builder.bitcast(address, _memory_ir(context, stored).as_pointer())
    value = builder.load(place, align=4 if isinstance(stored, Vector) else None)
    if isinstance(stored, Pointer):
        return pointer_to(builder, value)
    if stored == MASK:
        return builder.icmp_signed("<", value, INTS.ir(None))
    if stored == types.boolean:
        return builder.trunc(value, ir.IntType(1))
    return context.cast(builder, value, stored, value_type(annotation))


def _fenced(builder: Any, vector: Any) -> Any:
    """Keeps LLVM from making `x = where(mask, y, x)` a masked store, which is very slow on AMD."""
    name, as_floats = f"llvm.arithmetic.fence.v{LANES}f32", builder.bitcast(vector, FLOATS.ir)
    return builder.bitcast(call_intrinsic(builder, name, FLOATS.ir, as_floats), vector.type)


def _write(context: Any, builder: Any, annotation: Any, address: Any, value: Any, of: Any) -> None:
    stored = stored_type(annotation)
    if isinstance(stored, Pointer) and not storage_of(annotation).is_pointer:
        raise TypeError(f"{stored} lies inside its owner; use copy()")
    value, memory_ir = context.cast(builder, value, of, stored), _memory_ir(context, stored)
    if isinstance(stored, Pointer):
        value = address_in(builder, value)
    elif stored == MASK:
        value = builder.sext(value, memory_ir)
    elif stored == types.boolean:
        value = builder.zext(value, memory_ir)
    elif isinstance(stored, Vector):
        value = _fenced(builder, value)
    place = builder.bitcast(address, memory_ir.as_pointer())
    builder.store(value, place, align=4 if isinstance(stored, Vector) else None)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructPointer

    def generic_resolve(self, pointer: StructPointer, field: str) -> Any:
        return value_type(pointer.fields[field]) if field in pointer.fields else None


def _field_address(builder: Any, pointer: StructPointer, base: Any, field: str) -> Any:
    # Checking the whole struct lets one check stand for all its fields.
    start = reach(builder, base, bytes_in(pointer.struct))
    return builder.gep(start, [INT64(offset_of(pointer.struct, field))], inbounds=True)


@lower_getattr_generic(StructPointer)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, pointer: StructPointer, base: Any, field: str) -> Any:
    address = _field_address(builder, pointer, base, field)
    return _read(context, builder, pointer.fields[field], address)


@lower_setattr_generic(StructPointer)  # type: ignore[untyped-decorator]
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, field: str) -> None:
    pointer, given = signature.args
    address = _field_address(builder, pointer, arguments[0], field)
    _write(context, builder, pointer.fields[field], address, arguments[1], given)


def _on_arrays(symbol: Any, signature_for: Any) -> None:
    declare(symbol, lambda a, *_: signature_for(a) if isinstance(a, ArrayPointer) else None)


_on_arrays(operator.add, lambda array: array(array, types.int64))
_on_arrays(operator.getitem, lambda array: value_type(array.item)(array, types.int64))
_on_arrays(operator.setitem, lambda array: types.none(array, types.int64, value_type(array.item)))


@define(operator.add, ArrayPointer, types.Integer)
def _from_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    offset = builder.mul(arguments[1], INT64(signature.args[0].item_bytes))
    return advanced(builder, arguments[0], offset)


def _item_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _from_item(context, builder, signature, arguments)
    return reach(builder, pointer, signature.args[0].item_bytes)


@define(operator.getitem, ArrayPointer, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _item_address(context, builder, signature, arguments)
    return _read(context, builder, signature.args[0].item, address)


@define(operator.setitem, ArrayPointer, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _item_address(context, builder, signature, arguments)
    _write(context, builder, signature.args[0].item, address, arguments[2], signature.args[2])
    return context.get_dummy_value()


lower_cast(types.none, Pointer)(lambda *_: POINTER(None))


@define(operator.is_, Pointer, types.none)
def _is_null(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.is_null(builder, address_in(builder, arguments[0]))


@lower_cast(Pointer, types.Optional)  # type: ignore[untyped-decorator]
def _to_optional(context: Any, builder: Any, pointer: Pointer, optional: Any, value: Any) -> Any:
    """A variable that starts as None gets numba's own flag, which a null pointer must clear."""
    made = context.make_helper(builder, optional)
    made.data, made.valid = value, cgutils.is_not_null(builder, address_in(builder, value))
    return made._getvalue()


@lower_cast(types.Optional, Pointer)  # type: ignore[untyped-decorator]
def _from_optional(context: Any, builder: Any, optional: Any, pointer: Pointer, value: Any) -> Any:
    """numba's own would raise on None, which silently ends a kernel."""
    given = context.make_helper(builder, optional, value)
    return builder.select(cgutils.as_bool_bit(builder, given.valid), given.data, POINTER(None))


@define(operator.is_, Pointer, Pointer)
@define(operator.is_, Pointer, types.Optional)
@define(operator.is_, types.Optional, Pointer)
@define(operator.is_, types.Optional, types.Optional)
def _is_same(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointers = (
        context.cast(builder, value, kind, getattr(kind, "type", kind))
        for value, kind in zip(arguments, signature.args, strict=True)
    )
    return builder.icmp_unsigned("==", *(address_in(builder, each) for each in pointers))
