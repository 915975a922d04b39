"""A stereo or ping-pong delay with damped feedback.

A new time is reached by a crossfade to a second tap, so the echoes keep their pitch.
"""

import math

from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span
from synth.jit import F32, Array, Struct, inline, kernel
from synth.jit.memory import clear
from synth.jit.structs import address_of

LONGEST_DELAY_S = 2.0
_CROSSFADE_S = 0.04
_SMOOTHING_S = 0.008


class DelaySettings(Struct):
    mix: float
    time_s: float
    feedback: float
    damping_hz: float
    mode: float  # 1 is ping-pong


class Delay(Struct):
    samples: Array[F32]  # left and right in turn
    size: int
    time: int
    tap: float
    next_tap: float
    crossfade: float
    feedback: float
    damping: float
    crossing: float
    left_damped: float
    right_damped: float


@inline
def _damping(settings: DelaySettings, sample_rate: float) -> float:
    return 1.0 - math.exp(-2.0 * math.pi * settings.damping_hz / sample_rate)


@kernel
def wake_delay(delay: Delay, settings: DelaySettings, sample_rate: float) -> None:
    delay.tap = delay.next_tap = settings.time_s * sample_rate
    delay.feedback, delay.crossing = settings.feedback, settings.mode
    delay.damping = _damping(settings, sample_rate)
    delay.crossfade = delay.left_damped = delay.right_damped = 0.0


@kernel
def silence_delay(delay: Delay) -> None:
    clear(address_of(delay.samples), 2 * 4 * delay.size)


@inline
def _read(delay: Delay, time: int, tap: float) -> tuple[float, float]:
    whole = int(tap)
    fraction, samples = tap - whole, delay.samples
    newer = 2 * ((time - whole) & (delay.size - 1))
    older = 2 * ((time - whole - 1) & (delay.size - 1))
    left = samples[newer] + (samples[older] - samples[newer]) * fraction
    return left, samples[newer + 1] + (samples[older + 1] - samples[newer + 1]) * fraction


@kernel
def run_delay(delay: Delay, settings: DelaySettings, audio: Stereo, span: Span) -> None:
    """Replace `audio` with its echoes."""
    wanted_tap = settings.time_s * span.sample_rate
    wanted_damping = _damping(settings, span.sample_rate)
    follow = 1.0 / (_SMOOTHING_S * span.sample_rate)
    fade_step = 1.0 / (_CROSSFADE_S * span.sample_rate)
    feedback, damping, crossing = delay.feedback, delay.damping, delay.crossing
    left_damped, right_damped = delay.left_damped, delay.right_damped
    for i in range(span.count):
        time = delay.time + i
        left, right = _read(delay, time, delay.tap)
        if delay.next_tap != delay.tap:
            next_left, next_right = _read(delay, time, delay.next_tap)
            blend = delay.crossfade * delay.crossfade * (3.0 - 2.0 * delay.crossfade)
            left, right = left + (next_left - left) * blend, right + (next_right - right) * blend
            delay.crossfade += fade_step
            if delay.crossfade >= 1.0:
                delay.tap, delay.crossfade = delay.next_tap, 0.0
        else:
            delay.next_tap = wanted_tap
        feedback += (settings.feedback - feedback) * follow
        damping += (wanted_damping - damping) * follow
        crossing += (settings.mode - crossing) * follow
        left_damped += (left - left_damped) * damping
        right_damped += (right - right_damped) * damping
        own_left = audio.left[i] + feedback * left_damped
        own_right = audio.right[i] + feedback * right_damped
        crossed_left = (audio.left[i] + audio.right[i]) * math.sqrt(0.5) + feedback * right_damped
        place = 2 * (time & (delay.size - 1))
        delay.samples[place] = own_left + (crossed_left - own_left) * crossing
        delay.samples[place + 1] = own_right + (feedback * left_damped - own_right) * crossing
        audio.left[i], audio.right[i] = left, right
    delay.time += span.count
    delay.feedback, delay.damping, delay.crossing = feedback, damping, crossing
    delay.left_damped, delay.right_damped = left_damped, right_damped
