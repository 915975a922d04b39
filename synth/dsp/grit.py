"""Readings of a wavetable as it is stored, which alias on purpose.

A repeating pattern says how each sample is read: truncated, linear or by a nine-tap sinc.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.dsp.maths import smaller, unit_phase
from synth.dsp.timing import Ramp, Span
from synth.dsp.wavetable import frames_around
from synth.jit import F32, I32, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.memory import gather, gather4, gather_ints
from synth.jit.structs import shared
from synth.jit.vectors import floats, ints, where

TRUNCATED, LINEAR, SINC = 1, 2, 3
_NAMED_PATTERNS = {
    "vintage": "1", "modern": "2" * 99 + "1", "tape": "21",
    "hifi": "3" * 99 + "1", "hybrid": "31", "dac8": "1",
}  # fmt: skip
_SINC_REACH, _SINC_PHASES = 4, 900
_SINC_TAPS = 2 * _SINC_REACH + 1
_DAC_ENTRIES, _DAC_STEPS, _DAC_RATE_HZ = 256, 128, 8700.0


class GritTable(Struct):
    samples: Array[F32]  # each frame wraps round by the sinc's reach at both ends
    frame_count: int
    length: int
    pattern: Array[I32]
    pattern_length: int
    sinc_weights: Array[F32]
    uses_sinc: bool
    hold_hz: float  # 0 reads at every sample


class GritReader(Struct):
    place_in_pattern: Ints
    hold_left: Floats
    held: Floats


@functools.cache
def _sinc_weights() -> NDArray[np.float32]:
    taps = np.arange(-_SINC_REACH, _SINC_REACH + 1)
    x = taps - np.arange(_SINC_PHASES)[:, np.newaxis] / _SINC_PHASES
    weights = np.sinc(x) * (0.5 + 0.5 * np.cos(np.pi * x / _SINC_REACH))
    return np.asarray(weights, np.float32)


def as_stored(frames: NDArray[np.float32], interpolation: str) -> GritTable:
    table = GritTable.new()
    if interpolation == "dac8":
        entries = frames[:, np.arange(_DAC_ENTRIES) * frames.shape[1] // _DAC_ENTRIES]
        steps = np.clip(np.round(entries * _DAC_STEPS), -_DAC_STEPS, _DAC_STEPS - 1)
        frames = (steps / _DAC_STEPS).astype(np.float32)
        table.hold_hz = _DAC_RATE_HZ
    pattern = [int(digit) for digit in _NAMED_PATTERNS.get(interpolation, interpolation)]
    table.frame_count, table.length = frames.shape
    wrapped = np.pad(frames, [(0, 0), (_SINC_REACH, _SINC_REACH)], mode="wrap")
    table.samples = shared(np.ascontiguousarray(wrapped, np.float32))
    table.pattern, table.pattern_length = shared(np.array(pattern, np.int32)), len(pattern)
    table.sinc_weights, table.uses_sinc = shared(_sinc_weights()), SINC in pattern
    return table


@inline
def _read_frame(table: GritTable, first_tap: Ints, fraction: Floats, reading: Ints) -> Floats:
    here, after, third, fourth = gather4(table.samples, first_tap + _SINC_REACH)
    value = where(reading == TRUNCATED, here, here + (after - here) * fraction)
    if not table.uses_sinc:
        return value
    row = smaller(ints(fraction * _SINC_PHASES), ints(_SINC_PHASES - 1)) * _SINC_TAPS
    a, b, c, d = gather4(table.samples, first_tap)
    wa, wb, wc, wd = gather4(table.sinc_weights, row)
    we, wf, wg, wh = gather4(table.sinc_weights, row + 4)
    last = gather(table.samples, first_tap + 8) * gather(table.sinc_weights, row + 8)
    sinc = a * wa + b * wb + c * wc + d * wd + here * we + after * wf + third * wg + fourth * wh
    return where(reading == SINC, sinc + last, value)


@kernel
def read_grit(
    reader: GritReader,
    table: GritTable,
    position: Ramp,
    phases: Array[Ints],
    out: Array[Floats],
    span: Span,
) -> None:
    stride = table.length + 2 * _SINC_REACH
    place, step, turn = position.value, position.step, reader.place_in_pattern
    for i in range(span.count):
        turn = where(turn < table.pattern_length, turn, 0)
        reading = gather_ints(table.pattern, turn)
        turn += 1
        exact = unit_phase(phases[i]) * table.length
        entry = smaller(ints(exact), ints(table.length - 1))
        fraction = exact - floats(entry)
        if table.frame_count == 1:
            out[i] = _read_frame(table, entry, fraction, reading)
        else:
            frame, blend = frames_around(place, table.frame_count)
            this = _read_frame(table, entry + frame * stride, fraction, reading)
            that = _read_frame(table, entry + (frame + 1) * stride, fraction, reading)
            out[i] = this + (that - this) * blend
            place += step
    reader.place_in_pattern = turn
    if table.hold_hz > 0.0:
        _hold(reader, min(1.0, table.hold_hz / span.sample_rate), out, span.count)


@kernel
def _hold(reader: GritReader, reads_per_sample: float, signal: Array[Floats], count: int) -> None:
    left, held = reader.hold_left, reader.held
    for i in range(count):
        is_due = left <= 0.0
        held = where(is_due, signal[i], held)
        left = where(is_due, left + 1.0, left) - reads_per_sample
        signal[i] = held
    reader.hold_left, reader.held = left, held
