"""The biquad, in state-variable form.

That has exactly the response of the usual direct form. Unlike that, it stays accurate in 32 bits at
low cutoffs, and stable while its settings move at every sample.
"""

from synth.dsp.timing import Ramp
from synth.jit import Array, Floats, inline, kernel

LOWPASS, HIGHPASS, BANDPASS, NOTCH, ALLPASS = range(1, 6)


@inline
def biquad_step(
    x: Floats, band_state: Floats, low_state: Floats, g: Floats, k: Floats, response: int
) -> tuple[Floats, Floats, Floats]:
    """The output, and the next states."""
    own = 2.0 / (1.0 + g * (g + k))
    cross = g * own
    # Written so that each state waits on two operations of the last sample, not on four.
    drive = x - low_state
    next_band = cross * drive + (own * band_state - band_state)
    next_low = (g * cross) * drive + (cross * band_state + low_state)
    low = 0.5 * (low_state + next_low)
    if response == LOWPASS:
        return low, next_band, next_low
    band = 0.5 * (band_state + next_band)
    if response == HIGHPASS:
        return x - k * band - low, next_band, next_low
    if response == BANDPASS:
        return band, next_band, next_low
    return x - k * band * (1.0 if response == NOTCH else 2.0), next_band, next_low


@kernel
def run_biquad(
    gain: Ramp,
    damping: Ramp,
    states: Array[Floats],
    response: int,
    signal: Array[Floats],
    count: int,
) -> tuple[Floats, Floats]:
    """Returns where the two ramps have got to."""
    g, g_step, k, k_step = gain.value, gain.step, damping.value, damping.step
    band, low = states[0], states[1]
    for i in range(count):
        signal[i], band, low = biquad_step(signal[i], band, low, g, k, response)
        g += g_step
        k += k_step
    states[0], states[1] = band, low
    return g, k


@inline
def run_biquad_pair(
    gain: Ramp,
    damping: Ramp,
    states: Array[Floats],
    response: int,
    signal: Array[Floats],
    stride: int,
    count: int,
) -> tuple[Floats, Floats]:
    """Two neighbouring phases of an oversampled signal."""
    g, g_step, k, k_step = gain.value, gain.step, damping.value, damping.step
    band, low, other_band, other_low = states[0], states[1], states[4], states[5]
    for _ in range(count):
        signal[0], band, low = biquad_step(signal[0], band, low, g, k, response)
        signal[1], other_band, other_low = biquad_step(
            signal[1], other_band, other_low, g, k, response
        )
        signal = signal + stride
        g += g_step
        k += k_step
    states[0], states[1], states[4], states[5] = band, low, other_band, other_low
    return g, k
