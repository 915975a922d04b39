"""A stereo second-order filter with the magnitude response of an analogue one, at every rate.

The usual bilinear design squeezes the top octave, by an amount that depends on the rate. Here the
poles are mapped exactly, and the zeros are chosen to meet the analogue gain at DC, at the poles and
near half the rate. It runs as a state-variable filter, which stays stable while it is swept.
"""

import math

from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span, between
from synth.jit import Struct, inline, kernel
from synth.jit.primitives import copy

BUTTERWORTH = math.sqrt(2.0)
_HIGHEST_POLE, _HIGHEST_MIDDLE, _TOP, _TOP_CLEARANCE = 0.46, 0.3, 0.45, 0.09  # cycles a sample

Numerator = tuple[float, float, float]


class Coefficients(Struct):
    gain: float  # of each integrator
    damping: float
    dry: float  # how much of the input, the bandpass and the lowpass is heard
    band: float
    low: float


class SecondOrder(Struct):
    """All zeros is one that has not been aimed yet."""

    before: Coefficients
    now: Coefficients
    left_band: float
    left_low: float
    right_band: float
    right_low: float


@inline
def _power(low: float, band: float, high: float, frequency: float) -> float:
    return (low - high * frequency**2) ** 2 + (band * frequency) ** 2


@kernel
def aim_second_order(
    state: SecondOrder,
    numerator: Numerator,
    pole_hz: float,
    damping: float,
    is_inverse: bool,
    span: Span,
) -> None:
    """At (low + band s + high s^2) / (1 + damping s + s^2), or at 1 over that."""
    low, band, high = numerator
    pole = min(pole_hz / span.sample_rate, _HIGHEST_POLE)
    angle, spread = 2.0 * math.pi * pole, 0.25 * damping**2 - 1.0
    radius, turn = math.exp(-0.5 * damping * angle), angle * math.sqrt(abs(spread))
    cosine = math.cos(turn) if spread < 0.0 else 0.5 * (math.exp(turn) + math.exp(-turn))
    at_nyquist = 1.0 + radius * (radius + 2.0 * cosine)
    g = math.sqrt((1.0 + radius * (radius - 2.0 * cosine)) / at_nyquist)
    k = 2.0 * (1.0 - radius**2) / (at_nyquist * g)

    middle, top = min(pole, _HIGHEST_MIDDLE), min(max(_TOP, pole + _TOP_CLEARANCE), 0.5)
    power = _power(low, band, high, middle / pole) / _power(1.0, damping, 1.0, middle / pole)
    high = math.sqrt(_power(low, band, high, top / pole) / _power(1.0, damping, 1.0, top / pole))
    warped = math.tan(math.pi * middle) / g
    missing = power * _power(1.0, k, 1.0, warped) - _power(low, 0.0, high, warped)
    band = math.sqrt(max(missing, 0.0)) / warped
    if is_inverse:
        scale = 1.0 / math.sqrt(low * high)
        g, k, band = g * low * scale, max(band * scale, min(k, 1.0)), k * scale
        low, high = 1.0 / low, 1.0 / high

    now = state.now
    copy(state.before, now)
    now.gain, now.damping, now.dry, now.band, now.low = g, k, high, band - high * k, low - high
    if state.before.gain == 0.0:
        copy(state.before, now)


@kernel
def run_second_order(state: SecondOrder, audio: Stereo, span: Span) -> None:
    before, now = state.before, state.now
    left_band, left_low = state.left_band, state.left_low
    right_band, right_low = state.right_band, state.right_low
    for i in range(span.count):
        progress, left, right = span.progress[i], audio.left[i], audio.right[i]
        g = between(before.gain, now.gain, progress)
        k = between(before.damping, now.damping, progress)
        own = 1.0 / (1.0 + g * (g + k))
        dry = between(before.dry, now.dry, progress)
        band, low = between(before.band, now.band, progress), between(before.low, now.low, progress)
        left_bandpass = (g * own) * (left - left_low) + own * left_band
        right_bandpass = (g * own) * (right - right_low) + own * right_band
        audio.left[i] = dry * left + (band + low * g) * left_bandpass + low * left_low
        audio.right[i] = dry * right + (band + low * g) * right_bandpass + low * right_low
        left_band, right_band = 2.0 * left_bandpass - left_band, 2.0 * right_bandpass - right_band
        left_low += 2.0 * g * left_bandpass
        right_low += 2.0 * g * right_bandpass
    state.left_band, state.left_low = left_band, left_low
    state.right_band, state.right_low = right_band, right_low
