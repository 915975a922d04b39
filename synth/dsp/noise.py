"""Noise: white, or held at a set rate."""

from synth.dsp.maths import at_most, random_at
from synth.dsp.resampler import LEAD_TICKS, TAPS, resample, ticks_in
from synth.dsp.timing import REFERENCE_RATE, Pace, Ramp, Span, aim
from synth.jit import Array, Floats, Ints, Struct, kernel
from synth.jit.vectors import floats, where


class NoiseSettings(Struct):
    level: Floats
    rate_hz: Floats


class Noise(Struct):
    level: Ramp
    counter: Ints
    hold_phase: Floats
    hold_step: Floats


@kernel
def aim_noise(noise: Noise, settings: NoiseSettings, pace: Pace) -> None:
    aim(noise.level, settings.level, pace)
    step = at_most(settings.rate_hz / pace.sample_rate, floats(1.0))
    noise.hold_step = where(pace.lanes, step, noise.hold_step)


@kernel
def run_held_noise(noise: Noise, out: Array[Floats], count: int) -> None:
    counter, phase, step = noise.counter, noise.hold_phase, noise.hold_step
    for i in range(count):
        out[i] = random_at(counter)
        phase += step
        is_due = phase >= 1.0
        phase = where(is_due, phase - 1.0, phase)
        counter = where(is_due, counter + 1, counter)
    noise.counter, noise.hold_phase = counter, phase


@kernel
def _draw(counter: Ints, out: Array[Floats], count: int) -> None:
    for i in range(count):
        out[i] = random_at(counter)
        counter += 1


@kernel
def run_white_noise(noise: Noise, out: Array[Floats], ticks: Array[Floats], span: Span) -> None:
    """Drawn any faster than the reference rate, it would spend its power above hearing."""
    rate, count = int(span.sample_rate), span.count
    tick_rate = min(rate // span.oversampling, REFERENCE_RATE)
    if tick_rate == rate:
        _draw(noise.counter, out, count)
    else:
        count = ticks_in(span, tick_rate)[1]
        _draw(noise.counter + (LEAD_TICKS - TAPS), ticks, TAPS + count)
        resample(ticks, tick_rate, out, span)
    noise.counter += count
