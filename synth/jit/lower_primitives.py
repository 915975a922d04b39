"""The declarations of `primitives` as LLVM instructions."""

import platform
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from synth.jit import primitives, structs
from synth.jit.binding import INT32, INT64, call_intrinsic, declare, define, primitive, shuffle
from synth.jit.lower_pointers import advanced, as_number, confined, from_number, reach
from synth.jit.lower_structs import ArrayPointer
from synth.jit.lower_vectors import FLOATS, INTS, pack
from synth.jit.structs import F32, I32, U8
from synth.jit.vectors import LANES, Floats, Ints

_SAMPLES, _WORDS, _COUNTER = ArrayPointer(F32), ArrayPointer(I32), ArrayPointer(int)
_ROWS = ArrayPointer(Floats)
_QUAD = ir.VectorType(ir.FloatType(), 4)
_X86_FLUSH_BITS, _ARM_FLUSH_BIT = 0x8040, 1 << 24
_IS_ARM = platform.machine().lower() in ("arm64", "aarch64")


def _word_at(builder: Any, array: Any, index: Any, value_ir: Any) -> Any:
    pointer = advanced(builder, array, builder.mul(index, INT64(4)))
    size = 8 if value_ir == INT64 else 4 * getattr(value_ir, "count", 1)
    return builder.bitcast(reach(builder, pointer, size, item_size=4), value_ir.as_pointer())


def _pair_places(builder: Any, array: Any, pairs: list[Any], value_ir: Any) -> list[Any]:
    """Each lane's address. Fetching the indices in pairs halves the moves or loads."""
    return [
        _word_at(builder, array, half, value_ir)
        for pair in pairs
        for half in (builder.and_(pair, INT64(0xFFFFFFFF)), builder.lshr(pair, INT64(32)))
    ]


def _lane_places(builder: Any, array: Any, indices: Any, value_ir: Any) -> list[Any]:
    packed = builder.bitcast(indices, ir.VectorType(INT64, LANES // 2))
    pairs = [builder.extract_element(packed, INT32(index)) for index in range(LANES // 2)]
    return _pair_places(builder, array, pairs, value_ir)


@primitive(primitives.load, FLOATS(_SAMPLES, types.int64))
def _load(builder: Any, samples: Any, index: Any) -> Any:
    return builder.load(_word_at(builder, samples, index, FLOATS.ir), align=4)


def _load_narrow(builder: Any, memory: Any, index: Any, width: int) -> Any:
    pointer = advanced(builder, memory, builder.mul(index, INT64(width)))
    place = reach(builder, pointer, width * LANES, item_size=width)
    narrow = ir.VectorType(ir.IntType(8 * width), LANES)
    return builder.load(builder.bitcast(place, narrow.as_pointer()), align=width)


@primitive(primitives.load_shorts, FLOATS(ArrayPointer(U8), types.int64))
def _load_shorts(builder: Any, memory: Any, index: Any) -> Any:
    return builder.sitofp(_load_narrow(builder, memory, index, 2), FLOATS.ir)


@primitive(primitives.load_bytes, FLOATS(ArrayPointer(U8), types.int64))
def _load_bytes(builder: Any, memory: Any, index: Any) -> Any:
    return builder.uitofp(_load_narrow(builder, memory, index, 1), FLOATS.ir)


@primitive(primitives.store, types.none(_SAMPLES, types.int64, FLOATS))
def _store(builder: Any, samples: Any, index: Any, values: Any) -> None:
    builder.store(values, _word_at(builder, samples, index, FLOATS.ir), align=4)


@primitive(primitives.gather_ints, INTS(_WORDS, INTS))
def _gather_ints(builder: Any, array: Any, indices: Any) -> Any:
    places = _lane_places(builder, array, indices, INT32)
    return pack(builder, [builder.load(place) for place in places])


@primitive(primitives.gather, FLOATS(_SAMPLES, INTS))
def _gather(builder: Any, samples: Any, indices: Any) -> Any:
    return builder.bitcast(_gather_ints(builder, samples, indices), FLOATS.ir)


@primitive(primitives.gather4, types.UniTuple(FLOATS, 4)(_SAMPLES, INTS))
def _gather4(builder: Any, samples: Any, indices: Any) -> list[Any]:
    return _load_quads(builder, _lane_places(builder, samples, indices, _QUAD))


@primitive(primitives.gather4_stored, types.UniTuple(FLOATS, 4)(_SAMPLES, ArrayPointer(Ints)))
def _gather4_stored(builder: Any, samples: Any, indices: Any) -> list[Any]:
    stored = [builder.load(_word_at(builder, indices, INT64(i), INT32)) for i in range(LANES)]
    places = [_word_at(builder, samples, builder.zext(each, INT64), _QUAD) for each in stored]
    return _load_quads(builder, places)


def _load_quads(builder: Any, places: list[Any]) -> list[Any]:
    quads = [builder.load(place, align=4) for place in places]
    # Lanes i and i + 4 share a row, so that the transposition stays within 128-bit halves.
    rows = [shuffle(builder, quads[i], quads[i + 4], list(range(8))) for i in range(4)]
    low, high = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
    front, back = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]
    points = []
    for side in (low, high):
        first, second = (shuffle(builder, rows[i], rows[i + 1], side) for i in (0, 2))
        points += [shuffle(builder, first, second, front), shuffle(builder, first, second, back)]
    return points


@primitive(primitives.scatter, types.none(_SAMPLES, INTS, FLOATS))
def _scatter(builder: Any, samples: Any, indices: Any, values: Any) -> None:
    for lane, place in enumerate(_lane_places(builder, samples, indices, ir.FloatType())):
        builder.store(builder.extract_element(values, INT32(lane)), place)


# Each pair swaps the corners of blocks of 2, then 4, then 8 lanes, between two rows.
_EXCHANGES = [
    ([0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15]),
    ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
    ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
]


def _load_rows(builder: Any, array: Any) -> list[Any]:
    return [_load(builder, array, INT64(row * LANES)) for row in range(LANES)]


@primitive(primitives.sum_each, FLOATS(_ROWS))
def _sum_each(builder: Any, array: Any) -> Any:
    rows = _load_rows(builder, array)
    for keep, fold in _EXCHANGES:
        rows = [
            builder.fadd(shuffle(builder, a, b, keep), shuffle(builder, a, b, fold))
            for a, b in zip(rows[::2], rows[1::2], strict=True)
        ]
    return rows[0]


@primitive(primitives.transpose, types.none(_ROWS, _ROWS))
def _transpose(builder: Any, source: Any, target: Any) -> None:
    rows = _load_rows(builder, source)
    for exchange in _EXCHANGES:
        pairs = list(zip(rows[::2], rows[1::2], strict=True))
        rows = [shuffle(builder, a, b, lanes) for lanes in exchange for a, b in pairs]
    for index, row in enumerate(rows):
        _store(builder, target, INT64(index * LANES), row)


def _whole_struct(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = structs.bytes_in(signature.args[0].struct)
    return confined(builder, reach(builder, arguments[0], size), size)


for _view, _item in [
    (primitives.as_vectors, Floats),
    (primitives.as_numbers, float),
    (primitives.as_words, I32),
]:
    declare(_view, lambda struct, item=_item: ArrayPointer(item)(struct))
    define(_view)(_whole_struct)


primitive(primitives.words_of, _WORDS(ArrayPointer(Ints)))(lambda builder, vectors: vectors)
primitive(primitives.bytes_at, ArrayPointer(U8)(types.int64))(from_number)
primitive(structs.address_of, lambda pointer: types.int64(pointer))(as_number)


@primitive(primitives.clear, types.none(types.int64, types.int64))
def _clear(builder: Any, address: Any, byte_count: Any) -> None:
    place = reach(builder, from_number(builder, address), byte_count, item_size=1)
    cgutils.memset(builder, place, byte_count, 0)


declare(structs.bytes_in, lambda pointer: types.int64(pointer))
declare(primitives.copy, lambda target, source: types.none(target, target))


@define(structs.bytes_in)
def _bytes_in(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return INT64(structs.bytes_in(signature.args[0].struct))


@define(primitives.copy)
def _copy(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = structs.bytes_in(signature.args[0].struct)
    cgutils.raw_memcpy(builder, *(reach(builder, each, size) for each in arguments), INT64(size), 1)
    return context.get_dummy_value()


def _counter_at(builder: Any, counter: Any) -> Any:
    return builder.bitcast(reach(builder, counter, 8), INT64.as_pointer())


@primitive(primitives.acquire, types.int64(_COUNTER))
def _acquire(builder: Any, counter: Any) -> Any:
    return builder.load_atomic(_counter_at(builder, counter), "acquire", 8)


@primitive(primitives.release, types.none(_COUNTER, types.int64))
def _release(builder: Any, counter: Any, value: Any) -> None:
    builder.store_atomic(value, _counter_at(builder, counter), "release", 8)


@primitive(primitives.exchange, types.int64(_COUNTER, types.int64))
def _exchange(builder: Any, counter: Any, value: Any) -> Any:
    return builder.atomic_rmw("xchg", _counter_at(builder, counter), value, "acq_rel")


@primitive(primitives.call, lambda *given: types.int64(*[types.int64] * len(given)))
def _call(builder: Any, address: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(INT64, [INT64] * len(arguments))
    return builder.call(builder.inttoptr(address, shape.as_pointer()), arguments)


@primitive(primitives.restore_float_mode, types.none(types.int64))
def _set_float_mode(builder: Any, mode: Any) -> None:
    if _IS_ARM:
        call_intrinsic(builder, "llvm.aarch64.set.fpcr", ir.VoidType(), mode)
    else:
        slot = cgutils.alloca_once_value(builder, builder.trunc(mode, INT32))
        call_intrinsic(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), slot)


@primitive(primitives.flush_denormals, types.int64())
def _flush_denormals(builder: Any) -> Any:
    if _IS_ARM:
        mode = call_intrinsic(builder, "llvm.aarch64.get.fpcr", INT64)
    else:
        slot = cgutils.alloca_once(builder, INT32)
        call_intrinsic(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), slot)
        mode = builder.zext(builder.load(slot), INT64)
    flush_bits = _ARM_FLUSH_BIT if _IS_ARM else _X86_FLUSH_BITS
    _set_float_mode(builder, builder.or_(mode, INT64(flush_bits)))
    return mode
