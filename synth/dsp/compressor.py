"""A feed-forward peak compressor with a hard knee, and one gain for both sides.

How far the level is over the threshold, in decibels, is caught at once and let go with the time
constant `release_s`. The gain follows that with the time constant `attack_s`.
"""

import math

from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span, between
from synth.jit import Struct, kernel

_NEPERS_PER_DB = math.log(10) / 20
_NO_EXCESS = 1e-3


class CompressorSettings(Struct):
    ratio: float
    threshold_db: float
    attack_s: float
    release_s: float
    makeup_db: float


class Compressor(Struct):
    is_running: bool
    peak_excess: float  # in nepers, like `excess`
    excess: float


@kernel
def aim_compressor(state: Compressor, before: CompressorSettings, now: CompressorSettings) -> None:
    has_makeup = before.makeup_db != 0.0 or now.makeup_db != 0.0
    if not state.is_running:
        state.peak_excess = state.excess = 0.0
    state.is_running = has_makeup or before.ratio > 1.0 or now.ratio > 1.0


@kernel
def is_compressing(state: Compressor) -> bool:
    return state.is_running and state.peak_excess + state.excess > _NO_EXCESS


@kernel
def run_compressor(
    state: Compressor,
    before: CompressorSettings,
    now: CompressorSettings,
    fader: tuple[float, float],
    audio: Stereo,
    span: Span,
) -> None:
    """`fader` is a gain that `audio` has already had, over the frame. The threshold follows it."""
    attack = 1.0 - math.exp(-1.0 / (now.attack_s * span.sample_rate))
    release = 1.0 - math.exp(-1.0 / (now.release_s * span.sample_rate))
    first_threshold = fader[0] * math.exp(before.threshold_db * _NEPERS_PER_DB)
    last_threshold = fader[1] * math.exp(now.threshold_db * _NEPERS_PER_DB)
    first_slope, last_slope = 1.0 / before.ratio - 1.0, 1.0 / now.ratio - 1.0
    first_makeup, last_makeup = before.makeup_db * _NEPERS_PER_DB, now.makeup_db * _NEPERS_PER_DB
    peak_excess, excess = state.peak_excess, state.excess
    for i in range(span.count):
        progress, left, right = span.progress[i], audio.left[i], audio.right[i]
        # The power of the two sides together does not change with the pan.
        threshold = between(first_threshold, last_threshold, progress)
        power = 0.5 * (left * left + right * right) / (threshold * threshold)
        over = 0.5 * math.log(power) if power > 1.0 else 0.0
        peak_excess = max(over, peak_excess + (over - peak_excess) * release)
        excess += (peak_excess - excess) * attack
        slope = between(first_slope, last_slope, progress)
        gain = math.exp(excess * slope + between(first_makeup, last_makeup, progress))
        audio.left[i], audio.right[i] = left * gain, right * gain
    state.peak_excess, state.excess = peak_excess, excess
