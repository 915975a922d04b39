"""Brings the sum of oversampled voices down to the output rate, by a linear-phase filter.

An oversampled signal is a set of *phases*: with each output sample come two or four of its own.
Kept in a row for each phase, they are filtered eight outputs at a time.
"""

from typing import Annotated

from synth.dsp.stereo import Stereo
from synth.dsp.timing import LONGEST_SPAN, MOST_OVERSAMPLING
from synth.jit import F32, LANES, Array, Struct, inline, kernel
from synth.jit.primitives import load, store
from synth.jit.vectors import floats

DECIMATOR_DELAY = 10  # in output samples
TAPS_PER_PHASE = 2 * DECIMATOR_DELAY + 1
_PAST = 3 * LANES
_ROW = _PAST + LONGEST_SPAN


class Decimator(Struct):
    taps: Array[F32]  # for each phase, from the newest sample back
    ringing_samples: int  # until the rows are all zeros again
    rows: Annotated[Array[F32], 2 * MOST_OVERSAMPLING * _ROW]


@inline
def input_row(decimator: Decimator, row: int) -> Array[F32]:
    """Where a span's samples go: left, then right, for each phase. Earlier ones lie before it."""
    return decimator.rows + (row * _ROW + _PAST)


@inline
def wake(decimator: Decimator, taps: Array[F32], count: int) -> None:
    """There is input in the next `count` samples."""
    decimator.taps, decimator.ringing_samples = taps, count + TAPS_PER_PHASE


@kernel
def run_decimator(decimator: Decimator, oversampling: int, audio: Stereo, count: int) -> None:
    """Add to `audio`."""
    for phase in range(oversampling):
        left, right = input_row(decimator, 2 * phase), input_row(decimator, 2 * phase + 1)
        taps = decimator.taps + phase * TAPS_PER_PHASE
        for i in range(0, count, LANES):
            left_sum = right_sum = floats(0.0)
            for age in range(TAPS_PER_PHASE):
                left_sum += load(left, i - age) * taps[age]
                right_sum += load(right, i - age) * taps[age]
            store(audio.left, i, load(audio.left, i) + left_sum)
            store(audio.right, i, load(audio.right, i) + right_sum)
        for i in range(-_PAST, 0, LANES):
            store(left, i, load(left, i + count))
            store(right, i, load(right, i + count))
    decimator.ringing_samples -= count
