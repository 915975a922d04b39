"""The `clean` reading of a wavetable: a cubic spline through the copy that fits the pitch."""

from typing import Annotated

from synth.dsp.maths import clamp, larger, smaller, smoothstep
from synth.dsp.timing import LONGEST_SPAN, MEASURING, Pace, Ramp, Span
from synth.jit import F32, I32, LANES, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.primitives import gather4, gather4_stored, gather_ints, store, words_of
from synth.jit.vectors import any_lane, floats, ints, where

MOST_HARMONICS = 1024
GUARD_SAMPLES = 3
SEVERAL_LANES = -1
_ONE_LANE = tuple(range(0, LANES * LANES, LANES))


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
    last_copy: TableCopy  # faded out over the step, where it differs
    age: Ints  # samples into the step
    fade_step: Floats


class TablePlaces(Struct):
    """Working memory for one span."""

    lone_lane: int  # the only one that has a voice, or SEVERAL_LANES
    lone_wave: Annotated[Array[F32], LONGEST_SPAN]
    entries: Annotated[Array[Ints], LONGEST_SPAN]
    next_entries: Annotated[Array[Ints], LONGEST_SPAN]  # in the following frame
    blends: Annotated[Array[Floats], LONGEST_SPAN]
    old_wave: Annotated[Array[Floats], LONGEST_SPAN]


@kernel
def choose_copy(reader: TableReader, table: Wavetable, increment: Floats, pace: Pace) -> None:
    """`increment` is the step's highest pitch. The harmonics fit under half the output rate."""
    if pace.manner == MEASURING:
        return
    harmonics = ints(clamp((0.5 / pace.oversampling) / increment, 0.0, MOST_HARMONICS))
    start = gather_ints(table.copy_starts, harmonics)
    bits = gather_ints(table.copy_bits, harmonics)
    copy, last = reader.copy, reader.last_copy
    reader.age = where(pace.lanes, 0, reader.age)
    reader.fade_step = where(pace.lanes, pace.per_sample, reader.fade_step)
    last.start = where(pace.lanes, copy.start if pace.samples > 0 else start, last.start)
    last.bits = where(pace.lanes, copy.bits if pace.samples > 0 else bits, last.bits)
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
    """Six times the cubic B-spline; the table holds a sixth of each point."""
    outer = a + c
    bend, twist = outer - 2.0 * b, (d - a) * (1 / 3) + (b - c)
    return (outer + 4.0 * b) + (3.0 * t) * ((c - a) + t * (bend + t * twist))


@kernel
def _read_lone_voice(
    table: Wavetable, copy: TableCopy, phases: Array[Ints], out: Array[Floats],
    places: TablePlaces, count: int,
) -> None:  # fmt: skip
    """Its own samples take the eight lanes. The empty lanes then get the same wave."""
    lane, wave, words = places.lone_lane, places.lone_wave, words_of(phases)
    start, bits = ints(copy.start[lane]), ints(max(copy.bits[lane], 1))
    between, per_entry = (ints(1) << (32 - bits)) - 1, floats(ints(1) << bits) * 2.0**-32
    for i in range(0, count, LANES):
        phase = gather_ints(words + (i * LANES + lane), ints(_ONE_LANE))
        a, b, c, d = gather4(table.samples, start + (phase >> (32 - bits)))
        store(wave, i, _spline(a, b, c, d, floats(phase & between) * per_entry))
    for i in range(count):
        out[i] = floats(wave[i])


@kernel
def _read_copy(
    table: Wavetable,
    copy: TableCopy,
    position: Ramp,
    phases: Array[Ints],
    out: Array[Floats],
    places: TablePlaces,
    count: int,
) -> None:
    """Where to read, and then the reading: two short loops overlap better than one long one."""
    samples, frame_count, start = table.samples, table.frame_count, copy.start
    bits = larger(copy.bits, ints(1))  # an empty lane has 0, and a shift by 32 means nothing
    shift, entries, blends = 32 - bits, places.entries, places.blends
    between, per_entry = (ints(1) << shift) - 1, floats(ints(1) << bits) * 2.0**-32
    if frame_count == 1 and places.lone_lane != SEVERAL_LANES:
        _read_lone_voice(table, copy, phases, out, places, count)
        return
    if frame_count == 1:
        for i in range(count):
            entries[i] = start + (phases[i] >> shift)
        for i in range(count):
            a, b, c, d = gather4_stored(samples, entries + i)
            out[i] = _spline(a, b, c, d, floats(phases[i] & between) * per_entry)
        return
    stride, next_entries = (ints(1) << bits) + GUARD_SAMPLES, places.next_entries
    place, step = position.value, position.step
    for i in range(count):
        frame, blends[i] = frames_around(place, frame_count)
        entry = start + frame * stride + (phases[i] >> shift)
        entries[i], next_entries[i] = entry, entry + stride
        place += step
    for i in range(count):
        a, b, c, d = gather4_stored(samples, entries + i)
        e, f, g, h = gather4_stored(samples, next_entries + i)
        a, b = a + (e - a) * blends[i], b + (f - b) * blends[i]
        c, d = c + (g - c) * blends[i], d + (h - d) * blends[i]
        out[i] = _spline(a, b, c, d, floats(phases[i] & between) * per_entry)


@kernel
def read_clean(
    reader: TableReader,
    table: Wavetable,
    position: Ramp,
    phases: Array[Ints],
    out: Array[Floats],
    places: TablePlaces,
    span: Span,
) -> None:
    _read_copy(table, reader.copy, position, phases, out, places, span.count)
    if any_lane(reader.copy.start != reader.last_copy.start):
        old = places.old_wave
        _read_copy(table, reader.last_copy, position, phases, old, places, span.count)
        for i in range(span.count):
            share = smoothstep(floats(reader.age + i) * reader.fade_step)
            out[i] = old[i] + (out[i] - old[i]) * share
