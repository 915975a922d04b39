"""A setup: parts that make layers, splits, multitimbral rigs and drum kits."""

import copy
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from synth.errors import SynthError
from synth.patch.checks import check_integer, check_number, clamp, located, native, shown
from synth.patch.notes import parse_note
from synth.patch.patch import Patch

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
        from synth.patch.reading import load_sound  # Deferred: reading builds on this module.

        sound = load_sound(name_or_path)
        if not isinstance(sound, Setup):
            raise SynthError(f"{sound.path} is a patch, not a setup of parts; use Patch.load")
        return sound

    def save(self, path: str | PathLike[str]) -> None:
        """Write each part as its patch's name or file, and what differs from that."""
        from synth.patch.writing import save_sound  # Deferred: writing builds on this module.

        save_sound(self, path)

    def copy(self) -> "Setup":
        """A copy that shares no part and no patch with this setup."""
        flatten(self)  # Refuses a setup that holds itself.
        parts = [replace(part, patch=copy_of_checked(part.patch)) for part in self.parts]
        return replace(self, parts=parts)


def copy_of_checked(sound: Patch | Setup) -> Patch | Setup:
    """A copy, without the cost of checking each part again."""
    if isinstance(sound, Patch):
        return sound.copy()
    twin = copy.copy(sound)
    twin.parts = [copy.copy(part) for part in sound.parts]
    for part in twin.parts:
        part.patch = copy_of_checked(part.patch)
    return twin


def patches_of(sound: Patch | Setup) -> list[Patch]:
    """Every patch in the sound, whether or not a note can reach it."""
    if isinstance(sound, Patch):
        return [sound]
    return [patch for part in sound.parts for patch in patches_of(part.patch)]


def flatten(sound: Patch | Setup) -> list[Part]:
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
