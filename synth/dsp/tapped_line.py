"""A long stereo delay line. A new time is reached by a crossfade to a second tap, so what is in
the line keeps its pitch. An all-pass reads between the samples, and takes no treble away.
"""

from synth.jit import F32, Array, Struct, inline, kernel
from synth.jit.primitives import clear, copy
from synth.jit.structs import address_of, bytes_in

_CROSSFADE_S = 0.04


class LineTap(Struct):
    delay: float  # in samples
    whole: int
    coefficient: float
    left: float
    right: float


class TappedLine(Struct):
    samples: Array[F32]  # left and right in turn
    size: int
    time: int  # samples written since it was emptied
    crossfade: float
    crossfade_step: float
    tap: LineTap
    next_tap: LineTap


@kernel
def _place(tap: LineTap, delay: float) -> None:
    clear(address_of(tap), bytes_in(tap))
    tap.delay, tap.whole = delay, int(delay + 0.5) - 1
    tap.coefficient = (1.0 + tap.whole - delay) / (1.0 + delay - tap.whole)


@kernel
def empty_line(line: TappedLine, delay: float, sample_rate: float) -> None:
    """Clearing it all would take too long. Any time before the start reads the last place."""
    line.time, line.crossfade, line.crossfade_step = 0, 0.0, 1.0 / (_CROSSFADE_S * sample_rate)
    line.samples[2 * line.size - 2] = line.samples[2 * line.size - 1] = 0.0
    _place(line.tap, delay)
    copy(line.next_tap, line.tap)


@inline
def reach_of(line: TappedLine) -> float:
    return max(line.tap.delay, line.next_tap.delay)


@inline
def _read(line: TappedLine, tap: LineTap) -> tuple[float, float]:
    newer = line.samples + 2 * (max(line.time - tap.whole, -1) & (line.size - 1))
    older = line.samples + 2 * (max(line.time - tap.whole - 1, -1) & (line.size - 1))
    left = older[0] + (newer[0] - tap.left) * tap.coefficient
    right = older[1] + (newer[1] - tap.right) * tap.coefficient
    tap.left, tap.right = left, right
    return left, right


@inline
def read_line(line: TappedLine, wanted_delay: float) -> tuple[float, float]:
    """Once for each sample. A delay under two samples needs this sample to be written first."""
    left, right = _read(line, line.tap)
    if line.next_tap.delay == line.tap.delay:
        if wanted_delay != line.tap.delay:
            _place(line.next_tap, wanted_delay)
        return left, right
    next_left, next_right = _read(line, line.next_tap)
    blend = line.crossfade * line.crossfade * (3.0 - 2.0 * line.crossfade)
    line.crossfade += line.crossfade_step
    if line.crossfade >= 1.0:
        copy(line.tap, line.next_tap)
        line.crossfade = 0.0
    return left + (next_left - left) * blend, right + (next_right - right) * blend


@inline
def write_line(line: TappedLine, left: float, right: float) -> None:
    """The caller then counts the sample in `time`."""
    place = line.samples + 2 * (line.time & (line.size - 1))
    place[0], place[1] = left, right
