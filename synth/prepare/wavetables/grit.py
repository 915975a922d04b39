"""Makes the tables that the grit modes read: the frames as they are stored."""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.dsp.grit import SINC, SINC_PHASES, SINC_REACH, GritTable
from synth.jit.structs import shared
from synth.prepare.wavetables.budget import table_samples

_NAMED_PATTERNS = {
    "vintage": "1", "modern": "2" * 99 + "1", "tape": "21",
    "hifi": "3" * 99 + "1", "hybrid": "31", "dac8": "1",
}  # fmt: skip
_DAC_ENTRIES, _DAC_STEPS, _DAC_RATE_HZ = 256, 128, 8700.0


@functools.cache
def _sinc_weights() -> NDArray[np.float32]:
    taps = np.arange(-SINC_REACH, SINC_REACH + 1)
    x = taps - np.arange(SINC_PHASES)[:, np.newaxis] / SINC_PHASES
    weights = np.sinc(x) * (0.5 + 0.5 * np.cos(np.pi * x / SINC_REACH))
    return np.asarray(weights, np.float32)


def as_stored(frames: NDArray[np.float32], interpolation: str) -> GritTable:
    table = GritTable.new()
    if interpolation == "dac8":
        entries = frames[:, np.arange(_DAC_ENTRIES) * frames.shape[1] // _DAC_ENTRIES]
        steps = np.clip(np.round(entries * _DAC_STEPS), -_DAC_STEPS, _DAC_STEPS - 1)
        frames = (steps / _DAC_STEPS).astype(np.float32)
        table.hold_hz = _DAC_RATE_HZ
    pattern = [int(digit) for digit in _NAMED_PATTERNS.get(interpolation, interpolation)]
    table.frame_count, table.length = frames.shape
    samples = table_samples(len(frames) * (table.length + 2 * SINC_REACH))
    samples[:] = np.pad(frames, [(0, 0), (SINC_REACH, SINC_REACH)], mode="wrap").ravel()
    table.samples = shared(samples)
    table.pattern, table.pattern_length = shared(np.array(pattern, np.int32)), len(pattern)
    table.sinc_weights, table.uses_sinc = shared(_sinc_weights()), SINC in pattern
    return table
