"""Reads the latest output, which the audio thread leaves in a ring and never waits on."""

import numpy as np
from numpy.typing import NDArray

from synth.engine.renderer import TAP_CHANNELS
from synth.engine.state.engine import Tap
from synth.jit.structs import shared
from synth.prepare.blocks import touch_pages

_CAPACITY_FRAMES = 1 << 20
# The audio thread may be writing the oldest frames while they are read.
SAFE_FRAMES = _CAPACITY_FRAMES * 7 // 8


class TapReader:
    def __init__(self) -> None:
        self._frames = np.zeros((_CAPACITY_FRAMES, TAP_CHANNELS), np.float32)
        touch_pages(self._frames)
        self.struct = Tap.new()
        self.struct.capacity, self.struct.samples = _CAPACITY_FRAMES, shared(self._frames)

    def read(self, start: int, end: int, channels: int) -> NDArray[np.float32]:
        """A copy of the frames between two times on the clock."""
        frames = self._frames[:, :2] if channels == 2 else self._frames[:, 2:]
        first = start % _CAPACITY_FRAMES
        wrapped = max(first + end - start - _CAPACITY_FRAMES, 0)
        return np.concatenate([frames[first : first + end - start], frames[:wrapped]])
