"""Karplus and Strong's string: one period of noise, in a loop with a two-point average."""

from synth.dsp.delay_lines import read_lines, write_lines
from synth.dsp.maths import clamp, random_at, smaller
from synth.dsp.timing import Ramp, Span
from synth.jit import F32, Array, Floats, Ints, Mask, Struct, kernel
from synth.jit.vectors import floats, ints, where

LOWEST_STRING_HZ = 16.0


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


@kernel
def pluck(string: String, lanes: Mask) -> None:
    string.age = where(lanes, 0, string.age)


@kernel
def run_string(
    string: String, lines: StringLines, increment: Ramp, out: Array[Floats], span: Span
) -> None:
    samples, size, start = lines.samples, lines.size, string.line_start
    age, last, gain = string.age, string.last_read, string.feedback * 0.5
    cycles, step = increment.value, increment.step
    for i in range(span.count):
        time = span.clock + i
        # The average is half a sample of the period.
        delay = clamp(1.0 / cycles - 0.5, 2.0, size - 4.0)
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
