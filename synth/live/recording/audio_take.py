"""A recording of the sound. It is a whole file on disk at all times."""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.errors import warn_or_log
from synth.formats.audio.containers import open_writer
from synth.formats.audio.format import AudioFormat
from synth.live.recording.disk import DiskThread
from synth.live.recording.tap import SAFE_FRAMES, TapReader


class AudioTake:
    def __init__(self, path: Path, audio_format: AudioFormat, tap: TapReader, start: int) -> None:
        self._format, self._tap, self._start, self._saved = audio_format, tap, start, start
        self._writer = open_writer(path, audio_format)
        self._writer.flush()
        self.disk = DiskThread(path)

    def save_until(self, clock: int) -> None:
        channels, rate = self._format.channels, self._format.sample_rate
        missed = max(clock - self._saved - SAFE_FRAMES, 0)
        audio = self._tap.read(self._saved + missed, clock, channels)
        if missed:
            warn_or_log(f"{self.disk.path}: Python stalled; {missed / rate:.1f} s of it are silent")
            audio = np.concatenate([np.zeros((missed, channels), np.float32), audio])
        self._saved = clock
        self.disk.put(
            functools.partial(self._write, audio), audio.nbytes, (clock - self._start) / rate
        )

    def _write(self, audio: NDArray[np.float32]) -> None:
        self._writer.write(audio)
        self._writer.flush()

    def stop(self, clock: int) -> Callable[[], None]:
        """Returns what finishes the file, which may wait on the disk."""
        self.save_until(clock)
        return functools.partial(self.disk.finish, self._writer.close)
