"""Writes uncompressed audio: WAV that turns into RF64 past 4 GB, and raw, which has no header."""

import struct

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError
from synth.formats.audio.format import AudioFormat, to_bytes
from synth.formats.audio.writer import AudioWriter

_SIZE_UNKNOWN = 0xFFFF_FFFF
_TAG_PCM, _TAG_FLOAT = 1, 3


class RawWriter(AudioWriter):
    _header_bytes = 0

    def flush(self) -> None:
        self._file.truncate(self._data_end)

    @property
    def _data_end(self) -> int:
        return self._header_bytes + self.frames * self.format.bytes_per_frame

    def _begin(self) -> None:
        self.flush()

    def _append(self, audio: NDArray[np.floating]) -> None:
        try:
            self._file.write_at(self._data_end, to_bytes(audio, self.format.encoding))
        except SynthError:
            self._keep_whole_frames()
            raise
        self.frames += len(audio)

    def _keep_whole_frames(self) -> None:
        if self._file.is_regular:
            self.frames = (
                self._file.size_bytes - self._header_bytes
            ) // self.format.bytes_per_frame
            self.flush()


class WavWriter(RawWriter):
    def flush(self) -> None:
        if not self._file.is_regular:
            return
        padding = bytes(self._data_end % 2)  # A chunk's length on disk is always even.
        try:
            self._file.write_at(self._data_end, padding)
        except SynthError:
            self.frames -= 1
            raise
        finally:
            self._file.truncate(self._data_end + self._data_end % 2)
            self._file.write_at(0, wav_header(self.format, self.frames))

    def _begin(self) -> None:
        # A pipe cannot be told the length later, so it is promised nearly all that WAV can hold.
        endless_frames = (_SIZE_UNKNOWN - 4096) // self.format.bytes_per_frame
        header = wav_header(self.format, 0 if self._file.is_regular else endless_frames)
        self._header_bytes = len(header)
        self._file.write_at(0, header)


def wav_header(audio_format: AudioFormat, frames: int) -> bytes:
    """All that precedes the samples. Its length does not depend on `frames`."""
    is_float = audio_format.encoding == "float"
    layout = struct.pack(
        "<HHIIHH",
        _TAG_FLOAT if is_float else _TAG_PCM,
        audio_format.channels,
        audio_format.sample_rate,
        audio_format.bytes_per_second,
        audio_format.bytes_per_frame,
        audio_format.bits,
    )
    description = _chunk(b"fmt ", layout + bytes(2) if is_float else layout)
    if is_float:
        description += _chunk(b"fact", struct.pack("<I", min(frames, _SIZE_UNKNOWN)))

    long_sizes = struct.Struct("<QQQI")
    sizes_chunk = _chunk(b"JUNK", bytes(long_sizes.size))
    data_bytes = frames * audio_format.bytes_per_frame
    riff_bytes = len(b"WAVE" + sizes_chunk + description) + 8 + data_bytes + data_bytes % 2
    magic = b"RIFF"
    if riff_bytes >= _SIZE_UNKNOWN:
        sizes_chunk = _chunk(b"ds64", long_sizes.pack(riff_bytes, data_bytes, frames, 0))
        magic, riff_bytes, data_bytes = b"RF64", _SIZE_UNKNOWN, _SIZE_UNKNOWN
    opening = struct.pack("<4sI4s", magic, riff_bytes, b"WAVE")
    return opening + sizes_chunk + description + struct.pack("<4sI", b"data", data_bytes)


def _chunk(tag: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", tag, len(body)) + body
