"""What the writers of all audio containers have in common."""

from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, SystemFailure
from synth.formats.audio.format import AudioFormat
from synth.formats.growing_file import GrowingFile


class AudioWriter(ABC):
    """A full disk raises SystemFailure, and leaves a valid file of `frames` frames."""

    def __init__(self, path: str | Path, audio_format: AudioFormat) -> None:
        self.format = audio_format
        self.frames = 0
        self._file = GrowingFile(path)
        try:
            self._begin()
        except BaseException:
            self._file.close()
            raise

    def write(self, audio: NDArray[np.floating]) -> None:
        """Appends an array of shape (frames, channels)."""
        if audio.shape[1:] != (self.format.channels,):
            raise SynthError(
                f"{self._file.path}: the audio has shape {audio.shape}; "
                f"it must be (frames, {self.format.channels})"
            )
        self._append(audio)

    @abstractmethod
    def flush(self) -> None:
        """Brings the header up to date, so that the file is valid even if the process is killed."""

    def close(self) -> None:
        if not self._file.is_closed:
            try:
                self._finish()
            finally:
                self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            with suppress(SynthError):  # The first error is the one to report.
                self.close()

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _append(self, audio: NDArray[np.floating]) -> None: ...

    def _finish(self) -> None:
        self.flush()

    def _failure(self) -> SystemFailure:
        return SystemFailure(f"{self._file.path}: cannot write: the disk is full or has failed")
