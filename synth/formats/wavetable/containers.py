"""Takes the samples, and any word on how they divide into cycles, out of a wavetable file."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, warn
from synth.formats.file_copy import FileCopy
from synth.formats.libsndfile import read_sound_file, reason
from synth.formats.wavetable.chunks import (
    aiff_loop,
    has_waveedit_format,
    plain_wav_samples,
    read_chunks,
    wav_frame_size,
    wav_loop,
)

MAX_FILE_BYTES = 64 << 20
MAX_SAMPLES = 1 << 24

_RAW_TABLE_SAMPLES = 2048
_SURGE_HEADER = struct.Struct("<4sIHH")
_SURGE_INT16, _SURGE_FULL_RANGE = 4, 8
_LENGTH_UNKNOWN = 1 << 62  # libsndfile gives its largest count for a stream of unstated length.
_READ_FRAMES = 4096
# As in pad.wt600.wav or pad-WT2048.wav. Without the dot, other numbers are likely to count files.
_SIZE_IN_NAME = re.compile(
    r"(?:\.wt([1-9]\d{0,8})|[-_ ]wt(256|512|1024|2048|4096))(?!\w)", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class StoredWave:
    samples: NDArray[np.float32]  # Shape (samples, channels).
    frame_size: int | None = None
    loop: range | None = None
    has_waveedit_format: bool = False


def read_stored_wave(file: FileCopy) -> StoredWave:
    """The content decides the container. Only raw files, which have no header, go by name."""
    path, data = file.path, file.content
    if data.startswith(b"vawt"):
        return _read_surge(path, data)
    if data[:4] in (b"RIFF", b"RIFX", b"RF64") and data[8:12] == b"WAVE":
        return _read_wav(path, data)
    if data.startswith(b"FORM") and data[8:12] in (b"AIFF", b"AIFC"):
        loop = aiff_loop(read_chunks(path, data, "big"))
        return StoredWave(_decode(path, data), loop=loop)
    if path.suffix.lower() == ".raw" and not data.startswith(b"fLaC"):
        return _read_raw(path, data)
    if data.startswith((b"fLaC", b"ID3")):
        return StoredWave(_decode(path, data))
    cause = "the file is empty" if not data else "not a kind of wavetable that can be read"
    raise SynthError(f"{path}: {cause}; use WAV, FLAC, AIFF, Surge .wt or 16-bit .raw")


def size_in_name(path: str | Path) -> int | None:
    found = _SIZE_IN_NAME.search(Path(path).stem)
    return int(found[1] or found[2]) if found else None


def _check_count(path: str | Path, sample_count: int) -> None:
    if sample_count > MAX_SAMPLES:
        raise SynthError(f"{path}: the wavetable is too long; the limit is {MAX_SAMPLES:,} samples")


def _read_wav(path: str | Path, data: bytes) -> StoredWave:
    is_big_endian = data.startswith(b"RIFX")
    chunks = read_chunks(path, data, "big" if is_big_endian else "little")
    samples = None if is_big_endian else plain_wav_samples(chunks, MAX_SAMPLES)
    if samples is None:
        samples = _decode(path, data)
    _check_count(path, samples.size)
    return StoredWave(
        samples, wav_frame_size(chunks), wav_loop(chunks), has_waveedit_format(chunks)
    )


def _read_raw(path: str | Path, data: bytes) -> StoredWave:
    count = len(data) // 2
    _check_count(path, count)
    if count and len(data) % 2:
        warn(f"{path}: ignored an odd last byte; a raw table holds 16-bit little-endian samples")
    samples = np.frombuffer(data, "<i2", count).astype(np.float32)
    samples /= 32768
    usual_size = count if count == _RAW_TABLE_SAMPLES else None
    return StoredWave(samples[:, None], size_in_name(path) or usual_size)


def _read_surge(path: str | Path, data: bytes) -> StoredWave:
    if len(data) < _SURGE_HEADER.size:
        raise SynthError(f"{path}: byte {len(data)}: the wavetable stops inside its header")
    _, frame_size, frame_count, flags = _SURGE_HEADER.unpack_from(data)
    sample_type = np.dtype("<i2" if flags & _SURGE_INT16 else "<f4")
    promised = frame_size * frame_count
    count = min(promised, (len(data) - _SURGE_HEADER.size) // sample_type.itemsize)
    _check_count(path, count)
    if 0 < count < promised:
        warn(f"{path}: the file is cut short: it holds {count:,} of {promised:,} samples")
    samples = np.frombuffer(data, sample_type, count, _SURGE_HEADER.size).astype(np.float32)
    if flags & _SURGE_INT16:
        samples /= 32768 if flags & _SURGE_FULL_RANGE else 16384
    return StoredWave(samples[:, None], frame_size)


def _decode(path: str | Path, data: bytes) -> NDArray[np.float32]:
    """Reads in blocks, as the length in a header may be anything."""
    blocks: list[NDArray[np.float32]] = []
    count = promised = 0
    is_damaged = False
    try:
        with read_sound_file(path, data) as file:
            promised = file.frames if file.frames < _LENGTH_UNKNOWN else 0
            while len(block := file.read(_READ_FRAMES, "float32", always_2d=True)):
                blocks.append(block)
                count += len(block)
                _check_count(path, count * file.channels)
    except RuntimeError as error:
        if not blocks:
            raise SynthError(f"{path}: cannot decode the wavetable: {reason(error)}") from error
        is_damaged = True
    if count and (is_damaged or count < promised):
        warn(f"{path}: the file is damaged or cut short after {count:,} samples; using those")
    return np.concatenate(blocks) if blocks else np.zeros((0, 1), np.float32)
