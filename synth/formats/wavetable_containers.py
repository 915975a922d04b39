"""Takes the samples, and any word on how they divide into cycles, out of a wavetable file."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, warn
from synth.formats.files import read_bytes
from synth.formats.libsndfile import open_sound_file, reason

MAX_FILE_BYTES = 64 << 20
MAX_SAMPLES = 1 << 24

_RAW_TABLE_SAMPLES = 2048
_SURGE_HEADER = struct.Struct("<4sIHH")
_SURGE_INT16, _SURGE_FULL_RANGE = 4, 8
_MOST_CHUNKS = 10_000
_READ_FRAMES = 4096


@dataclass(frozen=True, eq=False)
class StoredWave:
    samples: NDArray[np.float32]  # Shape (samples, channels).
    frame_size: int | None = None
    loop: range | None = None


def read_stored_wave(path: str | Path) -> StoredWave:
    """The content decides the container. Only raw files, which have no header, go by name."""
    data = read_bytes(path, MAX_FILE_BYTES, "wavetable")
    if data.startswith(b"vawt"):
        return _read_surge(path, data)
    if data[:4] in (b"RIFF", b"RIFX", b"RF64") and data[8:12] == b"WAVE":
        chunks = _chunks(path, data, "big" if data.startswith(b"RIFX") else "little")
        return StoredWave(_decode(path), _wav_frame_size(chunks), _wav_loop(chunks))
    if data.startswith(b"FORM") and data[8:12] in (b"AIFF", b"AIFC"):
        return StoredWave(_decode(path), loop=_aiff_loop(_chunks(path, data, "big")))
    if Path(path).suffix.lower() == ".raw":
        return _read_raw(path, data)
    if data.startswith((b"fLaC", b"ID3")):
        return StoredWave(_decode(path))
    cause = "the file is empty" if not data else "not a kind of wavetable that can be read"
    raise SynthError(f"{path}: {cause}; use WAV, FLAC, AIFF, Surge .wt or 16-bit .raw")


def _check_count(path: str | Path, sample_count: int) -> None:
    if sample_count > MAX_SAMPLES:
        raise SynthError(f"{path}: the wavetable is too long; the limit is {MAX_SAMPLES:,} samples")


def _read_raw(path: str | Path, data: bytes) -> StoredWave:
    count = len(data) // 2
    _check_count(path, count)
    if count and len(data) % 2:
        warn(f"{path}: ignored an odd last byte; a raw table holds 16-bit little-endian samples")
    samples = np.frombuffer(data, "<i2", count) / np.float32(32768)
    return StoredWave(samples[:, None], count if count == _RAW_TABLE_SAMPLES else None)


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


def _decode(path: str | Path) -> NDArray[np.float32]:
    """Reads in blocks, as the length in a header may be anything."""
    blocks: list[NDArray[np.float32]] = []
    count = 0
    try:
        with open_sound_file(path, "r") as file:
            while len(block := file.read(_READ_FRAMES, "float32", always_2d=True)):
                blocks.append(block)
                count += block.size
                _check_count(path, count)
    except TypeError as error:  # soundfile takes the extension at its word.
        raise SynthError(f"{path}: this has a header, so its name must not end in .raw") from error
    except RuntimeError as error:
        if not blocks:
            raise SynthError(f"{path}: cannot decode the wavetable: {reason(error)}") from error
        warn(f"{path}: damaged after {sum(map(len, blocks)):,} samples; using those")
    return np.concatenate(blocks) if blocks else np.zeros((0, 1), np.float32)


def _chunks(
    path: str | Path, data: bytes, byte_order: Literal["little", "big"]
) -> dict[bytes, bytes]:
    """The chunks that describe the sound. The overall size is ignored: it is often wrong."""
    chunks: dict[bytes, bytes] = {}
    position = 12
    for _ in range(_MOST_CHUNKS):
        if position + 8 > len(data):
            break
        tag, start = data[position : position + 4], position + 8
        size = int.from_bytes(data[position + 4 : start], byte_order)
        position = start + size
        if tag not in (b"data", b"SSND"):
            chunks.setdefault(tag, data[start:position])
        elif position > len(data) and size != 0xFFFF_FFFF:
            warn(f"{path}: the file is cut short by {position - len(data):,} bytes")
        # Some writers leave out the pad byte after a chunk of odd size.
        if size % 2 and not data[position : position + 1].isalpha():
            position += 1
    return chunks


def _wav_frame_size(chunks: dict[bytes, bytes]) -> int | None:
    if serum := re.match(rb"<!>\s*(\d{1,9})", chunks.get(b"clm ", b"")):
        return int(serum[1])
    surge = chunks.get(b"srge", b"")
    return int.from_bytes(surge[4:8], "little") if len(surge) >= 8 else None


def _wav_loop(chunks: dict[bytes, bytes]) -> range | None:
    try:
        loop_count, first, last = struct.unpack_from("<28xI12xII", chunks.get(b"smpl", b""))
    except struct.error:
        return None
    return range(first, last + 1) if loop_count else None


def _aiff_loop(chunks: dict[bytes, bytes]) -> range | None:
    """The instrument's sustain loop, which names two markers."""
    markers, offset = chunks.get(b"MARK", b""), 2
    positions = {}
    try:
        play_mode, first_marker, last_marker = struct.unpack_from(">8x3H", chunks.get(b"INST", b""))
        for _ in range(int.from_bytes(markers[:2])):
            marker, position, name_bytes = struct.unpack_from(">HIB", markers, offset)
            positions[marker] = position
            offset += 7 + (name_bytes | 1)
        return range(positions[first_marker], positions[last_marker]) if play_mode else None
    except (struct.error, KeyError):
        return None
