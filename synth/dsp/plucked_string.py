"""Karplus and Strong's string: one period of noise, in a loop with a two-point average.

The average decides how long each partial rings, so the loop runs at the reference rate.
"""

from typing import Annotated

from synth.dsp.delay_lines import read_lines, write_lines
from synth.dsp.maths import clamp, random_at, smaller
from synth.dsp.resampler import LEAD_TICKS, TAPS, resample, ticks_in
from synth.dsp.timing import LONGEST_SPAN, REFERENCE_RATE, Ramp, Span
from synth.jit import F32, Array, Floats, Ints, Mask, Struct, kernel
from synth.jit.vectors import any_lane, floats, ints, where

LOWEST_STRING_HZ = 16.0
_LOWEST_RESAMPLED_RATE = 44100  # further down, the loop's upper partials would alias


class StringLines(Struct):
    """The memory of all strings. Lanes without a voice share the line at 0."""

    samples: Array[F32]
    size: int


class String(Struct):
    line_start: Ints
    only_listens: Mask  # to a line that another string writes
    age: Ints
    seed: Ints
    last_read: Floats
    feedback: Floats
    last_ticks: Annotated[Array[Floats], TAPS]


@kernel
def pluck(string: String, lanes: Mask) -> None:
    string.age = where(lanes, 0, string.age)


@kernel
def _run_loop(
    string: String,
    lines: StringLines,
    increment: Ramp,
    samples_per_tick: float,
    out: Array[Floats],
    first: int,
    count: int,
) -> None:
    samples, size, start = lines.samples, lines.size, string.line_start
    age, last, gain = string.age, string.last_read, string.feedback * 0.5
    cycles, step = increment.value, increment.step * samples_per_tick
    longest = size - 2.0 * LONGEST_SPAN  # a listener reads after a whole span has been written
    for i in range(count):
        time = first + i
        # The average is half a tick of the period.
        delay = clamp((1.0 / samples_per_tick) / cycles - 0.5, 2.0, longest)
        read = read_lines(samples, start, size, ints(time), delay)
        # The burst lasts until every tap lies in it, so the line never needs clearing.
        is_burst = floats(age) < delay + 3.0
        value = where(is_burst, random_at(string.seed + age), (read + last) * gain)
        write_lines(samples, where(string.only_listens, 0, start), size, time, value)
        out[i], last = value, read
        age += 1
        cycles += step
    string.age, string.last_read = smaller(age, ints(1 << 30)), last
    increment.value = cycles


@kernel
def _begin_bursts(string: String, lines: StringLines, first: int) -> None:
    """Give the strings that have just been plucked the lead that the resampler needs."""
    plucked = string.age == 0
    if not any_lane(plucked):
        return
    starts = where(plucked & ~string.only_listens, string.line_start, 0)
    latest = string.last_ticks + (TAPS - LEAD_TICKS)
    for age in range(LEAD_TICKS):
        value = random_at(string.seed + age)
        write_lines(lines.samples, starts, lines.size, first - LEAD_TICKS + age, value)
        latest[age] = where(plucked, value, latest[age])
    string.age = where(plucked, LEAD_TICKS, string.age)


@kernel
def run_string(
    string: String,
    lines: StringLines,
    increment: Ramp,
    out: Array[Floats],
    ticks: Array[Floats],
    span: Span,
) -> None:
    rate = int(span.sample_rate)
    output_rate = rate // span.oversampling
    tick_rate = REFERENCE_RATE if output_rate >= _LOWEST_RESAMPLED_RATE else output_rate
    if tick_rate == rate:
        _run_loop(string, lines, increment, 1.0, out, span.clock, span.count)
        return
    first, count = ticks_in(span, tick_rate)
    _begin_bursts(string, lines, first)
    for i in range(TAPS):
        ticks[i] = string.last_ticks[i]
    _run_loop(string, lines, increment, rate / tick_rate, ticks + TAPS, first, count)
    resample(ticks, tick_rate, out, span)
    for i in range(TAPS):
        string.last_ticks[i] = ticks[count + i]
