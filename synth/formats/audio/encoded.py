"""Writes AIFF, Ogg Vorbis and MP3 with libsndfile. Such a file is valid only once it is closed."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, SystemFailure
from synth.formats.audio.format import to_integers
from synth.formats.audio.writer import AudioWriter
from synth.formats.libsndfile import create_sound_file, reason

_AIFF_SUBTYPES = {
    "pcm8": "PCM_S8", "pcm16": "PCM_16", "pcm24": "PCM_24", "pcm32": "PCM_32", "float": "FLOAT",
}  # fmt: skip
_MOST_AIFF_BYTES = (1 << 32) - 4096
_COMPRESSION = 0.2  # from 0 for the best sound to 1 for the smallest file
_BLOCK_FRAMES = 4096  # The Vorbis encoder takes each write on its stack.


class EncodedWriter(AudioWriter):
    def flush(self) -> None:
        pass

    def _begin(self) -> None:
        settings: dict[str, object] = (
            {"compression_level": _COMPRESSION}
            if self.format.is_lossy
            else {"subtype": _AIFF_SUBTYPES[self.format.encoding]}
        )
        try:
            self._encoder = create_sound_file(
                self._file.path,
                samplerate=self.format.sample_rate,
                channels=self.format.channels,
                format=self.format.container.upper(),
                **settings,
            )
        except (RuntimeError, ValueError) as error:
            raise SystemFailure(f"{self._file.path}: cannot write: {reason(error)}") from error

    def _append(self, audio: NDArray[np.floating]) -> None:
        audio_format = self.format
        samples: NDArray[Any] = audio
        size_bytes = (self.frames + len(audio)) * audio_format.bytes_per_frame
        if not audio_format.is_lossy and size_bytes > _MOST_AIFF_BYTES:
            raise SynthError(f"{self._file.path}: AIFF holds at most 4 GB; choose .wav or .flac")
        if audio_format.encoding != "float":
            samples = to_integers(audio, audio_format.bits) << (32 - audio_format.bits)
        try:
            for start in range(0, len(samples), _BLOCK_FRAMES):
                self._encoder.write(samples[start : start + _BLOCK_FRAMES])
        except (RuntimeError, AssertionError) as error:  # soundfile asserts on a short write.
            raise self._failure() from error
        self.frames += len(audio)

    def _finish(self) -> None:
        if self.format.is_lossy and not self.frames:  # Neither kind can be empty.
            self._append(np.zeros((1, self.format.channels), np.float32))
        with suppress(RuntimeError):
            self._encoder.close()
        # The encoders report no failure to write, but a disk that is full takes no further byte.
        size_bytes = self._file.size_bytes
        if self._file.is_regular:
            self._file.write_at(size_bytes, b"\0")
            self._file.truncate(size_bytes)
