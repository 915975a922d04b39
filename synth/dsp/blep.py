"""PolyBLEP waves: a naive saw or pulse whose steps are rounded over two samples."""

from synth.dsp.maths import at_least, phase_of
from synth.dsp.timing import Ramp
from synth.jit import Array, Floats, Ints, inline, kernel
from synth.jit.vectors import floats, magnitude, where


@inline
def _saw(phase: Ints, samples_per_half_cycle: Floats) -> Floats:
    """Rises through zero at phase 0, and falls half a cycle later."""
    naive = floats(phase) * 2.0**-31
    nearness = at_least(1.0 - (1.0 - magnitude(naive)) * samples_per_half_cycle, floats(0.0))
    return naive - where(phase < 0, -nearness, nearness) * nearness


@kernel
def read_blep_saw(
    increment: Ramp, ratio: Floats, phases: Array[Ints], out: Array[Floats], count: int
) -> None:
    cycles, step = increment.value, increment.step
    for i in range(count):
        out[i] = _saw(phases[i], 0.5 / (cycles * ratio))
        cycles += step


@kernel
def read_blep_pulse(
    increment: Ramp, ratio: Floats, width: Ramp, phases: Array[Ints], out: Array[Floats], count: int
) -> None:
    """The difference of two saws, so no width brings DC with it."""
    cycles, step, duty, duty_step = increment.value, increment.step, width.value, width.step
    for i in range(count):
        half_cycle = 0.5 / (cycles * ratio)
        rise = phases[i] + (1 << 31)
        out[i] = _saw(rise - phase_of(duty), half_cycle) - _saw(rise, half_cycle)
        cycles += step
        duty += duty_step
