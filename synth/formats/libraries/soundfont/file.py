"""A SoundFont's tables: its presets, instruments, zones and samples. No sound is read here."""

import functools
import itertools
import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

from synth.errors import SynthError, did_you_mean
from synth.formats.file_copy import Stamp, stamp_of
from synth.formats.files import note_input
from synth.formats.libraries.samples import MOST_FRAMES, Sample, ogg_frames, open_regular

DRUM_BANK = 128
_LAYOUTS = {
    b"phdr": "<20s3H12x", b"pbag": "<2H", b"pmod": "<2Hh2H", b"pgen": "<Hh",
    b"inst": "<20sH", b"ibag": "<2H", b"imod": "<2Hh2H", b"igen": "<Hh", b"shdr": "<20s5IBb2xH",
}  # fmt: skip
_MOST_TABLE_BYTES, _MOST_CHUNKS = 1 << 22, 1000
_IN_ROM, _VORBIS = 0x8000, 0x10
_NUMBERS = re.compile(r"(?:(\d{1,5})\s*:\s*)?(\d{1,5})")


class FontPreset(NamedTuple):
    bank: int
    program: int
    name: str
    place: int  # in the file

    @property
    def numbers(self) -> str:
        return f"{self.bank}:{self.program}"


class FontModulator(NamedTuple):
    source: int
    generator: int
    amount: int
    via: int
    transform: int


class FontZone(NamedTuple):
    generators: list[tuple[int, int]]
    modulators: list[FontModulator]


class FontSample(NamedTuple):
    name: str
    sample: Sample | None  # None if it is empty, or in a sound card's ROM
    loop_start: int
    loop_end: int
    root_key: int
    correction_cents: int


def _text(name: bytes) -> str:
    return name.partition(b"\0")[0].decode("latin-1").strip()


def open_font(path: Path) -> "Font":
    note_input(path)
    return _font(path, stamp_of(path))


@functools.lru_cache(4)
def _font(path: Path, stamp: Stamp | None) -> "Font":
    return Font(path, stamp)


class Font:
    def __init__(self, path: Path, stamp: Stamp | None) -> None:
        self.path, self.stamp = path, stamp
        with open_regular(path, "SoundFont") as file:
            head = file.read(12)
            if (head[:4], head[8:]) != (b"RIFF", b"sfbk"):
                raise SynthError(f"{path}: this is not a SoundFont")
            self._chunks = dict(self._find_chunks(file))
            self._tables = {tag: self._read_table(file, tag) for tag in _LAYOUTS}
        # Each table ends in a row that only says where the last one's items end.
        headers = struct.iter_unpack(_LAYOUTS[b"phdr"], self._tables[b"phdr"])
        presets = [
            FontPreset(bank, program, _text(name), place)
            for place, (name, program, bank, _) in enumerate(list(headers)[:-1])
        ]
        by_numbers = {preset[:2]: preset for preset in reversed(presets)}
        self.presets = dict(sorted(by_numbers.items()))
        if not presets:
            raise self.damaged("it has no presets")

    def damaged(self, cause: str) -> SynthError:
        return SynthError(f"{self.path}: the SoundFont is damaged: {cause}")

    def preset(self, wanted: str) -> FontPreset:
        """By `bank:program`, by its name, or by its program in bank 0. The default is the first."""
        names = {each.name.casefold(): each for each in reversed(self.presets.values())}
        found = names.get(wanted.casefold()) if wanted else next(iter(self.presets.values()))
        if numbers := _NUMBERS.fullmatch(wanted):
            found = self.presets.get((int(numbers[1] or 0), int(numbers[2]))) or found
        if found is None:
            hint = did_you_mean(wanted, names) or "; `synth patches FILE` lists them"
            raise SynthError(f'{self.path}: there is no preset "{wanted:.80}"{hint}')
        return found

    def preset_zones(self, preset: FontPreset) -> list[FontZone]:
        return self._zones(b"phdr", preset.place)

    def instrument_zones(self, number: int) -> list[FontZone]:
        return self._zones(b"inst", number)

    def sample(self, number: int) -> FontSample:
        name, start, end, loop_start, loop_end, rate_hz, key, cents, kind = self._rows(
            b"shdr", number, number + 1
        )[0]
        named = functools.partial(FontSample, _text(name))
        if kind & _IN_ROM or start == end:
            return named(None, 0, 0, 0, 0)
        sound, low_bytes = self._chunks.get(b"smpl", range(0)), self._chunks.get(b"sm24", range(0))
        width = 1 if kind & _VORBIS else 2
        if not start < end <= len(sound) // width + 1:
            raise self.damaged(f'the sample "{_text(name)}" lies outside the sound')
        end = min(end, len(sound) // width)
        offset, size = sound.start + width * start, width * (end - start)
        storage: Literal["pcm", "vorbis"] = "vorbis" if kind & _VORBIS else "pcm"
        frames = self._vorbis_frames(offset, size) if kind & _VORBIS else end - start
        if frames > MOST_FRAMES:
            raise self.damaged(f'the sample "{_text(name)}" claims {frames:,} frames')
        bits = 24 if storage == "pcm" and len(low_bytes) >= len(sound) // 2 else 16
        sample = Sample(
            self.path, self.stamp, storage, frames, rate_hz or 44100, 1, bits, offset, size,
            low_bytes.start + start,
        )  # fmt: skip
        first = 0 if kind & _VORBIS else start
        loop = loop_start - first, loop_end - first
        return named(sample if frames else None, *loop, key if key < 128 else 60, cents)

    def _vorbis_frames(self, offset: int, size: int) -> int:
        with open_regular(self.path, "SoundFont") as file:
            if (frames := ogg_frames(file, offset, size)) is None:
                raise self.damaged("a compressed sample is cut short, or is not Ogg Vorbis")
            return frames

    def _find_chunks(self, file: BinaryIO) -> Iterator[tuple[bytes, range]]:
        position, end = 12, file.seek(0, os.SEEK_END)
        for _ in range(_MOST_CHUNKS):
            file.seek(position)
            if len(header := file.read(9)) < 9:
                return
            if header[0] == 0:  # a pad byte, which many writers leave out
                position, header = position + 1, header[1:]
            tag, size = struct.unpack_from("<4sI", header)
            start = position + 8
            position = start + (4 if tag == b"LIST" else size)
            if position > end:
                missing = f"{position - end:,} bytes or more are missing"
                raise SynthError(f"{self.path}: the SoundFont is cut short; {missing}")
            yield tag, range(start, position)
            if tag == b"shdr":
                return

    def _read_table(self, file: BinaryIO, tag: bytes) -> bytes:
        if (place := self._chunks.get(tag)) is None:
            cause = f"it has no {tag.decode()} table"
            raise SynthError(f"{self.path}: the SoundFont is cut short or damaged: {cause}")
        if len(place) > _MOST_TABLE_BYTES or len(place) % struct.calcsize(_LAYOUTS[tag]):
            raise self.damaged(f"its {tag.decode()} table has a wrong size")
        file.seek(place.start)
        return file.read(len(place))

    def _rows(self, tag: bytes, first: int, end: int) -> list[tuple[Any, ...]]:
        size, table = struct.calcsize(_LAYOUTS[tag]), self._tables[tag]
        if not first <= end <= len(table) // size:
            raise self.damaged(f"an index into its {tag.decode()} table is out of range")
        return list(struct.iter_unpack(_LAYOUTS[tag], table[first * size : end * size]))

    def _zones(self, owners: bytes, number: int) -> list[FontZone]:
        level = owners[:1]
        first, end = (row[-1] for row in self._rows(owners, number, number + 2))
        bags = self._rows(level + b"bag", first, end + 1)
        return [
            FontZone(
                self._rows(level + b"gen", bag[0], following[0]),
                [FontModulator(*row) for row in self._rows(level + b"mod", bag[1], following[1])],
            )
            for bag, following in itertools.pairwise(bags)
        ]
