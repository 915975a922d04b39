"""Frames, spans and ramps.

Modulation runs once a frame, or in shorter steps where it moves fast. Audio runs in spans, which
end wherever a frame, an event or the caller's block does. Nothing that is computed may depend on
where a span ends.
"""

from synth.dsp.maths import at_least, at_most
from synth.jit import F32, Array, Floats, Mask, Struct, inline, kernel
from synth.jit.vectors import floats, magnitude, where

# A whole frame at 48 kHz. The buffers that a voice works in still fit the first-level cache.
LONGEST_SPAN = 144
# What is defined in samples keeps, at higher rates, the sound that it has at this one.
REFERENCE_RATE = 48000
MOST_OVERSAMPLING = 4
STRAIGHT, MEASURING, LAGGING = range(3)


class Span(Struct):
    sample_rate: float
    frame_size: int
    clock: int  # samples before this span
    frame_left: int  # samples from this span's start to the frame's end
    count: int
    beats: float  # quarter notes at the frame's end; it jumps when a song starts or seeks
    beats_per_sample: float
    progress: Array[F32]  # for each sample, the fraction of the frame that lies before it
    oversampling: int  # of a voice's span, whose rate, clock and count include it


class Pace(Struct):
    """Which lanes are being aimed, and how long they have to arrive.

    A jump, such as a controller's step, must take a whole frame however short the steps are. So a
    `MEASURING` pace only notes how far each ramp lags its target, and `LAGGING` paces then aim at
    the target plus a falling share of that lag.
    """

    lanes: Mask
    samples: int  # 0 puts them at their targets at once
    per_sample: float
    frame_left: int  # samples from the start of the move to the frame's end
    sample_rate: float
    oversampling: int  # which `samples` and the rate include
    manner: int
    lag_share: Floats


class Ramp(Struct):
    value: Floats
    step: Floats
    lag: Floats


@inline
def _aim_straight(ramp: Ramp, target: Floats, pace: Pace) -> None:
    value = ramp.value
    # So close, the steps would be lost in rounding and the value would never arrive.
    arrived = magnitude(target - value) <= magnitude(target) * 2e-5 + 1e-12
    value = where(pace.lanes if pace.samples == 0 else pace.lanes & arrived, target, value)
    ramp.value = value
    ramp.step = where(pace.lanes, (target - value) * pace.per_sample, ramp.step)


@kernel
def _aim_with_lag(ramp: Ramp, target: Floats, pace: Pace) -> None:
    if pace.manner == MEASURING:
        ramp.lag = where(pace.lanes, ramp.value - target, ramp.lag)
        return
    # A target that falls fast after a jump up must not take a pitch or a cutoff below zero.
    lower = at_most(ramp.value, target)
    lowest = lower - 0.5 * magnitude(lower)
    _aim_straight(ramp, at_least(target + ramp.lag * pace.lag_share, lowest), pace)


@inline
def aim(ramp: Ramp, target: Floats, pace: Pace) -> None:
    if pace.manner == STRAIGHT:
        _aim_straight(ramp, target, pace)
    else:
        _aim_with_lag(ramp, target, pace)


@inline
def highest_of(ramp: Ramp, pace: Pace) -> Floats:
    """On the way that it has just been aimed."""
    return ramp.value + at_least(ramp.step, floats(0.0)) * pace.samples


@inline
def between(start: float, end: float, progress: float) -> float:
    return start + (end - start) * progress
