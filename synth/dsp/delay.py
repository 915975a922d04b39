"""A stereo or ping-pong delay with damped feedback."""

import math

from synth.dsp.any_rate import match_one_pole
from synth.dsp.stereo import Stereo
from synth.dsp.tapped_line import TappedLine, empty_line, read_line, write_line
from synth.dsp.timing import Span
from synth.jit import Struct, inline, kernel

LONGEST_DELAY_S = 18.0  # a dotted whole note at the slowest tempo
_SMOOTHING_S = 0.008


class DelaySettings(Struct):
    mix: float
    time_s: float
    feedback: float
    damping_hz: float
    mode: float  # 1 is ping-pong
    sync: float  # its place among the choices; the engine turns it into `time_s`


class Delay(Struct):
    line: TappedLine
    feedback: float
    damping: float
    crossing: float
    left_echo: float
    right_echo: float
    left_damped: float
    right_damped: float


@inline
def _tap(settings: DelaySettings, sample_rate: float) -> float:
    return min(settings.time_s, LONGEST_DELAY_S) * sample_rate


@kernel
def wake_delay(delay: Delay, settings: DelaySettings, sample_rate: float) -> None:
    empty_line(delay.line, _tap(settings, sample_rate), sample_rate)
    delay.feedback, delay.crossing = settings.feedback, settings.mode
    delay.damping = match_one_pole(settings.damping_hz, sample_rate)[0]
    delay.left_echo = delay.right_echo = delay.left_damped = delay.right_damped = 0.0


@kernel
def run_delay(delay: Delay, settings: DelaySettings, audio: Stereo, span: Span) -> None:
    """Replace `audio` with its echoes."""
    line, wanted_tap = delay.line, _tap(settings, span.sample_rate)
    wanted_damping, lag = match_one_pole(settings.damping_hz, span.sample_rate)
    follow = 1.0 / (_SMOOTHING_S * span.sample_rate)
    feedback, damping, crossing = delay.feedback, delay.damping, delay.crossing
    last_left, last_right = delay.left_echo, delay.right_echo
    left_damped, right_damped = delay.left_damped, delay.right_damped
    for i in range(span.count):
        left, right = read_line(line, wanted_tap)
        feedback += (settings.feedback - feedback) * follow
        damping += (wanted_damping - damping) * follow
        crossing += (settings.mode - crossing) * follow
        left_damped += (left + (last_left - left) * lag - left_damped) * damping
        right_damped += (right + (last_right - right) * lag - right_damped) * damping
        own_left = audio.left[i] + feedback * left_damped
        own_right = audio.right[i] + feedback * right_damped
        crossed_left = (audio.left[i] + audio.right[i]) * math.sqrt(0.5) + feedback * right_damped
        fed_left = own_left + (crossed_left - own_left) * crossing
        write_line(line, fed_left, own_right + (feedback * left_damped - own_right) * crossing)
        line.time += 1
        audio.left[i], audio.right[i] = last_left, last_right = left, right
    delay.feedback, delay.damping, delay.crossing = feedback, damping, crossing
    delay.left_echo, delay.right_echo = last_left, last_right
    delay.left_damped, delay.right_damped = left_damped, right_damped
