"""A span of stereo audio, after the voices have been summed."""

from typing import Annotated

from synth.dsp.maths import LANE_NUMBERS, at_least
from synth.dsp.timing import LONGEST_SPAN, Span
from synth.jit import F32, LANES, Array, Floats, Struct, inline, kernel
from synth.jit.primitives import load, store
from synth.jit.vectors import any_lane, floats, ints, magnitude, where

SILENCE = 1e-6
_ABSURD = 1e6
_SIDES = (0, 1) * (LANES // 2)


class Stereo(Struct):
    """Kernels work along it eight samples at a time, so what lies past the span is rubbish."""

    left: Annotated[Array[F32], LONGEST_SPAN]
    right: Annotated[Array[F32], LONGEST_SPAN]


class Tail(Struct):
    """Tells when an effect has rung out. It counts whole frames, whatever the spans were."""

    is_heard: bool
    quiet_samples: int


@inline
def by_side(left: float, right: float) -> Floats:
    """Left in the even lanes, and right in the odd."""
    return where(ints(_SIDES) == 0, floats(left), right)


@kernel
def add_ramped(target: Stereo, source: Stereo, start: float, end: float, span: Span) -> None:
    """Add `source`, at a gain that goes from `start` to `end` over the frame."""
    for i in range(0, span.count, LANES):
        gain = start + (end - start) * load(span.progress, i)
        store(target.left, i, load(target.left, i) + load(source.left, i) * gain)
        store(target.right, i, load(target.right, i) + load(source.right, i) * gain)


@inline
def sizes_at(samples: Array[F32], first: int, count: int) -> Floats:
    """Of eight samples, with 0 for those past the first `count`."""
    return where(ints(LANE_NUMBERS) < count - first, magnitude(load(samples, first)), 0.0)


@kernel
def listen(tail: Tail, audio: Stereo, count: int) -> bool:
    """Note whether there is sound. Returns False if a sample is not a sane number."""
    peak = total = floats(0.0)
    for i in range(0, count, LANES):
        size = sizes_at(audio.left, i, count) + sizes_at(audio.right, i, count)
        peak, total = at_least(size, peak), total + size * 0.0  # Only the sum keeps a NaN.
    tail.is_heard |= any_lane(peak > SILENCE)
    return not any_lane(~(peak + total < _ABSURD))


@kernel
def end_frame(tail: Tail, frame_size: int) -> None:
    tail.quiet_samples = 0 if tail.is_heard else tail.quiet_samples + frame_size
    tail.is_heard = False
