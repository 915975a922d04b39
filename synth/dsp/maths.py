"""Elementary functions on vectors, each good to about one part in ten million."""

import math

from synth.jit import LANES, Floats, Ints, inline
from synth.jit.vectors import float_from_bits, floats, ints, magnitude, where

_E1, _E2, _E3, _E4, _E5, _E6 = (math.log(2) ** n / math.factorial(n) for n in range(1, 7))
_S1, _S3, _S5, _S7, _S9, _S11 = ((math.pi / 2) ** n / math.factorial(n) for n in range(1, 12, 2))
LANE_NUMBERS = tuple(range(LANES))
OCTAVES_PER_DB = math.log2(10) / 20


@inline
def at_least(value: Floats, low: Floats) -> Floats:
    """NaN becomes `low`, so a clamped value is always safe to index with."""
    return where(value > low, value, low)


@inline
def at_most(value: Floats, high: Floats) -> Floats:
    return where(value < high, value, high)


@inline
def clamp(value: Floats, low: float, high: float) -> Floats:
    return at_most(at_least(value, floats(low)), floats(high))


@inline
def smaller(first: Ints, second: Ints) -> Ints:
    return where(first < second, first, second)


@inline
def larger(first: Ints, second: Ints) -> Ints:
    return where(first > second, first, second)


@inline
def rounded_down(value: Floats) -> Floats:
    whole = floats(ints(value))
    return where(whole > value, whole - 1.0, whole)


@inline
def exp2(power: Floats) -> Floats:
    power = clamp(power, -120.0, 120.0)
    exponent = ints(power + 127.5)
    x = power - floats(exponent - 127)
    near_one = 1.0 + x * (_E1 + x * (_E2 + x * (_E3 + x * (_E4 + x * (_E5 + x * _E6)))))
    return near_one * float_from_bits(exponent << 23)


@inline
def quarter_sine(x: Floats) -> Floats:
    """sin(x pi / 2), for x from -1 to 1."""
    xx = x * x
    return x * (_S1 - xx * (_S3 - xx * (_S5 - xx * (_S7 - xx * (_S9 - xx * _S11)))))


@inline
def rotation(radius: Floats, half_turns: Floats) -> tuple[Floats, Floats]:
    """radius (cos, sin) of an angle up to half a turn. The radius is exact despite rounding."""
    rise, run = quarter_sine(half_turns), quarter_sine(1.0 - half_turns)
    twice_rise = 2.0 * radius * rise / (rise * rise + run * run)
    return radius - twice_rise * rise, twice_rise * run


@inline
def sine(phase: Ints) -> Floats:
    return quarter_sine(triangle(phase))


@inline
def unit_phase(phase: Ints) -> Floats:
    """A 32-bit phase as a fraction of a cycle."""
    return floats(phase >> 8) * 2.0**-24


@inline
def phase_of(cycles: Floats) -> Ints:
    """Cycles, within 127 of zero, as a 32-bit phase."""
    return ints(cycles * 2.0**24) << 8


@inline
def triangle(phase: Ints) -> Floats:
    """Rises through zero at phase 0, as a sine does."""
    return 1.0 - magnitude(floats(phase - (1 << 30))) * 2.0**-30


@inline
def smoothstep(x: Floats) -> Floats:
    return x * x * (3.0 - 2.0 * x)


@inline
def scramble(seed: Ints) -> Ints:
    """A hash: neighbouring seeds give unrelated results."""
    seed = (seed ^ (seed >> 16)) * 0x7FEB352D
    seed = (seed ^ (seed >> 15)) * 0x846CA68B
    return seed ^ (seed >> 16)


@inline
def random_at(counter: Ints) -> Floats:
    """Uniform from -1 to 1. Counting up gives white noise, whatever the size of the spans."""
    return floats(scramble(counter)) * 2.0**-31
