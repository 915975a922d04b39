"""Circular buffers of 2**n samples, read at fractional delays.

The first samples of a line are repeated after its end, so that neighbours are always one load.
"""

from synth.jit import F32, LANES, Array, Floats, Ints, inline
from synth.jit.primitives import gather4, scatter, store
from synth.jit.vectors import floats, ints

# Room for a vector that hangs over either end. Also, lines exactly a power of two apart would
# share cache sets.
LINE_PADDING = 48


@inline
def write_lines(samples: Array[F32], starts: Ints, size: int, time: int, values: Floats) -> None:
    place = time & (size - 1)
    scatter(samples + place, starts, values)
    if place < 3:
        scatter(samples + (place + size), starts, values)


@inline
def write_run(line: Array[F32], size: int, time: int, run: Floats) -> None:
    """Eight samples in a row, to one line. There must be padding before the line, as after it."""
    place = time & (size - 1)
    store(line, place, run)
    if place < LANES:
        store(line, place + size, run)
    elif place > size - LANES:
        store(line, place - size, run)


@inline
def lagrange(oldest: Floats, older: Floats, newer: Floats, newest: Floats, t: Floats) -> Floats:
    """Lagrange's cubic, which keeps pitch true, at `t` of the way from `newer` to `older`."""
    curve = 0.5 * (newest + older) - newer
    twist = (oldest - newest) * (1 / 6) + 0.5 * (newer - older)
    return newer + t * ((older - newer - curve - twist) + t * (curve + t * twist))


@inline
def read_lines(samples: Array[F32], starts: Ints, size: int, time: Ints, delay: Floats) -> Floats:
    """The delay must be two samples or more."""
    whole = ints(delay)
    oldest, older, newer, newest = gather4(samples, starts + ((time - whole - 2) & (size - 1)))
    return lagrange(oldest, older, newer, newest, delay - floats(whole))
