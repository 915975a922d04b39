"""The `clean` reading of a wavetable: a cubic spline through the copy that fits the pitch."""

from synth.dsp.maths import clamp, smaller, smoothstep, unit_phase
from synth.dsp.timing import Pace, Ramp, Span
from synth.jit import F32, I32, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.memory import gather4, gather_ints
from synth.jit.vectors import any_lane, floats, ints, where

MOST_HARMONICS = 1024
GUARD_SAMPLES = 3


class Wavetable(Struct):
    samples: Array[F32]
    frame_count: int
    copy_starts: Array[I32]  # by the number of harmonics that fit under half the sample rate
    copy_bits: Array[I32]  # a frame of that copy has 2**bits entries, and its guard samples


class TableCopy(Struct):
    start: Ints
    bits: Ints


class TableReader(Struct):
    copy: TableCopy
    last_copy: TableCopy  # faded out over the frame, where it differs


@kernel
def choose_copy(reader: TableReader, table: Wavetable, increment: Floats, pace: Pace) -> None:
    """`increment` is the highest pitch of the frame, in cycles a sample."""
    harmonics = ints(clamp(0.5 / increment, 0.0, MOST_HARMONICS))
    start = gather_ints(table.copy_starts, harmonics)
    bits = gather_ints(table.copy_bits, harmonics)
    copy, last = reader.copy, reader.last_copy
    is_whole_frame = pace.samples > 0 and not any_lane(~pace.lanes)
    last.start = where(pace.lanes, copy.start if is_whole_frame else start, last.start)
    last.bits = where(pace.lanes, copy.bits if is_whole_frame else bits, last.bits)
    copy.start = where(pace.lanes, start, copy.start)
    copy.bits = where(pace.lanes, bits, copy.bits)


@inline
def frames_around(position: Floats, frame_count: int) -> tuple[Ints, Floats]:
    """The frame at or before `position`, and how far on it is toward the next."""
    place = clamp(position, 0.0, 1.0) * (frame_count - 1)
    frame = smaller(ints(place), ints(frame_count - 2))
    return frame, place - floats(frame)


@inline
def _spline(a: Floats, b: Floats, c: Floats, d: Floats, t: Floats) -> Floats:
    outer = a + c
    cubic = (d - a) + 3.0 * (b - c)
    return (outer + 4.0 * b) + t * (3.0 * (c - a) + t * ((3.0 * outer - 6.0 * b) + t * cubic))


@kernel
def _read_copy(
    table: Wavetable,
    copy: TableCopy,
    position: Ramp,
    phases: Array[Ints],
    out: Array[Floats],
    count: int,
) -> None:
    samples, frame_count, start, bits = table.samples, table.frame_count, copy.start, copy.bits
    shift = (32 - bits) & 31
    last_entry = (ints(1) << bits) - 1
    if frame_count == 1:
        for i in range(count):
            a, b, c, d = gather4(samples, start + ((phases[i] >> shift) & last_entry))
            out[i] = _spline(a, b, c, d, unit_phase(phases[i] << bits))
        return
    stride = last_entry + (1 + GUARD_SAMPLES)
    place, step = position.value, position.step
    for i in range(count):
        frame, blend = frames_around(place, frame_count)
        index = start + frame * stride + ((phases[i] >> shift) & last_entry)
        a, b, c, d = gather4(samples, index)
        e, f, g, h = gather4(samples, index + stride)
        a, b = a + (e - a) * blend, b + (f - b) * blend
        c, d = c + (g - c) * blend, d + (h - d) * blend
        out[i] = _spline(a, b, c, d, unit_phase(phases[i] << bits))
        place += step


@kernel
def read_clean(
    reader: TableReader,
    table: Wavetable,
    position: Ramp,
    phases: Array[Ints],
    out: Array[Floats],
    spare: Array[Floats],
    span: Span,
) -> None:
    _read_copy(table, reader.copy, position, phases, out, span.count)
    if any_lane(reader.copy.start != reader.last_copy.start):
        _read_copy(table, reader.last_copy, position, phases, spare, span.count)
        for i in range(span.count):
            out[i] = spare[i] + (out[i] - spare[i]) * smoothstep(floats(span.progress[i]))
