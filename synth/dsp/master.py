"""The last stages: a DC blocker, and a limiter that looks no sample ahead.

A gain that jumps at a peak puts a corner in the wave, which is heard as a crackle. So the gain
moves smoothly, and a soft knee in the last decibel rounds off what gets past it. The gain then
stays low enough, and for long enough, that the later peaks of a beating chord miss the knee.
"""

import math

from synth.dsp.maths import at_least
from synth.dsp.stereo import Stereo, sizes_at
from synth.dsp.timing import Span
from synth.jit import F32, LANES, Array, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats

_DC_CUTOFF_HZ, _NO_DC = 5.0, 1e-9
_THRESHOLD, _MARGIN = 10 ** (-1 / 20), 10 ** (-0.5 / 20)
_ATTACK_S, _WINDOW_S, _RELEASE_S = 0.0005, 0.15, 0.07
_MOST_HEADROOM, _HEADROOM_PER_S = 0.4, 1.0
_NO_REDUCTION = 1e-7


class DcBlocker(Struct):
    left: float
    right: float


class Limiter(Struct):
    window_peak: float
    last_window_peak: float
    window_samples: int
    peak: float  # of the two windows, then falling
    headroom: float  # extra room after a peak has reached the knee, as a higher one may follow
    rough_reduction: float
    reduction: float  # 1 - gain; 0 at rest


@kernel
def block_dc(state: DcBlocker, audio: Stereo, span: Span) -> None:
    share = 1.0 / (span.sample_rate / (2.0 * math.pi * _DC_CUTOFF_HZ) + 0.5)
    kept, gain = 1.0 - share, 1.0 - 0.5 * share
    left_dc, right_dc = state.left, state.right
    for i in range(span.count):
        left, right = audio.left[i], audio.right[i]
        audio.left[i], audio.right[i] = (left - left_dc) * gain, (right - right_dc) * gain
        left_dc, right_dc = left_dc * kept + left * share, right_dc * kept + right * share
    state.left, state.right = left_dc, right_dc


@inline
def _wanted_gain(state: Limiter, size: float, sample_rate: float) -> float:
    state.window_peak = max(state.window_peak, size)
    state.window_samples += 1
    if state.window_samples > _WINDOW_S * sample_rate:
        state.last_window_peak, state.window_peak, state.window_samples = state.window_peak, 0.0, 0
    released = state.peak * (1.0 - 1.0 / (_RELEASE_S * sample_rate))
    state.peak = max(released, state.window_peak, state.last_window_peak)
    excess = size * (1.0 - state.reduction) * (1.0 / _THRESHOLD)
    needed = min(excess * excess - 1.0, _MOST_HEADROOM)
    state.headroom = max(state.headroom - _HEADROOM_PER_S / sample_rate, needed, 0.0)
    gain = _THRESHOLD / max(state.peak, _THRESHOLD)
    return gain * max(gain, _MARGIN) / (1.0 + state.headroom)


@kernel
def limit(state: Limiter, left: Array[F32], right: Array[F32], span: Span) -> None:
    """One gain for both sides. For mono, `right` is `left`."""
    peak = floats(0.0)
    for i in range(0, span.count, LANES):
        peak = at_least(
            at_least(sizes_at(left, i, span.count), sizes_at(right, i, span.count)), peak
        )
    if state.peak == 0.0 and not any_lane(peak >= _THRESHOLD):
        return
    sample_rate = span.sample_rate
    share = 1.0 / (_ATTACK_S * sample_rate + 0.5)
    for i in range(span.count):
        size = max(abs(left[i]), abs(right[i]))
        if state.peak == 0.0 and size <= _THRESHOLD:
            continue
        wanted = 1.0 - _wanted_gain(state, size, sample_rate)
        state.rough_reduction += (wanted - state.rough_reduction) * share
        state.reduction += (state.rough_reduction - state.reduction) * share
        gain = 1.0 - state.reduction
        if size * gain > _THRESHOLD:
            # The knee only nears full scale, however high the peak.
            excess = (size * gain - _THRESHOLD) / (1.0 - _THRESHOLD)
            gain = (_THRESHOLD + (1.0 - _THRESHOLD) * excess / math.sqrt(1.0 + excess**2)) / size
        left[i], right[i] = left[i] * gain, right[i] * gain
        if wanted == 0.0 and state.reduction < _NO_REDUCTION:
            state.peak = state.window_peak = state.last_window_peak = 0.0
            state.rough_reduction, state.reduction, state.window_samples = 0.0, 0.0, 0


@kernel
def is_at_rest(blocker: DcBlocker, limiter: Limiter) -> bool:
    return abs(blocker.left) + abs(blocker.right) < _NO_DC and limiter.peak == 0.0
