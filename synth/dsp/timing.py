"""Frames, spans and ramps.

Modulation runs once a frame. Audio runs in spans, which end wherever a frame, an event or the
caller's block does. Nothing that is computed may depend on where a span ends.
"""

from synth.jit import F32, Array, Floats, Mask, Struct, inline
from synth.jit.vectors import magnitude, where

# Short enough that all the working buffers stay in the first-level cache.
LONGEST_SPAN = 64
# What is defined in samples keeps, at higher rates, the sound that it has at this one.
REFERENCE_RATE = 48000


class Span(Struct):
    sample_rate: float
    frame_size: int
    clock: int  # samples before this span
    frame_left: int  # samples from this span's start to the frame's end
    count: int
    beats: float  # quarter notes at the frame's end; it jumps when a song starts or seeks
    beats_per_sample: float
    progress: Array[F32]  # for each sample, the fraction of the frame that lies before it


class Pace(Struct):
    """Which lanes are being aimed, and how long they have to arrive."""

    lanes: Mask
    samples: int  # 0 puts them at their targets at once
    per_sample: float
    frame_left: int  # samples from the start of the move to the frame's end
    sample_rate: float


class Ramp(Struct):
    value: Floats
    step: Floats


@inline
def aim(ramp: Ramp, target: Floats, pace: Pace) -> None:
    value = ramp.value
    # So close, the steps would be lost in rounding and the value would never arrive.
    arrived = magnitude(target - value) <= magnitude(target) * 2e-5 + 1e-12
    value = where(pace.lanes if pace.samples == 0 else pace.lanes & arrived, target, value)
    ramp.value = value
    ramp.step = where(pace.lanes, (target - value) * pace.per_sample, ramp.step)


@inline
def highest_of(ramp: Ramp, pace: Pace) -> Floats:
    """On the way that it has just been aimed."""
    return ramp.value + where(ramp.step > 0.0, ramp.step, 0.0) * pace.samples


@inline
def between(start: float, end: float, progress: float) -> float:
    return start + (end - start) * progress
