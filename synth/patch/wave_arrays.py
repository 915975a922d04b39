"""A wave that was given as an array.

A patch holds it as text, `array:FRAMESxSAMPLES:` and then the float32 samples in base 64. So it is
compared, copied, pickled and kept in a take as any other value is.
"""

import base64
import binascii
import re
from typing import TYPE_CHECKING, Any

from synth.errors import SynthError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_ARRAY_SAMPLES = 1 << 21
_HEADING = re.compile(r"array:([1-9]\d{0,2})x([2-9]|[1-9]\d{1,4}):")
ARRAY_TEXT = re.compile(_HEADING.pattern + "[A-Za-z0-9+/]*+=*")


def shape_of(wave: object) -> tuple[int, int] | None:
    """The frames and their samples, or None if `wave` is no array's text."""
    heading = _HEADING.match(wave) if isinstance(wave, str) else None
    return (int(heading[1]), int(heading[2])) if heading else None


def array_as_text(what: str, array: Any) -> str:
    import numpy as np

    from synth.formats.wavetable.frame_size import MAX_FRAME_SIZE
    from synth.formats.wavetable.reader import MAX_FRAMES, MAX_LEVEL

    frames = np.atleast_2d(np.asarray(array))
    if frames.dtype.kind not in "fiu":
        raise SynthError(f"{what} must be an array of real numbers, not of {frames.dtype}")
    if frames.ndim != 2 or not 1 <= len(frames) <= MAX_FRAMES or frames.shape[1] < 2:
        raise SynthError(
            f"{what} must be one cycle, or (frames, samples) with 1 to {MAX_FRAMES} frames of "
            f"2 samples or more, not an array shaped {np.shape(array)}"
        )
    if frames.shape[1] > MAX_FRAME_SIZE or frames.size > MAX_ARRAY_SAMPLES:
        raise SynthError(
            f"{what} has {frames.size:,} samples, {frames.shape[1]:,} to a cycle; the limits are "
            f"{MAX_ARRAY_SAMPLES:,} and {MAX_FRAME_SIZE:,}"
        )
    if not ((frames >= -MAX_LEVEL) & (frames <= MAX_LEVEL)).all():
        raise SynthError(
            f"{what} must hold numbers from -{MAX_LEVEL:g} to {MAX_LEVEL:g} (full scale is 1)"
        )
    samples = base64.b64encode(frames.astype("<f4").tobytes()).decode()
    return f"array:{len(frames)}x{frames.shape[1]}:{samples}"


def frames_in(text: str) -> "NDArray[np.float32]":
    import numpy as np

    try:
        samples = np.frombuffer(base64.b64decode(text.split(":", 2)[2], validate=True), "<f4")
        return samples.reshape(shape_of(text) or ())
    except (binascii.Error, ValueError):
        raise SynthError("the text of the wave's array is damaged") from None
