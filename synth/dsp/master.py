"""The last stages: a DC blocker, and a limiter that looks no sample ahead."""

import math

from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span
from synth.jit import F32, Array, Struct, kernel

_DC_CUTOFF_HZ, _NO_DC = 5.0, 1e-9
_THRESHOLD = 10 ** (-1 / 20)
# Held for a cycle of the lowest bass, the gain does not ripple along with the wave.
_HOLD_S, _RELEASE_S = 0.03, 0.1


class DcBlocker(Struct):
    left: float
    right: float


class Limiter(Struct):
    peak: float
    hold_left: int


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


@kernel
def limit(state: Limiter, left: Array[F32], right: Array[F32], span: Span) -> None:
    """One gain for both sides. For mono, `right` is `left`."""
    is_over = state.peak > _THRESHOLD
    for i in range(span.count):
        is_over |= (abs(left[i]) > _THRESHOLD) | (abs(right[i]) > _THRESHOLD)
    if not is_over:
        return
    kept = 1.0 - 1.0 / (_RELEASE_S * span.sample_rate)
    for i in range(span.count):
        size = max(abs(left[i]), abs(right[i]))
        if size > _THRESHOLD and size >= 0.98 * state.peak:
            state.peak, state.hold_left = max(size, state.peak), int(_HOLD_S * span.sample_rate)
        elif state.hold_left > 0:
            state.hold_left -= 1
        elif state.peak > _THRESHOLD:
            state.peak *= kept
        if state.peak > _THRESHOLD:
            # The last decibel is a knee that only nears full scale, however high the peak.
            excess = (state.peak - _THRESHOLD) / (1.0 - _THRESHOLD)
            gain = (_THRESHOLD + (1.0 - _THRESHOLD) * excess / (1.0 + excess)) / state.peak
            left[i], right[i] = left[i] * gain, right[i] * gain


@kernel
def is_at_rest(blocker: DcBlocker, limiter: Limiter) -> bool:
    return abs(blocker.left) + abs(blocker.right) < _NO_DC and limiter.peak <= _THRESHOLD
