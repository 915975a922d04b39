"""Pointers as LLVM values. Every access to memory gets its address here.

In the checked build a pointer also carries the start and end of what it may reach: the field that
it was taken from, or else the block of Python's that it points into. In memory it is a plain
address either way, so both builds lay a struct out alike.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from synth.jit.binding import INT32, INT64, call_intrinsic
from synth.jit.checked import IS_CHECKED, MOST_BLOCKS

ADDRESS = cgutils.voidptr_t
POINTER = ir.LiteralStructType([ADDRESS, INT64, INT64]) if IS_CHECKED else ADDRESS
VIOLATED = INT32(70)  # a kernel's status, which each caller passes on
_BOUNDS = ir.VectorType(INT64, 2)
_LAST_ADDRESS = 2**62

# A binary search of `checked._Blocks.table`. An address in no block gets empty bounds at itself.
FIND_BLOCK = f"""
@synth_blocks = external global i64
define <2 x i64> @synth_find_block(i64 %at) noinline {{
entry:
  br label %begin
begin:
  %version = load atomic i64, ptr @synth_blocks acquire, align 8
  %parity = and i64 %version, 1
  %skipped = mul i64 %parity, {1 + 2 * MOST_BLOCKS}
  %copies = getelementptr i64, ptr @synth_blocks, i64 1
  %copy = getelementptr i64, ptr %copies, i64 %skipped
  %count = load volatile i64, ptr %copy
  %blocks = getelementptr i64, ptr %copy, i64 1
  br label %search
search:
  %first = phi i64 [0, %begin], [%next_first, %halve]
  %left = phi i64 [%count, %begin], [%next_left, %halve]
  %is_open = icmp sgt i64 %left, 1
  br i1 %is_open, label %halve, label %found
halve:
  %half = lshr i64 %left, 1
  %middle = add i64 %first, %half
  %middle_place = getelementptr [2 x i64], ptr %blocks, i64 %middle
  %middle_start = load volatile i64, ptr %middle_place
  %is_later = icmp sle i64 %middle_start, %at
  %next_first = select i1 %is_later, i64 %middle, i64 %first
  %next_left = sub i64 %left, %half
  br label %search
found:
  %place = getelementptr [2 x i64], ptr %blocks, i64 %first
  %block = load volatile <2 x i64>, ptr %place, align 8
  fence acquire
  %version_now = load atomic i64, ptr @synth_blocks acquire, align 8
  %is_current = icmp eq i64 %version, %version_now
  br i1 %is_current, label %done, label %begin
done:
  %one = insertelement <2 x i64> zeroinitializer, i64 %at, i32 0
  %both = insertelement <2 x i64> %one, i64 %at, i32 1
  %reached = icmp sge <2 x i64> %both, %block
  %bits = bitcast <2 x i1> %reached to i2
  %is_between = icmp eq i2 %bits, 1
  %has_blocks = icmp sgt i64 %count, 0
  %is_inside = and i1 %is_between, %has_blocks
  %bounds = select i1 %is_inside, <2 x i64> %block, <2 x i64> %both
  ret <2 x i64> %bounds
}}
"""


def _bounded(builder: Any, address: Any, start: Any, end: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [address, start, end], POINTER)


def address_in(builder: Any, pointer: Any) -> Any:
    return builder.extract_value(pointer, 0) if IS_CHECKED else pointer


def pointer_to(builder: Any, address: Any, may_be_foreign: bool = False) -> Any:
    """A C library's memory has no known bounds; it passes only where it `may_be_foreign`."""
    if not IS_CHECKED:
        return address
    number = builder.ptrtoint(address, INT64)
    block = call_intrinsic(builder, "synth_find_block", _BOUNDS, number)
    start, end = (builder.extract_element(block, INT32(index)) for index in (0, 1))
    if may_be_foreign:
        is_unknown = builder.icmp_signed("==", start, end)
        is_foreign = builder.and_(is_unknown, cgutils.is_not_null(builder, address))
        end = builder.select(is_foreign, INT64(_LAST_ADDRESS), end)
    return _bounded(builder, address, start, end)


def advanced(builder: Any, pointer: Any, byte_count: Any) -> Any:
    address = builder.gep(address_in(builder, pointer), [byte_count], inbounds=not IS_CHECKED)
    return builder.insert_value(pointer, address, 0) if IS_CHECKED else address


def confined(builder: Any, address: Any, size: int) -> Any:
    """A pointer that reaches these bytes alone."""
    if not IS_CHECKED:
        return address
    start = builder.ptrtoint(address, INT64)
    return _bounded(builder, address, start, builder.add(start, INT64(size)))


def reach(builder: Any, pointer: Any, size: Any, item_size: int = 0) -> Any:
    """The address of `size` bytes that are about to be used. A violation is counted in items."""
    if not IS_CHECKED:
        return pointer
    address, start, end = cgutils.unpack_tuple(builder, pointer, 3)
    length = INT64(size) if isinstance(size, int) else size
    _check(builder, builder.ptrtoint(address, INT64), length, start, end, item_size or size)
    return address


def check_index(builder: Any, index: Any, count: int) -> None:
    if IS_CHECKED:
        _check(builder, index, INT64(1), INT64(0), INT64(count), 1)


def _check(builder: Any, at: Any, size: Any, start: Any, end: Any, item_size: int) -> None:
    span, offset = builder.sub(end, start), builder.sub(at, start)
    is_outside = builder.or_(
        builder.icmp_unsigned(">", offset, span),
        builder.icmp_unsigned(">", size, builder.sub(span, offset)),
    )
    with builder.if_then(is_outside, likely=False):
        _report(builder, builder.place, at, size, start, end, INT64(item_size))


def report_raise(builder: Any, cause: str) -> None:
    _report(builder, f"{builder.place}: {cause}", *[INT64(0)] * 5)


def _report(builder: Any, message: str, *facts: Any) -> None:
    text = cgutils.make_bytearray(message.encode() + b"\0")
    address = builder.bitcast(cgutils.global_constant(builder.module, "message", text), ADDRESS)
    call_intrinsic(builder, "synth_report", ir.VoidType(), address, *facts)
    builder.ret(VIOLATED)


def as_number(builder: Any, pointer: Any) -> Any:
    """The kernel remembers the last pointer that it made a number of, for `from_number`."""
    if IS_CHECKED:
        builder.store(pointer, _last_numbered(builder))
    return builder.ptrtoint(address_in(builder, pointer), INT64)


def from_number(builder: Any, number: Any) -> Any:
    address = builder.inttoptr(number, ADDRESS)
    if not IS_CHECKED:
        return address
    last = builder.load(_last_numbered(builder))
    is_last = builder.icmp_unsigned("==", address_in(builder, last), address)
    return builder.select(is_last, last, pointer_to(builder, address, may_be_foreign=True))


def _last_numbered(builder: Any) -> Any:
    if not hasattr(builder, "last_numbered"):
        builder.last_numbered = cgutils.alloca_once(builder, POINTER)  # null until it is set
    return builder.last_numbered
