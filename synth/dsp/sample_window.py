"""Copies the stretch of a sample that a span needs into a window of floats.

A voice counts frames as if its loop were written out, pass after pass. The window holds just that,
with zeros before and after the sample, so the interpolator knows nothing of loops, ends or depths.
"""

from synth.dsp.maths import LANE_NUMBERS
from synth.jit import F32, LANES, U8, Array, Ints, Struct, kernel
from synth.jit.primitives import load, load_bytes, load_shorts, store
from synth.jit.vectors import floats

ENDLESS = (1 << 31) - 1
_SHORT_SCALE, _LOW_BYTE_SCALE = 2.0**-15, 2.0**-23


class SampleFrames(Struct):
    """Each channel is a row. Each row has some zeros after its frames."""

    bits: int
    channels: int
    frames: int
    row_frames: int
    rate_hz: float
    shorts: Array[U8]
    low_bytes: Array[U8]  # at 24 bits
    floats: Array[F32]  # in place of both, at 32


class Bounds(Struct):
    """In frames. Each end is the first frame that is left out."""

    end: Ints
    loop_start: Ints
    loop_end: Ints  # 0 if there is no loop
    crossfade: Ints
    exit: Ints  # where the last pass of the loop ends


@kernel
def _convert(sample: SampleFrames, first: int, out: Array[F32], count: int) -> None:
    """It may write up to seven more."""
    if sample.bits == 16:
        for i in range(0, count, LANES):
            store(out, i, load_shorts(sample.shorts, first + i) * _SHORT_SCALE)
    elif sample.bits == 24:
        for i in range(0, count, LANES):
            low = load_bytes(sample.low_bytes, first + i) * _LOW_BYTE_SCALE
            store(out, i, load_shorts(sample.shorts, first + i) * _SHORT_SCALE + low)
    else:
        for i in range(0, count, LANES):
            store(out, i, load(sample.floats, first + i))


@kernel
def _fade_to(other: Array[F32], out: Array[F32], done: int, length: int, count: int) -> None:
    for i in range(0, count, LANES):
        share = (floats(LANE_NUMBERS) + (done + i)) / length
        store(out, i, load(out, i) + (load(other, i) - load(out, i)) * share)


@kernel
def fill_window(
    sample: SampleFrames, channel: int, bounds: Bounds, lane: int, first: int, count: int,
    window: Array[F32], spare: Array[F32],
) -> None:  # fmt: skip
    loop_start, loop_end, exit = bounds.loop_start[lane], bounds.loop_end[lane], bounds.exit[lane]
    row, end, crossfade = channel * sample.row_frames, bounds.end[lane], bounds.crossfade[lane]
    done = 0
    while done < count:
        frame, out = first + done, window + done
        comes_round = frame < exit - (loop_end - loop_start)
        if frame >= exit:
            frame += loop_end - exit
            limit = end
        else:
            if frame >= loop_end and loop_end > 0:
                frame = loop_start + (frame - loop_start) % (loop_end - loop_start)
            is_fading = frame >= loop_end - crossfade
            limit = loop_end if is_fading else loop_end - crossfade
        if frame < 0 or frame >= limit:
            run = min(-frame, count - done) if frame < 0 else count - done
            for i in range(0, run, LANES):
                store(out, i, floats(0.0))
        else:
            run = min(limit - frame, count - done)
            _convert(sample, row + frame, out, run)
            if comes_round and frame >= loop_end - crossfade:
                _convert(sample, row + frame - (loop_end - loop_start), spare, run)
                _fade_to(spare, out, frame - (loop_end - crossfade), crossfade, run)
        done += run
