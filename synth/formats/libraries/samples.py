"""Where a sample lies, and what its file's header says of it."""

import os
import re
import stat
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

from synth.errors import SynthError
from synth.formats.file_copy import Stamp, stamp_of
from synth.formats.files import note_input, reading
from synth.formats.libsndfile import open_sound_file, reason
from synth.formats.wavetable.chunks import Chunks, aiff_loop, wav_loop

MOST_FRAMES = 1 << 30
_MOST_CHUNKS, _LONGEST_CHUNK_BYTES = 1000, 1 << 16
_UNSTATED_SIZE = 0x7FFF_F000  # and above, as written to a pipe
_HARMLESS_SHORTFALL_BYTES = 8
_FLAC_APPLICATION, _LONGEST_OGG_PAGE_BYTES = 2, 65_307
_LOOP_TAG = re.compile(rb"\0LOOP_?(START|LENGTH|END)=(\d{1,10})", re.IGNORECASE)
_BITS = {"PCM_24": 24, "PCM_32": 32, "FLOAT": 32, "DOUBLE": 32}


class Sample(NamedTuple):
    """Equal samples share their memory."""

    path: Path
    stamp: Stamp | None
    storage: Literal["file", "pcm", "vorbis", "computed"]  # the middle two lie inside a font
    frames: int
    rate_hz: float
    channels: int = 1
    bits: int = 16  # or 24, or 32 for floats
    offset_bytes: int = 0
    size_bytes: int = 0
    low_offset_bytes: int = 0  # of the low bytes of a 24-bit font
    is_reversed: bool = False

    @property
    def memory_bytes(self) -> int:
        return self.frames * self.channels * self.bits // 8


class SampleFile(NamedTuple):
    sample: Sample
    loop: range | None
    root_key: float | None


@contextmanager
def open_regular(path: Path, what: str) -> Iterator[BinaryIO]:
    """Opening a pipe would wait for ever, and a device may have no end."""
    with reading(path, what):
        if not stat.S_ISREG(path.stat().st_mode):
            raise SynthError(f"{path}: the {what} is a pipe, a device or a folder, not a file")
        note_input(path)
        with path.open("rb") as file:
            yield file


def read_sample_file(path: Path) -> SampleFile:
    """Its header alone."""
    with open_regular(path, "sample") as file:
        head = file.read(_LONGEST_CHUNK_BYTES)
        chunks = _flac_chunks(file) if head.startswith(b"fLaC") else _chunks(path, file, head)
        if head.startswith(b"OggS") and ogg_frames(file, 0, file.seek(0, os.SEEK_END)) is None:
            raise SynthError(f"{path}: the sample is cut short")
    try:
        with open_sound_file(path) as sound:
            frames, channels, bits = sound.frames, sound.channels, _BITS.get(sound.subtype, 16)
            rate_hz = sound.samplerate
    except RuntimeError as error:
        raise SynthError(f"{path}: cannot read the sample: {reason(error)}") from None
    if not 0 <= frames <= MOST_FRAMES:
        raise SynthError(f"{path}: the sample is cut short, or longer than {MOST_FRAMES:,} frames")
    sample = Sample(path, stamp_of(path), "file", frames, rate_hz, min(channels, 2), bits)
    loop = wav_loop(chunks) or aiff_loop(chunks) or _tagged_loop(head, frames)
    return SampleFile(sample, loop, _root_key(chunks))


def ogg_frames(file: BinaryIO, offset: int, size: int) -> int | None:
    """A stream's last page says how long it is. None if that page is not whole."""
    file.seek(offset + max(size - _LONGEST_OGG_PAGE_BYTES, 0))
    tail = file.read(min(size, _LONGEST_OGG_PAGE_BYTES))
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]]):
        return None
    return int.from_bytes(page[6:14], "little")


def _chunks(path: Path, file: BinaryIO, head: bytes) -> Chunks:
    """The beginning of each chunk of a WAV or an AIFF file."""
    chunks: Chunks = {}
    layout = {b"RIFF": "<4sI", b"FORM": ">4sI"}.get(head[:4])
    position, end = 12, file.seek(0, os.SEEK_END)
    while layout and position + 8 <= end and len(chunks) < _MOST_CHUNKS:
        file.seek(position)
        tag, size = struct.unpack(layout, file.read(8))
        if tag in chunks and not size:
            break
        chunks[tag] = memoryview(file.read(min(size, _LONGEST_CHUNK_BYTES)))
        position += 8 + size + size % 2
        is_short = position - end > _HARMLESS_SHORTFALL_BYTES and size < _UNSTATED_SIZE
        if tag in (b"data", b"SSND") and is_short:
            raise SynthError(f"{path}: the sample is cut short by {position - end:,} bytes")
    return chunks


def _flac_chunks(file: BinaryIO) -> Chunks:
    """FLAC keeps the chunks of the file that it was made from, each in a block of its own."""
    chunks: Chunks = {}
    position = 4
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        if len(header := file.read(4)) < 4:
            break
        size = int.from_bytes(header[1:])
        if header[0] & 0x7F == _FLAC_APPLICATION:
            block = file.read(min(size, _LONGEST_CHUNK_BYTES))
            chunks[block[4:8]] = memoryview(block[12:])
        if header[0] & 0x80:
            break
        position += 4 + size
    return chunks


def _tagged_loop(head: bytes, frames: int) -> range | None:
    """Ogg has no loops of its own, so games put them in its comments."""
    tags = {name.upper(): int(value) for name, value in _LOOP_TAG.findall(head)}
    if b"START" not in tags or not head.startswith((b"OggS", b"fLaC")):
        return None
    start = tags[b"START"]
    return range(start, start + tags[b"LENGTH"] if b"LENGTH" in tags else tags.get(b"END", frames))


def _root_key(chunks: Chunks) -> float | None:
    if len(sampler := chunks.get(b"smpl", b"")) >= 20:
        key, fraction = struct.unpack_from("<12xII", sampler)
        # Editors that know no pitch write 0.
        return key + fraction / 2**32 if 0 < key < 128 else None
    if len(instrument := bytes(chunks.get(b"INST", b"")) or bytes(chunks.get(b"inst", b""))) >= 2:
        key, cents = struct.unpack_from("Bb", instrument)
        return key - cents / 100 if 0 < key < 128 else None
    return None
