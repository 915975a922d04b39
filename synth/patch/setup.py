"""A setup: parts that make layers, splits, a sound for each channel or a drum kit."""

import copy
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from synth.errors import SynthError
from synth.formats.file_copy import FileCopy
from synth.patch.checks import (
    check_integer,
    check_number,
    check_text,
    clamp,
    located,
    native,
    shown,
)
from synth.patch.document import Table, format_document
from synth.patch.folders import factory_files, find_sound
from synth.patch.notes import parse_note
from synth.patch.patch import Patch
from synth.patch.saving.documents import Seen, checked_text, save_document
from synth.patch.setup_file import (
    MAX_NESTING,
    MAX_PARTS,
    Outline,
    SetupOutline,
    check_flat_count,
    read_file,
    read_text,
    whole_table,
)
from synth.patch.table.mixer import MIXER
from synth.patch.wave_files import inline_lost_waves, put_waves_beside

_TRANSPOSE_RANGE = (-127, 127)
_GAIN_RANGE_DB = MIXER["gain_db"].minimum, MIXER["gain_db"].maximum
_SWITCHES = {name: row.default for name, row in MIXER.items() if row.kind == "switch"}


@dataclass
class Part:
    """A sound and the notes that reach it. `channel` is 1 to 16, or None for all.

    `keys` and `velocities` are inclusive, and apply to the note as played, before transposition.
    A note in a part quickly silences the other parts with the same `choke`, unless that is 0.
    `sustain`, `bend` and `wheel` say whether the pedal and the two wheels reach it.
    """

    patch: "Patch | Setup"
    channel: int | None = None
    keys: tuple[int, int] = (0, 127)
    velocities: tuple[int, int] = (1, 127)
    transpose: int = 0
    gain_db: float = 0.0
    pan: float = 0.0
    choke: int = 0
    sustain: bool = True
    bend: bool = True
    wheel: bool = True
    mute: bool = False
    solo: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.patch, Patch | Setup):
            raise SynthError(f"patch must be a Patch or a Setup, not {shown(self.patch)}")
        if self.channel is not None:
            self.channel = check_integer("channel", self.channel, 1, 16)
        with located("keys"):
            self.keys = _rising(*map(parse_note, _ends(self.keys)))
        with located("velocities"):
            ends = _ends(self.velocities)
            self.velocities = _rising(*(check_integer("a velocity", end, 0, 127) for end in ends))
        self.transpose = check_integer("transpose", self.transpose, *_TRANSPOSE_RANGE)
        self.gain_db = check_number("gain_db", self.gain_db, *_GAIN_RANGE_DB, "dB")
        self.pan = check_number("pan", self.pan, -1, 1)
        self.choke = check_integer("choke", self.choke, 0, 16)
        for name in _SWITCHES:
            setattr(self, name, MIXER[name].check(getattr(self, name)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_SWITCHES | state)  # An earlier release may have pickled it.


@dataclass
class Setup:
    """1 to 64 parts. Setups are equal when all but their `path` is the same."""

    parts: list[Part]
    name: str = "Setup"
    category: str = ""
    description: str = ""
    path: Path | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        self.parts = _checked_parts(self.parts)
        self._seen: Seen = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_seen": {}} | state)  # An earlier release may have pickled it.

    @staticmethod
    def load(name_or_path: str | PathLike[str]) -> "Setup":
        """A factory setup, one in the user's folder, or a setup file."""
        sound = load_sound(name_or_path)
        if not isinstance(sound, Setup):
            raise SynthError(f"{sound.path} is a patch, not a setup of parts; use Patch.load")
        return sound

    def save(self, path: str | PathLike[str]) -> None:
        """Write every part whole, so that no other sound or release changes how it sounds."""

        def table_for(destination: Path) -> Table:
            saved = self.copy()  # What could not be loaded again is not written.
            for patch in patches_of(saved):
                put_waves_beside(destination, patch._values, patch._waves)
            return whole_table(_outline(saved), destination)

        def table_of(text: str, destination: Path) -> Table:
            return whole_table(_outline(_built(read_text(text, destination))), destination)

        self._seen = save_document(path, table_for, table_of, self._seen)

    def copy(self) -> "Setup":
        """A copy that shares no part and no patch with this setup."""
        flatten(self)  # Refuses a setup that holds itself.
        parts = [replace(part, patch=copy_of_checked(part.patch)) for part in self.parts]
        twin = replace(self, parts=parts)
        twin._seen = self._seen
        return twin


Sound = Patch | Setup


def map_patches(sound: Sound, replacement: Callable[[Patch], Patch]) -> Sound:
    """The same parts around other patches, without the cost of checking each part again."""
    if isinstance(sound, Patch):
        return replacement(sound)
    twin = copy.copy(sound)
    twin.parts = [copy.copy(part) for part in sound.parts]
    for part in twin.parts:
        part.patch = map_patches(part.patch, replacement)
    return twin


def copy_of_checked(sound: Sound) -> Sound:
    return map_patches(sound, Patch.copy)


def patches_of(sound: Sound) -> list[Patch]:
    """Every patch in the sound, whether or not a note can reach it."""
    if isinstance(sound, Patch):
        return [sound]
    return [patch for part in sound.parts for patch in patches_of(part.patch)]


def files_of(sound: Sound) -> dict[Path, FileCopy | None]:
    """The files that the sound comes from, each as it was read if that is known."""
    files = {sound.path: sound._seen.get(sound.path)} if sound.path else {}
    if isinstance(sound, Patch):
        return files | {wave.path: wave for wave in sound._waves.values()}
    return files | {
        path: file for part in sound.parts for path, file in files_of(part.patch).items()
    }


def give_file_of(original: Sound, sound: Sound) -> None:
    """Let `sound` stand for what was read from, or saved to, the file of `original`."""
    if type(sound) is type(original):
        sound.path, sound._seen = original.path, original._seen


def without_file(sound: Sound) -> Sound:
    """A copy that is saved afresh, with none of the comments of the file that it came from."""
    twin = copy_of_checked(sound)
    twin.path, twin._seen = None, {}
    return twin


def has_changed_files(sound: Sound) -> bool:
    return any(file and file.has_changed() for file in files_of(sound).values())


def flatten(sound: Sound) -> list[Part]:
    """Newly checked parts that each hold one of the sound's own Patch objects.

    A part of a nested setup is left out where its zone lies outside that of the part around it.
    """
    if isinstance(sound, Patch):
        return [Part(sound)]
    if not isinstance(sound, Setup):
        raise SynthError(f"a sound must be a Patch or a Setup, not {shown(sound)}")
    return _flatten(sound, ())


def _flatten(setup: Setup, around: tuple[Setup, ...]) -> list[Part]:
    if any(setup is outer for outer in around):
        raise SynthError(f"the setup {shown(setup.name)} contains itself")
    if len(around) >= MAX_NESTING:
        raise SynthError(f"setups are nested more than {MAX_NESTING} deep")
    flat: list[Part] = []
    for number, unchecked in enumerate(_checked_parts(setup.parts), 1):
        with located(f"part {number}"):
            part = replace(unchecked)  # Building it anew checks every field.
            if isinstance(part.patch, Patch):
                flat.append(part)
            else:
                flat += _nest(part, _flatten(part.patch, (*around, setup)))
        check_flat_count(len(flat))
    return flat


def _nest(outer: Part, inner_parts: list[Part]) -> list[Part]:
    nested = []
    for inner in inner_parts:
        keys = _overlap(outer.keys, inner.keys)
        velocities = _overlap(outer.velocities, inner.velocities)
        channels = {outer.channel, inner.channel} - {None}
        if keys and velocities and len(channels) < 2:
            transpose = int(clamp(outer.transpose + inner.transpose, *_TRANSPOSE_RANGE))
            gain_db = clamp(outer.gain_db + inner.gain_db, *_GAIN_RANGE_DB)
            pan = clamp(outer.pan + inner.pan, -1, 1)
            channel, choke = inner.channel or outer.channel, inner.choke or outer.choke
            part = Part(inner.patch, channel, keys, velocities, transpose, gain_db, pan, choke)
            for name, usual in _SWITCHES.items():
                setattr(
                    part, name, getattr(inner if getattr(outer, name) == usual else outer, name)
                )
            nested.append(part)
    if not nested:
        raise SynthError("its channel, keys and velocities reach no part of the setup it names")
    return nested


def _overlap(first: tuple[int, int], second: tuple[int, int]) -> tuple[int, int] | None:
    low, high = max(first[0], second[0]), min(first[1], second[1])
    return (low, high) if low <= high else None


def _checked_parts(parts: object) -> list[Part]:
    if not isinstance(parts, list | tuple) or not all(isinstance(part, Part) for part in parts):
        raise SynthError(f"parts must be a list of Part objects, not {shown(parts)}")
    if not 1 <= len(parts) <= MAX_PARTS:
        raise SynthError(f"a setup has 1 to {MAX_PARTS} parts, not {len(parts)}")
    return list(parts)


def _ends(zone: object) -> tuple[object, object]:
    zone = native(zone)
    if not isinstance(zone, list | tuple):
        return zone, zone
    if len(zone) not in (1, 2):
        raise SynthError(f"give one value or a pair [lowest, highest], not {shown(zone)}")
    return zone[0], zone[-1]


def _rising(low: int, high: int) -> tuple[int, int]:
    if low > high:
        raise SynthError(f"the lowest comes first, but {low} is above {high}")
    return low, high


def load_sound(name_or_path: str | PathLike[str]) -> Sound:
    """A factory sound, else one in the user's folder, else a file, with or without `.toml`."""
    return _built(read_file(find_sound(name_or_path)))


def load_program(number: int) -> Sound:
    """The factory sound of this program number. Past the last, the numbers start again."""
    files = list(factory_files().values())
    return load_sound(files[number % len(files)])


def loads(text: str) -> Sound:
    """The sound that `text` describes, as `dumps` writes it or as a file would."""
    return _built(read_text(check_text("a sound", text)))


def dumps(sound: Sound) -> str:
    """The sound as text that names no other sound, and names wave files by absolute path."""
    flatten(sound)
    sound = copy_of_checked(sound)
    for patch in patches_of(sound):
        inline_lost_waves(patch._values, patch._waves)
    return checked_text(format_document(whole_table(_outline(sound), None)))


def _built(outline: Outline) -> Sound:
    if isinstance(outline, Patch):
        return outline
    parts = []
    with located(outline.path) if outline.path else nullcontext():
        for number, (sound, zone) in enumerate(outline.parts, 1):
            with located(f"[[part]] {number}"):
                parts.append(Part(_built(sound), **zone))
        setup = Setup(parts, outline.name, outline.category, outline.description, outline.path)
        flatten(setup)  # Finds a part whose zone shuts out the whole setup that it names.
    setup._seen = outline._seen
    return setup


def _outline(sound: Sound) -> Outline:
    if isinstance(sound, Patch):
        return sound
    parts = [(_outline(part.patch), _zone_of(replace(part))) for part in sound.parts]
    return SetupOutline(parts, sound.name, sound.category, sound.description, sound.path)


def _zone_of(part: Part) -> dict[str, Any]:
    zone = ((each.name, each.default, getattr(part, each.name)) for each in fields(part)[1:])
    return {name: value for name, default, value in zone if value != default}
