"""Hard sync: a wave runs faster than its note, and restarts with each of the note's cycles.

Around a restart, the cycle that ends is crossfaded into the one that begins by a band-limited step.
Unlike a correction of the jump alone, that also rounds the break in the slope, for any wave.
"""

from typing import Annotated

from synth.dsp.maths import at_least, at_most, exp2, phase_of, unit_phase
from synth.dsp.timing import LONGEST_SPAN, REFERENCE_RATE, Pace, Ramp, aim
from synth.jit import Array, Floats, Ints, Struct, inline, kernel
from synth.jit.vectors import floats, magnitude, where

_STEP_REACH_SAMPLES = 1.4  # each way from the restart


class Sync(Struct):
    ratio: Ramp
    reaches_per_cycle: Floats


class Restarts(Struct):
    """Working memory for one span: the cycle across the nearest restart, and its share."""

    phases: Annotated[Array[Ints], LONGEST_SPAN]
    shares: Annotated[Array[Floats], LONGEST_SPAN]
    wave: Annotated[Array[Floats], LONGEST_SPAN]


@kernel
def aim_sync(sync: Sync, semitones: Floats, increment: Floats, pace: Pace) -> None:
    aim(sync.ratio, exp2(semitones / 12.0), pace)
    reach = _STEP_REACH_SAMPLES * max(pace.oversampling, pace.sample_rate / REFERENCE_RATE)
    reaches = at_least(1.0 / (increment * reach), floats(2.0))
    sync.reaches_per_cycle = where(pace.lanes, reaches, sync.reaches_per_cycle)


@inline
def _half_step(x: Floats) -> Floats:
    """From 0 to 1/2. It is the integral of (1 - x²)³ (3 - 11 x²), whose dip keeps the treble."""
    xx = x * x
    return x * (945.0 - xx * (2100.0 - xx * (2646.0 - xx * (1620.0 - xx * 385.0)))) * (1 / 512)


@kernel
def restart_phases(sync: Sync, phases: Array[Ints], restarts: Restarts, count: int) -> None:
    """Turn the note's phases into the wave's."""
    ratio, step, reaches = sync.ratio.value, sync.ratio.step, sync.reaches_per_cycle * 2.0**-32
    for i in range(count):
        phase = phases[i]
        cycles = unit_phase(phase) * ratio
        phases[i] = phase_of(cycles)
        restarts.phases[i] = phase_of(cycles + where(phase < 0, -ratio, ratio))
        distance = at_most(magnitude(floats(phase)) * reaches, floats(1.0))
        restarts.shares[i] = 0.5 - _half_step(distance)
        ratio += step


@kernel
def round_restarts(restarts: Restarts, wave: Array[Floats], count: int) -> None:
    for i in range(count):
        wave[i] += (restarts.wave[i] - wave[i]) * restarts.shares[i]
