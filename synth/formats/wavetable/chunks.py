"""The chunks of WAV and AIFF files: plain samples, and the markers that divide them into cycles."""

import re
import struct
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from synth.errors import warn

Chunks = dict[bytes, memoryview]

_MOST_CHUNKS = 10_000
_SIZE_UNKNOWN = 0xFFFF_FFFF
_TAG_PCM, _TAG_FLOAT, _TAG_EXTENSIBLE = 1, 3, 0xFFFE
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")


def read_chunks(path: str | Path, data: bytes, byte_order: Literal["little", "big"]) -> Chunks:
    """The first chunk of each name. The overall size is ignored: it is often wrong."""
    chunks: Chunks = {}
    position = 12
    for _ in range(_MOST_CHUNKS):
        if position + 8 > len(data):
            break
        tag, start = data[position : position + 4], position + 8
        size = int.from_bytes(data[position + 4 : start], byte_order)
        if tag in (b"data", b"SSND") and tag not in chunks:
            if size == _SIZE_UNKNOWN and b"ds64" in chunks:
                size = int.from_bytes(chunks[b"ds64"][8:16], "little")
            size = _sound_size(path, data, start, size)
        position = start + size
        chunks.setdefault(tag, memoryview(data)[start:position])
        # Some writers leave out the pad byte after a chunk of odd size.
        if size % 2 and not _begins_chunk(data, position, byte_order):
            position += 1
    return chunks


def _begins_chunk(data: bytes, position: int, byte_order: Literal["little", "big"]) -> bool:
    """A pad byte may hold anything, so a name counts only if the size after it is plausible."""
    size = int.from_bytes(data[position + 4 : position + 8], byte_order)
    is_named_later = bool(_CHUNK_NAME.match(data, position + 1))
    return bool(_CHUNK_NAME.match(data, position)) and not (
        is_named_later and position + 8 + size > len(data)
    )


def _sound_size(path: str | Path, data: bytes, start: int, size: int) -> int:
    rest = len(data) - start
    if size == 0 and rest and not _CHUNK_NAME.match(data, start):
        warn(f"{path}: the header gives the sound no length; using the rest of the file")
        return rest
    if rest < size != _SIZE_UNKNOWN:
        warn(f"{path}: the file is cut short by {size - rest:,} bytes")
    return min(size, rest)


def plain_wav_samples(chunks: Chunks, limit: int) -> NDArray[np.float32] | None:
    """At most `limit` samples and one more a channel, shaped (samples, channels).

    None unless the WAV holds little-endian integers or floats, which is when libsndfile is needed.
    That library gives up on several kinds of wrong size that wavetable editors write.
    """
    layout = chunks.get(b"fmt ", b"")
    if len(layout) < 16 or b"data" not in chunks:
        return None
    tag, channels, frame_bytes, bits = struct.unpack_from("<HH8xHH", layout)
    if tag == _TAG_EXTENSIBLE:
        tag = int.from_bytes(layout[24:26], "little")
    width = (bits + 7) // 8
    widths = {_TAG_PCM: (1, 2, 3, 4), _TAG_FLOAT: (4, 8)}.get(tag, ())
    if width not in widths or not channels or frame_bytes != channels * width:
        return None
    count = min(len(chunks[b"data"]) // frame_bytes, limit // channels + 1)
    stored = np.frombuffer(chunks[b"data"], np.uint8, count * frame_bytes)
    if tag == _TAG_FLOAT:
        with np.errstate(over="ignore", invalid="ignore"):
            return stored.view(f"<f{width}").astype(np.float32).reshape(count, channels)
    widened = np.zeros((count * channels, 4), np.uint8)
    widened[:, 4 - width :] = stored.reshape(-1, width)
    if width == 1:
        widened[:, 3] ^= 0x80  # Only 8-bit samples are unsigned.
    samples = widened.view("<i4").astype(np.float32).reshape(count, channels)
    samples /= 1 << 31
    return samples


def has_waveedit_format(chunks: Chunks) -> bool:
    """16-bit mono at 44.1 kHz."""
    return chunks.get(b"fmt ", b"")[2:16] == struct.pack("<HIIHH", 1, 44_100, 88_200, 2, 16)


def wav_frame_size(chunks: Chunks) -> int | None:
    if serum := re.match(rb"<!>\s*(\d{1,9})", chunks.get(b"clm ", b"")):
        return int(serum[1])
    surge = chunks.get(b"srge", b"")
    return int.from_bytes(surge[4:8], "little") if len(surge) >= 8 else None


def wav_loop(chunks: Chunks) -> range | None:
    try:
        loop_count, first, last = struct.unpack_from("<28xI12xII", chunks.get(b"smpl", b""))
    except struct.error:
        return None
    return range(first, last + 1) if loop_count else None


def aiff_loop(chunks: Chunks) -> range | None:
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
