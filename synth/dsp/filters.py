"""The biquad and the ladder, both built from trapezoidal integrators.

The state-variable form has exactly the response of the usual direct-form biquad. Unlike that, it
stays accurate in 32 bits at low cutoffs, and stable while its settings move at every sample.
"""

from typing import Annotated

from synth.dsp.maths import at_least, at_most, clamp, quarter_sine
from synth.dsp.timing import Pace, Ramp, aim
from synth.jit import Array, Floats, Struct, inline, kernel
from synth.jit.vectors import floats

OFF, LOWPASS, HIGHPASS, BANDPASS, NOTCH, ALLPASS, LADDER = range(7)
_HIGHEST_CUTOFF = 0.49
_LADDER_HEADROOM = 2.0


class FilterSettings(Struct):
    cutoff_hz: Floats
    q: Floats
    resonance: Floats


class Filter(Struct):
    gain: Ramp  # of each integrator: tan(pi cutoff / rate)
    feedback: Ramp  # the biquad's 1 / Q, or the ladder's resonance
    states: Annotated[Array[Floats], 4]


class FiltersShape(Struct):
    first: int
    second: int
    is_parallel: bool  # only when both are on


class Filters(Struct):
    first: Filter
    second: Filter


@kernel
def _aim_filter(state: Filter, settings: FilterSettings, response: int, pace: Pace) -> None:
    half_turns = 2.0 * at_most(settings.cutoff_hz / pace.sample_rate, floats(_HIGHEST_CUTOFF))
    aim(state.gain, quarter_sine(half_turns) / quarter_sine(1.0 - half_turns), pace)
    if response == LADDER:
        # At exactly 4 the saturation would let the ringing die; a little more keeps it singing.
        push = at_least(settings.resonance - 3.9, floats(0.0))
        aim(state.feedback, settings.resonance + push, pace)
    else:
        aim(state.feedback, 1.0 / settings.q, pace)


@inline
def aim_filters(
    state: Filters, first: FilterSettings, second: FilterSettings, shape: FiltersShape, pace: Pace
) -> None:
    if shape.first != OFF:
        _aim_filter(state.first, first, shape.first, pace)
    if shape.second != OFF:
        _aim_filter(state.second, second, shape.second, pace)


@kernel
def _run_biquad(state: Filter, response: int, signal: Array[Floats], count: int) -> None:
    g, g_step = state.gain.value, state.gain.step
    k, k_step = state.feedback.value, state.feedback.step
    band_state, low_state = state.states[0], state.states[1]
    for i in range(count):
        x = signal[i]
        own = 2.0 / (1.0 + g * (g + k))
        cross = g * own
        # Written so that each state waits on two operations of the last sample, not on four.
        drive = x - low_state
        next_band = cross * drive + (own - 1.0) * band_state
        next_low = (g * cross) * drive + (cross * band_state + low_state)
        if response == LOWPASS:
            signal[i] = 0.5 * (low_state + next_low)
        else:
            band = 0.5 * (band_state + next_band)
            if response == HIGHPASS:
                signal[i] = x - k * band - 0.5 * (low_state + next_low)
            elif response == BANDPASS:
                signal[i] = band
            else:
                signal[i] = x - k * band * (1.0 if response == NOTCH else 2.0)
        band_state, low_state = next_band, next_low
        g += g_step
        k += k_step
    state.gain.value, state.feedback.value = g, k
    state.states[0], state.states[1] = band_state, low_state


@inline
def _soft_clip(x: Floats) -> Floats:
    """A rational curve close to tanh, which it meets flat at 3."""
    x = clamp(x, -3.0, 3.0)
    return x * (27.0 + x * x) / (27.0 + 9.0 * x * x)


@kernel
def _run_ladder(state: Filter, signal: Array[Floats], count: int) -> None:
    g, g_step = state.gain.value, state.gain.step
    k, k_step = state.feedback.value, state.feedback.step
    s1, s2, s3, s4 = state.states[0], state.states[1], state.states[2], state.states[3]
    for i in range(count):
        kept = 1.0 / (1.0 + g)
        passed = g * kept
        passed2 = passed * passed
        # What each stage would put out if the ladder's input were zero.
        rest1 = kept * s1
        rest2 = passed * rest1 + kept * s2
        rest3 = passed * rest2 + kept * s3
        rest4 = passed2 * rest2 + (passed * (kept * s3) + kept * s4)
        # Solving for the feedback, and not delaying it a sample, keeps the ringing in tune.
        scale = (1.0 / _LADDER_HEADROOM) / (1.0 + k * passed2 * passed2)
        drive = _soft_clip((signal[i] - k * rest4) * scale)
        gain = passed * _LADDER_HEADROOM
        signal[i] = drive * (gain * passed * passed2) + rest4
        gain += gain
        s1 = drive * gain + (2.0 * rest1 - s1)
        s2 = drive * (gain * passed) + (2.0 * rest2 - s2)
        s3 = drive * (gain * passed2) + (2.0 * rest3 - s3)
        s4 = drive * (gain * passed * passed2) + (2.0 * rest4 - s4)
        g += g_step
        k += k_step
    state.gain.value, state.feedback.value = g, k
    state.states[0], state.states[1], state.states[2], state.states[3] = s1, s2, s3, s4


@kernel
def _run_filter(state: Filter, response: int, signal: Array[Floats], count: int) -> None:
    if response == LADDER:
        _run_ladder(state, signal, count)
    elif response != OFF:
        _run_biquad(state, response, signal, count)


@kernel
def run_filters(
    state: Filters, shape: FiltersShape, signal: Array[Floats], spare: Array[Floats], count: int
) -> None:
    if shape.is_parallel:
        for i in range(count):
            spare[i] = signal[i]
    _run_filter(state.first, shape.first, signal, count)
    _run_filter(state.second, shape.second, spare if shape.is_parallel else signal, count)
    if shape.is_parallel:
        for i in range(count):
            signal[i] += spare[i]


@kernel
def _carry_over(state: Filter, old_response: int, new_response: int) -> None:
    """The biquad's responses share their states. The ladder's mean something else."""
    if new_response != old_response and (old_response in (OFF, LADDER) or new_response == LADDER):
        for index in range(4):
            state.states[index] = floats(0.0)


@kernel
def carry_over(state: Filters, old: FiltersShape, new: FiltersShape) -> None:
    _carry_over(state.first, old.first, new.first)
    _carry_over(state.second, old.second, new.second)
