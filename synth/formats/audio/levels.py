"""The true peak of audio that arrives in stretches, and dither."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_REACH, _PHASES = 32, 16
_LEAST_SHARE = 0.4  # No peak is looked for beside samples this far below the highest.
_BATCH = 4096


class TruePeak:
    """The highest point of the wave between the samples, which a converter will reach."""

    def __init__(self, channels: int) -> None:
        self._peak = 0.0
        self._recent = np.zeros((2 * _REACH - 1, channels), np.float32)
        x = np.arange(1 - _REACH, _REACH + 1)[:, np.newaxis] - np.arange(_PHASES) / _PHASES
        window = np.i0(7 * np.sqrt(1 - (x / _REACH) ** 2)) / np.i0(7)
        self._weights = (np.sinc(x) * window).astype(np.float32)

    def add(self, audio: NDArray[np.float32]) -> None:
        if not len(audio):
            return
        joined = np.concatenate([self._recent, audio])
        self._recent = joined[len(audio) :]
        for signal in np.ascontiguousarray(joined.T):
            sizes = np.abs(signal)
            self._peak = max(self._peak, float(sizes.max()))
            ends = np.maximum(sizes[_REACH - 1 : -_REACH], sizes[_REACH : 1 - _REACH])
            places = np.flatnonzero(ends > _LEAST_SHARE * self._peak)
            windows = sliding_window_view(signal, 2 * _REACH)
            for start in range(0, len(places), _BATCH):
                points = windows[places[start : start + _BATCH]] @ self._weights
                self._peak = max(self._peak, float(np.abs(points).max()))

    def finish(self) -> float:
        self.add(np.zeros_like(self._recent))
        return self._peak


def dithered(
    audio: NDArray[np.floating], bits: int, chance: np.random.Generator
) -> NDArray[np.float64]:
    """With triangular noise of one step each way, which makes the rounding error plain noise."""
    noise = chance.random(audio.shape) - chance.random(audio.shape)
    steps = 2.0 ** (bits - 1)
    # Rounded here, since 32-bit floats could not hold the noise on top of 24 bits.
    return np.asarray(np.rint(audio.astype(np.float64) * steps + noise) / steps)
