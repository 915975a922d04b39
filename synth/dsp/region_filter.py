"""A region's filter, or a band of its EQ.

The lanes may hold regions with different types. So all run one state-variable filter, and differ
only in how they mix its outputs. A first-order type has a zero that cancels the second pole.
"""

import math
from typing import Annotated

from synth.dsp.biquad import BANDPASS as BIQUAD_BANDPASS
from synth.dsp.biquad import biquad_step
from synth.dsp.maths import OCTAVES_PER_DB, at_least, at_most, clamp, exp2, quarter_sine
from synth.dsp.timing import Pace, Ramp, aim
from synth.jit import Array, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, where

(
    OFF, FONT, LOWPASS, HIGHPASS, BANDPASS, RESONATOR, NOTCH, PEAK, LOW_SHELF, HIGH_SHELF,
    LOWPASS1, HIGHPASS1, BANDPASS1, ALLPASS1,
) = range(14)  # fmt: skip
MOST_PASSES = 3
# A SoundFont's lowpass has this range. At its top, with no resonance, it is off.
_FONT_LOWEST_HZ, _HIGHEST_HZ = 19.4, 19912.0
_HIGHEST_CYCLES = 0.45
_BUTTERWORTH_DB = 10 * math.log10(2)


class RegionFilterValues(Struct):
    hz: Floats
    cents: Floats  # added to that
    resonance_db: Floats
    gain_db: Floats
    octaves: Floats  # the width of an EQ's band, in place of the resonance


class RegionFilter(Struct):
    """With its mix at zero it leaves the signal as it is."""

    type: Ints
    passes: Ints
    gain: Ramp  # of each integrator
    damping: Ramp
    dry: Ramp  # how much of the input, the bandpass and the lowpass is added
    band: Ramp
    low: Ramp
    states: Annotated[Array[Floats], 2 * 2 * MOST_PASSES]


@inline
def _is_zero(ramp: Ramp) -> Mask:
    return (ramp.value == 0.0) & (ramp.step == 0.0)


@inline
def _is_off(state: RegionFilter) -> Mask:
    return _is_zero(state.dry) & _is_zero(state.band) & _is_zero(state.low)


@inline
def _numerator(kind: Ints, damping: Floats, boost: Floats) -> tuple[Floats, Floats, Floats]:
    """Its terms in 1, s and s squared. `boost` is the root of a peak's or a shelf's gain."""
    one, is_shelf = floats(1.0), (kind == LOW_SHELF) | (kind == HIGH_SHELF)
    is_bandpass = (kind == BANDPASS) | (kind == RESONATOR) | (kind == BANDPASS1)
    is_highpass = (kind == HIGHPASS) | (kind == HIGHPASS1)
    is_lowpass = (kind == LOWPASS) | (kind == FONT) | (kind == LOWPASS1)
    low = where(is_bandpass | is_highpass, 0.0, where(kind == LOW_SHELF, boost * boost, one))
    high = where(is_bandpass | is_lowpass, 0.0, where(kind == HIGH_SHELF, boost * boost, one))
    band = where(kind == PEAK, damping * boost * boost, where(is_shelf, damping * boost, 0.0))
    band = where((kind == BANDPASS) | (kind == OFF), damping, band)
    band = where((kind == RESONATOR) | ((kind >= LOWPASS1) & (kind != ALLPASS1)), one, band)
    return low, band, where(kind == ALLPASS1, -1.0, high)


@kernel
def aim_region_filter(
    state: RegionFilter, values: RegionFilterValues, cents: Floats, pace: Pace
) -> Floats:
    """Returns the gain that goes with it, in dB."""
    is_font = state.type == FONT
    cutoff_hz = values.hz * exp2((values.cents + cents) / 1200.0)
    kind = where(
        is_font & (cutoff_hz >= _HIGHEST_HZ) & (values.resonance_db <= 0.0), OFF, state.type
    )
    highest_hz = min(_HIGHEST_HZ, _HIGHEST_CYCLES * pace.sample_rate / pace.oversampling)
    cutoff_hz = at_least(
        clamp(cutoff_hz, 1.0, highest_hz), where(is_font, floats(_FONT_LOWEST_HZ), 0.0)
    )
    half_turns = cutoff_hz * (2.0 / pace.sample_rate)
    gain = quarter_sine(half_turns) / quarter_sine(1.0 - half_turns)
    peak_db = where(
        is_font, at_least(values.resonance_db, floats(0.0)) - _BUTTERWORTH_DB, values.resonance_db
    )
    damping = where(kind >= LOWPASS1, 2.0, exp2(peak_db * -OCTAVES_PER_DB))
    boost = floats(1.0)
    if any_lane(kind >= PEAK):
        # The bilinear transform narrows a band near the top; this widens it by as much.
        widening = half_turns * math.pi * (1.0 + gain * gain) / (2.0 * gain)
        half_width = exp2(at_most(0.5 * values.octaves * widening, floats(8.0)))
        damping = where(values.octaves > 0.0, half_width - 1.0 / half_width, damping)
        root = exp2(values.gain_db * (0.25 * OCTAVES_PER_DB))
        boost = root * root
        damping = where(kind == PEAK, damping / boost, damping)
        gain = where(kind == LOW_SHELF, gain / root, where(kind == HIGH_SHELF, gain * root, gain))
    low, band, high = _numerator(kind, damping, boost)
    # One that is off is not always run, so its ramps may have stood still.
    was_off = pace.lanes & _is_off(state)
    state.gain.value = where(was_off, gain, state.gain.value)
    state.damping.value = where(was_off, damping, state.damping.value)
    aim(state.gain, gain, pace)
    aim(state.damping, damping, pace)
    aim(state.dry, high - 1.0, pace)
    aim(state.band, band - high * damping, pace)
    aim(state.low, low - high, pace)
    return where(is_font, -0.5 * peak_db, 0.0)


@kernel
def _run_moving_pass(
    state: RegionFilter, number: int, states: Array[Floats], signal: Array[Floats], count: int,
    is_last: bool,
) -> None:  # fmt: skip
    g, k, dry, band, low = (
        state.gain.value, state.damping.value, state.dry.value, state.band.value, state.low.value,
    )  # fmt: skip
    g_step, k_step, dry_step, band_step, low_step = (
        state.gain.step, state.damping.step, state.dry.step, state.band.step, state.low.step,
    )  # fmt: skip
    band_state, low_state, has_pass = states[0], states[1], state.passes > number
    for i in range(count):
        x = signal[i]
        bandpass, band_state, next_low = biquad_step(
            x, band_state, low_state, g, k, BIQUAD_BANDPASS
        )
        mixed = x + (dry * x + band * bandpass + low * (0.5 * (low_state + next_low)))
        signal[i], low_state = where(has_pass, mixed, x), next_low
        g, k, dry, band, low = (
            g + g_step,
            k + k_step,
            dry + dry_step,
            band + band_step,
            low + low_step,
        )
    states[0], states[1] = band_state, low_state
    if is_last:
        state.gain.value, state.damping.value = g, k
        state.dry.value, state.band.value, state.low.value = dry, band, low


@kernel
def _run_still_pass(
    state: RegionFilter, number: int, states: Array[Floats], signal: Array[Floats], count: int
) -> None:
    """While no ramp moves, the output is a fixed mix of the input and the states."""
    g, k, has_pass = state.gain.value, state.damping.value, state.passes > number
    dry = 1.0 + where(has_pass, state.dry.value, 0.0)
    band, low = (
        where(has_pass, 0.5 * state.band.value, 0.0),
        where(has_pass, 0.5 * state.low.value, 0.0),
    )
    band_state, low_state = states[0], states[1]
    for i in range(count):
        _, next_band, next_low = biquad_step(
            signal[i], band_state, low_state, g, k, BIQUAD_BANDPASS
        )
        signal[i] = dry * signal[i] + band * (band_state + next_band) + low * (low_state + next_low)
        band_state, low_state = next_band, next_low
    states[0], states[1] = band_state, low_state


@kernel
def run_region_filter(
    state: RegionFilter, passes: int, left: Array[Floats], right: Array[Floats], count: int
) -> None:
    """For a mono library, `right` is `left`."""
    is_off, sides = _is_off(state), 1 if right is left else 2
    moves = (state.gain.step != 0.0) | (state.damping.step != 0.0) | (state.dry.step != 0.0)
    moves |= (state.band.step != 0.0) | (state.low.step != 0.0)
    for index in range(passes * sides):
        states, signal = state.states + 2 * index, right if index % sides else left
        if any_lane(moves & ~is_off):
            _run_moving_pass(
                state, index // sides, states, signal, count, index == passes * sides - 1
            )
        elif any_lane(~is_off):
            _run_still_pass(state, index // sides, states, signal, count)
        states[0], states[1] = where(is_off, 0.0, states[0]), where(is_off, 0.0, states[1])
