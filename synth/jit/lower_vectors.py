"""The vector types as numba types, and their operations as LLVM instructions."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.extending import register_model

from synth.jit import vectors
from synth.jit.binding import INT32, INT64, call_intrinsic, declare, define, primitive, shuffle
from synth.jit.lower_pointers import check_index
from synth.jit.vectors import LANES

# Fused multiply-add is welcome. Reordering and assuming away NaN are not.
_FLOAT_FLAGS = ("contract", "nsz")


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, lane_type: Any, lane_ir: Any, accepts: tuple[Any, ...]) -> None:
        super().__init__(name)
        self.lane_type, self.accepts = lane_type, accepts
        self.ir = ir.VectorType(lane_ir, LANES)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, self.accepts) else None


FLOATS = Vector("Floats", types.float32, ir.FloatType(), (types.Float, types.Integer))
INTS = Vector("Ints", types.int32, INT32, (types.Integer,))
MASK = Vector("Mask", types.boolean, ir.IntType(1), (types.Boolean,))


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.ir)


def pack(builder: Any, lanes: list[Any]) -> Any:
    vector = ir.VectorType(lanes[0].type, LANES)(None)
    for lane, value in enumerate(lanes):
        vector = builder.insert_element(vector, value, INT32(lane))
    return vector


def _broadcast(context: Any, builder: Any, source: Any, target: Vector, value: Any) -> Any:
    lane = context.cast(builder, value, source, target.lane_type)
    first = builder.insert_element(target.ir(None), lane, INT32(0))
    return shuffle(builder, first, first, [0] * LANES)


for _scalar in (types.Float, types.Integer, types.IntegerLiteral, types.Boolean):
    lower_cast(_scalar, Vector)(_broadcast)


def _common_vector(*operands: Any) -> Vector | None:
    vector = next((each for each in operands if isinstance(each, Vector)), None)
    if vector and all(each == vector or isinstance(each, vector.accepts) for each in operands):
        return vector
    return None


def _bind_binary(symbol: Any, on_floats: str | None, on_ints: str | None, compares: bool) -> None:
    def typer(left: Any, right: Any) -> Any:
        vector = _common_vector(left, right)
        if vector and (on_floats if vector == FLOATS else on_ints):
            return (MASK if compares else vector)(vector, vector)
        return None

    declare(symbol, typer)

    @define(symbol, Vector, Vector)
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        is_float = signature.args[0] == FLOATS
        if compares and is_float:
            compare = builder.fcmp_unordered if on_floats == "!=" else builder.fcmp_ordered
            return compare(on_floats, *operands)
        if compares:
            return builder.icmp_signed(on_ints, *operands)
        if is_float:
            return getattr(builder, str(on_floats))(*operands, flags=_FLOAT_FLAGS)
        return getattr(builder, str(on_ints))(*operands)


for _name, _on_floats, _on_ints in [
    ("add", "fadd", "add"), ("sub", "fsub", "sub"), ("mul", "fmul", "mul"),
    ("truediv", "fdiv", None), ("and", None, "and_"), ("or", None, "or_"), ("xor", None, "xor"),
    ("lshift", None, "shl"), ("rshift", None, "lshr"),
]:  # fmt: skip
    for _form in (f"__{_name}__", f"__i{_name}__"):
        _bind_binary(getattr(operator, _form), _on_floats, _on_ints, compares=False)
for _name, _sign in dict(lt="<", le="<=", gt=">", ge=">=", eq="==", ne="!=").items():  # noqa: C408
    _bind_binary(getattr(operator, _name), _sign, _sign, compares=True)

declare(operator.neg, lambda value: FLOATS(FLOATS) if value == FLOATS else None)
define(operator.neg, Vector)(lambda context, builder, signature, args: builder.fneg(args[0]))
declare(operator.invert, lambda value: MASK(MASK) if value == MASK else None)
define(operator.invert, Vector)(lambda context, builder, signature, args: builder.not_(args[0]))

_WIDENED = {FLOATS: types.float64, INTS: types.int64, MASK: types.boolean}
declare(
    operator.getitem,
    lambda vector, lane: _WIDENED[vector](vector, types.int64) if vector in _WIDENED else None,
)


@define(operator.getitem, Vector, types.Integer)
def _lane(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    check_index(builder, arguments[1], LANES)
    lane = builder.extract_element(*arguments)
    return context.cast(builder, lane, signature.args[0].lane_type, signature.return_type)


def _bind_conversion(function: Any, target: Vector, other: Vector, instruction: str) -> None:
    declare(function, lambda source: target(source))

    @define(function)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, value = signature.args[0], arguments[0]
        if source == other:
            return getattr(builder, instruction)(value, target.ir)
        if isinstance(source, types.BaseTuple):
            items = zip(cgutils.unpack_tuple(builder, value), source, strict=True)
            return pack(builder, [context.cast(builder, *i, target.lane_type) for i in items])
        return context.cast(builder, value, source, target)


_bind_conversion(vectors.floats, FLOATS, INTS, "sitofp")
_bind_conversion(vectors.ints, INTS, FLOATS, "fptosi")


def _where_typer(mask: Any, yes: Any, no: Any) -> Any:
    vector = _common_vector(yes, no)
    return vector(MASK, vector, vector) if vector else None


@primitive(vectors.where, _where_typer)
def _where(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    return builder.select(mask, yes, no)


@primitive(vectors.float_from_bits, FLOATS(INTS))
def _float_from_bits(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, FLOATS.ir)


@primitive(vectors.magnitude, FLOATS(FLOATS))
def _magnitude(builder: Any, value: Any) -> Any:
    return call_intrinsic(builder, f"llvm.fabs.v{LANES}f32", FLOATS.ir, value)


@primitive(vectors.square_root, FLOATS(FLOATS))
def _square_root(builder: Any, value: Any) -> Any:
    return call_intrinsic(builder, f"llvm.sqrt.v{LANES}f32", FLOATS.ir, value)


@primitive(vectors.any_lane, types.boolean(MASK))
def _any_lane(builder: Any, mask: Any) -> Any:
    return call_intrinsic(builder, f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1), mask)


@primitive(vectors.count_lanes, types.int64(MASK))
def _count_lanes(builder: Any, mask: Any) -> Any:
    return builder.ctpop(builder.zext(builder.bitcast(mask, ir.IntType(LANES)), INT64))


@primitive(vectors.lowest, types.int64(INTS))
def _lowest(builder: Any, values: Any) -> Any:
    least = call_intrinsic(builder, f"llvm.vector.reduce.smin.v{LANES}i32", INT32, values)
    return builder.sext(least, INT64)


@primitive(vectors.swap_lanes, FLOATS(FLOATS, types.int64))
def _swap_lanes(builder: Any, values: Any, distance: Any) -> Any:
    check_index(builder, distance, LANES)
    # With a constant distance, LLVM folds these into one shuffle.
    sources = [builder.xor(INT64(lane), distance) for lane in range(LANES)]
    return pack(builder, [builder.extract_element(values, source) for source in sources])
