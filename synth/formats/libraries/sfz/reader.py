"""Reads an SFZ instrument: each region takes on the opcodes of the headers above it."""

import re
from pathlib import Path

from synth.errors import SynthError
from synth.formats.file_copy import stamp_of
from synth.formats.libraries import sources
from synth.formats.libraries.computed import COMPUTED, SILENCE, computed_file
from synth.formats.libraries.progress import tell_progress
from synth.formats.libraries.regions import MOST_REGIONS, Library, summed_up, usual_modulators
from synth.formats.libraries.samples import SampleFile, read_sample_file
from synth.formats.libraries.sfz.controls import SfzControls, curve_through
from synth.formats.libraries.sfz.folder import Folder
from synth.formats.libraries.sfz.opcodes import (
    KEY_OPCODES,
    WITHOUT_SOUND,
    key_in,
    number_in,
    usual_spelling,
)
from synth.formats.libraries.sfz.region import RegionReader, unplayed
from synth.formats.libraries.sfz.text import SfzText

_LEVELS = ("global", "master", "group", "region")
_MOST_OPCODES = 4_000_000  # in all regions together, with those that they take on
_SETS_CONTROLLER = re.compile(r"set_(hd|real)?cc(\d{1,3})")
_CURVE_POINT = re.compile(r"v(\d{1,3})")

Opcodes = dict[str, str]


def read_sfz(path: Path) -> Library:
    return _SfzReader(path).library()


class _SfzReader:
    def __init__(self, path: Path) -> None:
        self._path, self._folder, self._controls = path, Folder(path.parent), SfzControls()
        self._folder.stamps[path] = stamp_of(path)
        self._text = SfzText(path, self._folder)
        self._levels: list[Opcodes] = [{} for _ in _LEVELS]
        self._regions: list[Opcodes] = []
        self._settings: Opcodes = {}
        self._unplayed: dict[str, None] = {}
        self._files: dict[str, SampleFile | None] = {SILENCE: None}
        self._opcode_count, self._first_keyswitch = 0, -1
        for number, (header, given) in enumerate(self._text.sections()):
            opcodes = [(usual_spelling(name), value) for name, value in given]
            if header in _LEVELS:
                self._read_level(_LEVELS.index(header), opcodes, number)
            elif header == "control":
                self._read_control(opcodes)
            elif header == "curve":
                self._read_curve(dict(opcodes))
            elif header:
                self._unplayed[f"<{header}>"] = None

    def library(self) -> Library:
        if not self._regions:
            lacking = "".join(f"; {name} is missing" for name in self._text.missing_includes[:1])
            raise SynthError(f"{self._path}: there is no <region> with a sample in it{lacking}")
        regions = []
        for opcodes in self._regions:
            file = self._file(opcodes["sample"])
            if file or opcodes["sample"] == SILENCE:
                regions.append(RegionReader(opcodes, file, self._controls).region)
        taken = {each.source for region in regions for each in region.modulators}
        for region in regions:
            region.modulators += usual_modulators(taken)
        switches = {
            key
            for each in {each for region in regions for each in region.conditions}
            if each.source == sources.KEYSWITCH
            for key in range(max(int(each.lowest), 0), min(int(each.highest), 127) + 1)
        }
        left_out = {
            "missing samples": [name for name, file in self._files.items() if not file][1:],
            "missing includes": self._text.missing_includes,
            "opcodes that are not played": list(self._unplayed),
        }
        return Library(
            regions,
            self._folder.stamps,
            self._controls.defaults,
            keyswitches=frozenset(switches),
            first_keyswitch=self._first_keyswitch,
            warning=summed_up(self._path, left_out),
        )

    def _file(self, name: str) -> SampleFile | None:
        if name in COMPUTED:
            return computed_file(name)
        if name not in self._files:
            tell_progress(0)
            found = self._folder.find(name)
            self._files[name] = read_sample_file(found) if found else None
        return self._files[name]

    def _read_level(self, level: int, opcodes: list[tuple[str, str]], number: int) -> None:
        self._levels[level:] = [{} for _ in _LEVELS[level:]]
        own = self._levels[level]
        for name, value in opcodes:
            if KEY_OPCODES.fullmatch(name) and (key := key_in(value)) is not None:
                value = str(key + self._key_offset if key >= 0 else key)
            for each in ("lokey", "hikey", "pitch_keycenter") if name == "key" else (name,):
                if (called := unplayed(each, value)) is None:
                    own[each] = value
                else:
                    self._unplayed[called] = None
        if "polyphony" in own:
            own["polyphony_header"] = str(number)
        if "sw_default" in own:
            self._first_keyswitch = int(own["sw_default"])
        if _LEVELS[level] == "region":
            self._add_region({name: value for each in self._levels for name, value in each.items()})

    @property
    def _key_offset(self) -> int:
        semitones, octaves = (
            int(number_in(self._settings.get(name, "")) or 0)
            for name in ("note_offset", "octave_offset")
        )
        return min(max(semitones + 12 * octaves, -128), 128)

    def _add_region(self, opcodes: Opcodes) -> None:
        self._opcode_count += len(opcodes) + 1
        if len(self._regions) >= MOST_REGIONS or self._opcode_count > _MOST_OPCODES:
            limits = f"{MOST_REGIONS:,} regions, or {_MOST_OPCODES:,} opcodes in them"
            raise SynthError(f"{self._path}: it has over {limits}")
        if name := opcodes.get("sample", "").strip('"'):
            folder = self._settings.get("default_path", "")
            opcodes["sample"] = name.lower() if name.startswith("*") else folder + name
            self._regions.append(opcodes)

    def _read_control(self, opcodes: list[tuple[str, str]]) -> None:
        for name, value in opcodes:
            if (sets := _SETS_CONTROLLER.fullmatch(name)) and (
                number := number_in(value)
            ) is not None:
                position = number * 127 if sets[1] else number
                # Halfway is 64, where a pan is in the middle.
                self._controls.defaults[int(sets[2])] = (
                    64 if position == 63.5 else min(max(position, 0), 127)
                )
            elif name in ("default_path", "note_offset", "octave_offset"):
                self._settings[name] = value
            elif not WITHOUT_SOUND.fullmatch(name):
                self._unplayed[name] = None

    def _read_curve(self, opcodes: Opcodes) -> None:
        index = number_in(opcodes.get("curve_index", ""))
        points = tuple(
            (float(point[1]), number_in(value) or 0.0)
            for name, value in opcodes.items()
            if (point := _CURVE_POINT.fullmatch(name))
        )
        curves = self._controls.curves
        curves[len(curves) if index is None else int(index)] = curve_through(points)
