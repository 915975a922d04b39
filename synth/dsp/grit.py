"""Readings of a wavetable as it is stored, which alias on purpose.

A repeating pattern says how each sample is read: truncated, linear or by a nine-tap sinc.
"""

from synth.dsp.maths import smaller, unit_phase
from synth.dsp.timing import Ramp, Span
from synth.dsp.wavetable import frames_around
from synth.jit import F32, I32, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.primitives import gather, gather4, gather_ints
from synth.jit.vectors import floats, ints, where

TRUNCATED, LINEAR, SINC = 1, 2, 3
SINC_REACH, SINC_PHASES = 4, 900
_SINC_TAPS = 2 * SINC_REACH + 1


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


@inline
def _read_frame(table: GritTable, first_tap: Ints, fraction: Floats, reading: Ints) -> Floats:
    here, after, third, fourth = gather4(table.samples, first_tap + SINC_REACH)
    value = where(reading == TRUNCATED, here, here + (after - here) * fraction)
    if not table.uses_sinc:
        return value
    row = smaller(ints(fraction * SINC_PHASES), ints(SINC_PHASES - 1)) * _SINC_TAPS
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
    stride = table.length + 2 * SINC_REACH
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
