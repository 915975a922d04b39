"""Noise: white, or held at a set rate."""

from synth.dsp.maths import at_most, random_at
from synth.dsp.timing import Pace, Ramp, aim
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
def aim_noise(noise: Noise, settings: NoiseSettings, is_held: bool, pace: Pace) -> None:
    aim(noise.level, settings.level, pace)
    step = at_most(settings.rate_hz / pace.sample_rate, floats(1.0)) if is_held else floats(1.0)
    noise.hold_step = where(pace.lanes, step, noise.hold_step)


@kernel
def run_noise(noise: Noise, out: Array[Floats], count: int) -> None:
    counter, phase, step = noise.counter, noise.hold_phase, noise.hold_step
    for i in range(count):
        out[i] = random_at(counter)
        phase += step
        is_due = phase >= 1.0
        phase = where(is_due, phase - 1.0, phase)
        counter = where(is_due, counter + 1, counter)
    noise.counter, noise.hold_phase = counter, phase
