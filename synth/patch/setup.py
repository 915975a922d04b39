"""A setup: parts that make layers, splits, a sound for each channel or a drum kit; and its file."""

import copy
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

from synth.errors import SynthError
from synth.patch.checks import (
    check_integer,
    check_number,
    check_path,
    check_text,
    clamp,
    located,
    native,
    shown,
)
from synth.patch.document import Table, as_list, as_table, check_keys, parse_document
from synth.patch.editions import EDITION, earlier_sound, edition_of
from synth.patch.folders import SUFFIX, factory_files, find_sound
from synth.patch.notes import parse_note
from synth.patch.patch import Patch, contents_of, fill_patch, patch_table, read_patch
from synth.patch.patch_file import (
    LABELS,
    PATCH_KEYS,
    differences,
    heading_of,
    labels_of,
    path_text,
    read_contents,
    read_labels,
    read_sound_file,
    save_sound,
    sound_text,
)
from synth.patch.wave_files import put_waves_beside

MAX_PARTS = 64
MAX_FLAT_PARTS = 256
MAX_NESTING = 16
_TRANSPOSE_RANGE = (-127, 127)
_GAIN_RANGE_DB = (-96.0, 24.0)


@dataclass
class Part:
    """A sound and the notes that reach it. `channel` is 1 to 16, or None for all.

    `keys` and `velocities` are inclusive, and apply to the note as played, before transposition.
    A note in a part quickly silences the other parts with the same `choke`, unless that is 0.
    """

    patch: "Patch | Setup"
    channel: int | None = None
    keys: tuple[int, int] = (0, 127)
    velocities: tuple[int, int] = (1, 127)
    transpose: int = 0
    gain_db: float = 0.0
    pan: float = 0.0
    choke: int = 0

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

    @staticmethod
    def load(name_or_path: str | PathLike[str]) -> "Setup":
        """A factory setup, one in the user's folder, or a setup file."""
        sound = load_sound(name_or_path)
        if not isinstance(sound, Setup):
            raise SynthError(f"{sound.path} is a patch, not a setup of parts; use Patch.load")
        return sound

    def save(self, path: str | PathLike[str]) -> None:
        """Write each part as its patch's name or file, and what differs from that."""

        def table_for(destination: Path) -> Table:
            saved = self.copy()  # What could not be loaded again is not written.
            put_waves_beside(destination, [patch._values for patch in patches_of(saved)])
            return {"bank": EDITION} | _sound_table(saved, destination)

        save_sound(path, table_for)

    def copy(self) -> "Setup":
        """A copy that shares no part and no patch with this setup."""
        flatten(self)  # Refuses a setup that holds itself.
        parts = [replace(part, patch=copy_of_checked(part.patch)) for part in self.parts]
        return replace(self, parts=parts)


Sound = Patch | Setup
_PART_KEYS = (*(each.name for each in fields(Part)), "set")


def copy_of_checked(sound: Sound) -> Sound:
    """A copy, without the cost of checking each part again."""
    if isinstance(sound, Patch):
        return sound.copy()
    twin = copy.copy(sound)
    twin.parts = [copy.copy(part) for part in sound.parts]
    for part in twin.parts:
        part.patch = copy_of_checked(part.patch)
    return twin


def patches_of(sound: Sound) -> list[Patch]:
    """Every patch in the sound, whether or not a note can reach it."""
    if isinstance(sound, Patch):
        return [sound]
    return [patch for part in sound.parts for patch in patches_of(part.patch)]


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


def check_flat_count(count: int) -> None:
    if count > MAX_FLAT_PARTS:
        raise SynthError(f"more than {MAX_FLAT_PARTS} parts, counting those of nested setups")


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
            nested.append(
                Part(inner.patch, channel, keys, velocities, transpose, gain_db, pan, choke)
            )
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
    return _Reader().read_file(find_sound(name_or_path))


def load_program(number: int) -> Sound:
    """The factory sound of this program number. Past the last, the numbers start again."""
    files = list(factory_files().values())
    return load_sound(files[number % len(files)])


def loads(text: str) -> Sound:
    """The sound that `text` describes, as `dumps` writes it or as a file would."""
    document = parse_document(check_text("a sound", text))
    edition = edition_of(document, text, None) if "bank" in document else None
    return _Reader().read_sound(document, None, edition)


class _Reader:
    """Follows a setup's references, and stops early at a cycle or at too many parts."""

    def __init__(self) -> None:
        self._open_files: list[Path] = []
        self._nesting = 0
        self._patch_count = 0

    def read_file(self, path: Path) -> Sound:
        if path in self._open_files:
            raise SynthError(f"the setup {path} contains itself")
        document, edition = read_sound_file(path)
        self._open_files.append(path)
        with located(path):
            sound = self.read_sound(document, path.parent, edition)
        self._open_files.pop()
        sound.path = path
        return sound

    def read_sound(self, document: Table, folder: Path | None, edition: int | None) -> Sound:
        if "part" in document:
            return self._read_setup(document, folder, edition)
        self._patch_count += 1
        check_flat_count(self._patch_count)
        return read_patch(document, folder)

    def _read_setup(self, document: Table, folder: Path | None, edition: int | None) -> Setup:
        for key in document:
            if key in PATCH_KEYS and key not in LABELS:
                raise SynthError(f"a setup has no [{key}] of its own; put it under a part's set")
        check_keys(document, (*LABELS, "part"))
        if self._nesting >= MAX_NESTING:
            raise SynthError(f"setups are nested more than {MAX_NESTING} deep")
        self._nesting += 1
        parts = []
        for number, entry in enumerate(as_list("part", document["part"], MAX_PARTS), 1):
            with located(f"[[part]] {number}"):
                parts.append(self._read_part(as_table("a part", entry), folder, edition))
        self._nesting -= 1
        setup = Setup(parts)
        _set_labels(setup, document)
        flatten(setup)  # Finds a part whose zone shuts out the whole setup that it names.
        return setup

    def _read_part(self, table: Table, folder: Path | None, edition: int | None) -> Part:
        check_keys(table, _PART_KEYS, required=["patch"])
        reference = table.pop("patch")
        if isinstance(reference, dict):
            sound = self.read_sound(as_table("patch", reference), folder, edition)
        elif earlier := earlier_sound(name := check_text("patch", reference), edition):
            sound = self.read_sound(earlier, None, edition)
        else:
            sound = self.read_file(find_sound(name, folder, factory_first=edition == EDITION))
        if "set" in table:
            overrides = as_table("set", table.pop("set"))
            with located("set"):
                _set_labels(sound, overrides)
                contents = read_contents(overrides, folder)
                for patch in patches_of(sound):
                    fill_patch(patch, contents)
        return Part(sound, **cast(dict[str, Any], table))


def _set_labels(sound: Sound, table: Table) -> None:
    for label, text in read_labels(table).items():
        setattr(sound, label, text)


def dumps(sound: Sound) -> str:
    """The sound as text that names no other sound, and names wave files by absolute path."""
    flatten(sound)
    return sound_text(_sound_table(sound, None))


def _sound_table(sound: Sound, destination: Path | None) -> Table:
    if isinstance(sound, Patch):
        return patch_table(sound, destination)
    parts = [_part_table(replace(part), destination) for part in sound.parts]
    return heading_of(sound) | {"part": parts}


def _part_table(part: Part, destination: Path | None) -> Table:
    zone = {
        each.name: getattr(part, each.name)
        for each in fields(part)
        if each.name != "patch" and getattr(part, each.name) != each.default
    }
    sound = part.patch
    if destination is None:
        return {"patch": _sound_table(sound, None), **zone}
    origin = _origin(sound, destination)
    if isinstance(sound, Setup):
        if origin == sound:
            return {"patch": _reference(origin, destination), **zone}
        return {"patch": _sound_table(sound, destination), **zone}
    base = origin if isinstance(origin, Patch) else Patch.load("init")
    overrides: Table = {
        key: text for key, text in labels_of(sound).items() if text != getattr(base, key)
    }
    overrides |= differences(contents_of(sound), contents_of(base), destination)
    table = {"patch": _reference(base, destination), **zone}
    return table | {"set": overrides} if overrides else table


def _origin(sound: Sound, destination: Path) -> Sound | None:
    """What the sound's file holds now, unless that is gone or rests on the file being replaced."""
    if sound.path is not None:
        with suppress(SynthError):
            origin = load_sound(check_path(sound.path))
            if not _rests_on(origin, destination):
                return origin
    return None


def _rests_on(sound: Sound, path: Path) -> bool:
    parts = sound.parts if isinstance(sound, Setup) else []
    return sound.path == path or any(_rests_on(part.patch, path) for part in parts)


def _reference(origin: Sound, destination: Path) -> str:
    assert origin.path is not None
    if factory_files().get(origin.path.stem) == origin.path:
        return origin.path.stem
    text = path_text(origin.path, destination)
    return text if "/" in text or text.endswith(SUFFIX) else f"./{text}"
