"""Writes FLAC that is valid while it grows.

libsndfile encodes, but states the length only on closing, and leaves half a block behind when the
disk fills. So a second handle on the file keeps the length up to date and trims such remains.
A length of 0 means "unknown" in FLAC, and some readers fail on it, so until there is a block to
store the file holds one silent frame.
"""

import struct
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from synth.errors import SystemFailure
from synth.formats.audio.format import to_integers
from synth.formats.audio.writer import AudioWriter
from synth.formats.files import writing_to
from synth.formats.libsndfile import create_sound_file, reason

_SUBTYPES = {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}
_BLOCK_FRAMES = 4096  # libFLAC's choice at the default compression level.
_SUMMARY_OFFSET = 18  # Rate, channels, depth and length share eight bytes of STREAMINFO.


class FlacWriter(AudioWriter):
    def flush(self) -> None:
        if self._file.is_regular and self._stored_frames:
            self._file.write_at(_SUMMARY_OFFSET, self._summary(self._stored_frames))

    def _begin(self) -> None:
        try:
            self._encoder = create_sound_file(
                self._file.path,
                samplerate=self.format.sample_rate,
                channels=self.format.channels,
                subtype=_SUBTYPES[self.format.bits],
                format="FLAC",
            )
        except RuntimeError as error:
            raise SystemFailure(f"{self._file.path}: cannot write: {reason(error)}") from error
        self._stored_frames = self._stored_bytes = 0
        self._opening = np.zeros((0, self.format.channels), np.int32)
        self._write_silent_stream()

    def _append(self, audio: NDArray[np.floating]) -> None:
        if self._encoder.closed:
            raise self._failure()
        codes = to_integers(audio, self.format.bits) << (32 - self.format.bits)
        if self._stored_frames:
            self._encode(codes)
            return
        self._opening = np.concatenate([self._opening, codes])
        self.frames = len(self._opening)
        if self.frames > _BLOCK_FRAMES:
            self._encode_opening()
            self.flush()

    def _encode_opening(self) -> None:
        codes, self._opening, self.frames = self._opening, self._opening[:0].copy(), 0
        self._encode(codes)

    def _encode(self, codes: NDArray[np.int32]) -> None:
        for start in range(0, len(codes), _BLOCK_FRAMES):
            block = codes[start : start + _BLOCK_FRAMES]
            try:
                self._encoder.write(block)
            except (RuntimeError, AssertionError) as error:  # soundfile asserts on a short write.
                self._keep_whole_blocks()
                raise self._failure() from error
            self.frames += len(block)
            # libFLAC holds a block back until it has seen the sample after it.
            self._stored_frames = (self.frames - 1) // _BLOCK_FRAMES * _BLOCK_FRAMES
            self._stored_bytes = self._file.size_bytes

    def _finish(self) -> None:
        if self._encoder.closed:
            return
        if not self._stored_frames:
            self._encode_opening()
        with suppress(RuntimeError):
            self._encoder.close()
        # Closing reports no failure, but writes the length only if the last block fitted.
        if self._file.is_regular and self._stated_frames() < self.frames:
            self._keep_whole_blocks()
            raise self._failure()

    def _keep_whole_blocks(self) -> None:
        with suppress(RuntimeError):
            self._encoder.close()
        self.frames = self._stored_frames
        if self.frames:
            self._file.truncate(self._stored_bytes)
            self.flush()
        else:
            self._write_silent_stream()

    def _write_silent_stream(self) -> None:
        """libsndfile writes nothing before the first sample, and then writes over this."""
        if self._file.is_regular:
            block_sizes = struct.pack(">HH6x", _BLOCK_FRAMES, _BLOCK_FRAMES)
            stream_info = block_sizes + self._summary(1) + bytes(16)
            stream = b"fLaC\x80" + len(stream_info).to_bytes(3) + stream_info
            stream += _silent_frame(self.format.channels, self.format.bits)
            self._file.write_at(0, stream)
            self._file.truncate(len(stream))

    def _summary(self, frames: int) -> bytes:
        rate, channels, bits = self.format.sample_rate, self.format.channels, self.format.bits
        return (rate << 44 | (channels - 1) << 41 | (bits - 1) << 36 | frames).to_bytes(8)

    def _stated_frames(self) -> int:
        with writing_to(self._file.path), self._file.path.open("rb") as file:
            file.seek(_SUMMARY_OFFSET)
            return int.from_bytes(file.read(8)) % (1 << 36)


def _silent_frame(channels: int, bits: int) -> bytes:
    """The first block of a stream: one sample long, with a constant of zero for each channel."""
    depth_code = {8: 1, 16: 4, 24: 6}[bits]
    header = bytes((0xFF, 0xF8, 0x60, (channels - 1) << 4 | depth_code << 1, 0, 0))
    frame = header + _crc(header, 0x107) + bytes(channels * (1 + bits // 8))
    return frame + _crc(frame, 0x18005)


def _crc(data: bytes, polynomial: int) -> bytes:
    width = polynomial.bit_length() - 1
    remainder = int.from_bytes(data) << width
    while (excess := remainder.bit_length() - 1 - width) >= 0:
        remainder ^= polynomial << excess
    return remainder.to_bytes(width // 8)
