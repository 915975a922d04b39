"""A waveshaper at four times the sample rate, with antiderivative anti-aliasing.

A vector is one sample of audio: four oversampled steps of left and right in turn. The dry signal
goes through the same filters as the wet, so that the two mix in phase.
"""

import math
from typing import Annotated

from synth.dsp.maths import clamp, phase_of, quarter_sine, triangle
from synth.dsp.stereo import Stereo, by_side
from synth.dsp.timing import LONGEST_SPAN, Span, between
from synth.jit import Array, Floats, Struct, inline, kernel
from synth.jit.primitives import clear
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import floats, ints, magnitude, swap_lanes, where

SOFT, HARD, FOLD, TUBE = range(4)
OVERSAMPLING, TAPS = 4, 32  # the filters are TAPS samples long, at the rate of the audio
# The peak of one voice at the default gain. The output is turned down to keep such a peak as it is.
_USUAL_PEAK = 10 ** (-15 / 20)
_SOFT_LIMIT, _SOFT_CUBIC = 1.5, 4 / 27
_TUBE_BIAS = 0.5
_TUBE_REST = _TUBE_BIAS - _SOFT_CUBIC * _TUBE_BIAS**3
_TUBE_SLOPE = 1.0 - 3.0 * _SOFT_CUBIC * _TUBE_BIAS**2
_MOST_INPUT, _DC_CUTOFF_HZ = 750.0, 5.0
_FADE_FRAMES = 4
_STEPS = (0, 0, 1, 1, 2, 2, 3, 3)

Vectors = Array[Floats]
Taps = Annotated[Vectors, TAPS]


class DistortionSettings(Struct):
    mix: float
    type: float
    drive_db: float
    tone_hz: float


class Resampler(Struct):
    """The filters, oldest tap first, and the buffers that every distortion works in."""

    up: Taps
    down: Taps
    window: Annotated[Vectors, TAPS + LONGEST_SPAN]
    dry: Annotated[Vectors, LONGEST_SPAN]
    wet: Annotated[Vectors, LONGEST_SPAN]


class Distortion(Struct):
    is_running: bool
    last_curve: int
    curve: int
    # The filters delay the signal by a few samples, so the whole effect fades in and out.
    last_fade: int
    fade: int
    last_tone: float  # the gain of the lowpass's integrators
    tone: float
    driven: Floats
    band: Floats
    low: Floats
    dc: Floats
    up_history: Taps
    down_history: Taps


@kernel
def aim_distortion(
    state: Distortion, settings: DistortionSettings, curve: int, is_silent: bool, span: Span
) -> None:
    is_on = settings.mix > 0.0
    if not (is_on or (state.is_running and state.fade > 0)):
        state.is_running = False
        return
    tone = math.tan(math.pi * min(settings.tone_hz / (OVERSAMPLING * span.sample_rate), 0.4))
    if not state.is_running:
        clear(address_of(state), bytes_in(state))
        state.is_running, state.curve, state.tone = True, curve, tone
        state.fade = _FADE_FRAMES if is_silent else 0
    state.last_curve, state.curve = state.curve, curve
    state.last_fade, state.fade = state.fade, min(state.fade + (1 if is_on else -1), _FADE_FRAMES)
    state.last_tone, state.tone = state.tone, tone


@kernel
def _filter(taps: Vectors, history: Vectors, window: Vectors, signal: Vectors, count: int) -> None:
    for i in range(TAPS):
        window[i] = history[i]
    for i in range(count):
        window[TAPS + i] = signal[i]
    for i in range(TAPS):
        history[i] = window[count + i]
    for i in range(0, count, 4):
        first = second = third = fourth = floats(0.0)
        for tap in range(TAPS):
            weight, samples = taps[tap], window + (i + tap + 1)
            first += weight * samples[0]
            second += weight * samples[1]
            third += weight * samples[2]
            fourth += weight * samples[3]
        signal[i], signal[i + 1], signal[i + 2], signal[i + 3] = first, second, third, fourth


@inline
def _sine(radians: Floats) -> Floats:
    return quarter_sine(triangle(phase_of(radians * (0.5 / math.pi))))


@kernel
def _mean_of_curve(curve: int, start: Floats, end: Floats) -> Floats:
    """In closed forms that do not lose their precision where the two are close."""
    if curve == FOLD:
        half = 0.5 * (end - start)
        sinc = where(magnitude(half) < 0.1, 1.0 - half * half * (1 / 6), _sine(half) / half)
        return _sine(start + half) * sinc
    if curve == TUBE:
        start, end = start + _TUBE_BIAS, end + _TUBE_BIAS
    limit, cubic = (1.0, 0.0) if curve == HARD else (_SOFT_LIMIT, _SOFT_CUBIC)
    a, b = clamp(start, -limit, limit), clamp(end, -limit, limit)
    inside = (a + b) * (0.5 - (0.25 * cubic) * (a * a + b * b))
    area = inside * (b - a) + (magnitude(end - b) - magnitude(start - a))
    mean = where(magnitude(end - start) > 1e-9, area / (end - start), inside)
    return (mean - _TUBE_REST) * (1.0 / _TUBE_SLOPE) if curve == TUBE else mean


@inline
def _gains(settings: DistortionSettings) -> tuple[float, float]:
    drive = 10.0 ** (settings.drive_db / 20.0)
    return drive, math.sqrt(_USUAL_PEAK**2 + (1.0 - _USUAL_PEAK**2) / drive**2)


@kernel
def _shape(
    state: Distortion,
    before: DistortionSettings,
    now: DistortionSettings,
    fader: tuple[Floats, Floats],
    resampler: Resampler,
    span: Span,
) -> None:
    (first_drive, first_level), (last_drive, last_level) = _gains(before), _gains(now)
    driven, steps = state.driven, ints(_STEPS)
    for i in range(span.count):
        progress, last = span.progress[i], driven
        scale = fader[0] + (fader[1] - fader[0]) * progress
        driven = resampler.dry[i] * between(first_drive, last_drive, progress) / scale
        driven = clamp(driven, -_MOST_INPUT, _MOST_INPUT)
        # Each lane's step before: two lanes down, or the end of the last vector.
        joined = where(steps == 3, last, driven)
        earlier = where((steps & 1) == 1, swap_lanes(joined, 2), swap_lanes(joined, 6))
        mean = _mean_of_curve(state.curve, earlier, driven)
        if state.last_curve != state.curve:
            mean += (_mean_of_curve(state.last_curve, earlier, driven) - mean) * (1.0 - progress)
        resampler.wet[i] = mean * scale * between(first_level, last_level, progress)
    state.driven = driven


@kernel
def _run_tone(state: Distortion, wet: Vectors, span: Span) -> None:
    """A Butterworth lowpass, whose steps pass in turn through lanes 0 and 1, and a DC blocker."""
    band, low, dc = state.band, state.low, state.dc
    dc_share = 2.0 * math.pi * _DC_CUTOFF_HZ / span.sample_rate
    for i in range(span.count):
        g = floats(between(state.last_tone, state.tone, span.progress[i]))
        own = 2.0 / (1.0 + g * (g + math.sqrt(2.0)))
        cross, shaped = g * own, wet[i]
        out = shaped
        for step in range(OVERSAMPLING):
            drive = swap_lanes(shaped, 2 * step) - low
            next_low = (g * cross) * drive + (cross * band + low)
            out = where(ints(_STEPS) == step, swap_lanes(0.5 * (low + next_low), 2 * step), out)
            band, low = cross * drive + (own - 1.0) * band, next_low
        wet[i] = out - dc
        dc += (out - dc) * dc_share
    state.band, state.low, state.dc = band, low, dc


@kernel
def run_distortion(
    state: Distortion,
    before: DistortionSettings,
    now: DistortionSettings,
    fader: tuple[Floats, Floats],
    resampler: Resampler,
    audio: Stereo,
    span: Span,
) -> None:
    """`fader` is the gain that each side has already had, over the frame. It does not drive."""
    dry, wet = resampler.dry, resampler.wet
    for i in range(span.count):
        dry[i] = by_side(audio.left[i], audio.right[i])
    _filter(resampler.up, state.up_history, resampler.window, dry, span.count)
    _shape(state, before, now, fader, resampler, span)
    _run_tone(state, wet, span)
    for i in range(span.count):
        wet[i] = dry[i] + (wet[i] - dry[i]) * between(before.mix, now.mix, span.progress[i])
    _filter(resampler.down, state.down_history, resampler.window, wet, span.count)
    for i in range(span.count):
        pairs = wet[i] + swap_lanes(wet[i], 2)
        sides = pairs + swap_lanes(pairs, 4)
        fade = between(state.last_fade, state.fade, span.progress[i]) * (1 / _FADE_FRAMES)
        audio.left[i] = between(audio.left[i], sides[0], fade)
        audio.right[i] = between(audio.right[i], sides[1], fade)
