"""Looking inside a sound, be it one patch or a setup of parts."""

import copy
import functools
from pathlib import Path
from typing import NamedTuple

from synth import Part, Patch, Setup, SynthError

Sound = Patch | Setup

GENERAL_MIDI = "gm"
MACROS = ("macro1", "macro2", "macro3", "macro4")
_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


class Zone(NamedTuple):
    channel: int | None
    keys: tuple[int, int]  # the lowest is above the highest where no key reaches the part
    velocities: tuple[int, int]


def note_name(key: int) -> str:
    return f"{_NOTE_NAMES[key % 12]}{key // 12 - 1}"


def parts_of(sound: Sound) -> list[Part]:
    """The parts that hold a patch, with those of nested setups in their place."""
    if isinstance(sound, Patch):
        return [Part(sound)]
    return [
        leaf
        for part in sound.parts
        for leaf in ([part] if isinstance(part.patch, Patch) else parts_of(part.patch))
    ]


def patches_of(sound: Sound) -> list[Patch]:
    if isinstance(sound, Patch):
        return [sound]
    return [patch for part in sound.parts for patch in patches_of(part.patch)]


def zones_of(sound: Sound) -> list[Zone]:
    """The notes that reach each of `parts_of`, through the parts around it."""
    if isinstance(sound, Patch):
        return [Zone(None, (0, 127), (1, 127))]
    return [
        Zone(
            inner.channel or part.channel,
            _overlap(inner.keys, part.keys),
            _overlap(inner.velocities, part.velocities),
        )
        for part in sound.parts
        for inner in zones_of(part.patch)
    ]


def with_patch(sound: Sound, old: Patch, new: Patch) -> Sound:
    """Far quicker than a copy of a large setup, since it shares the other patches."""
    if isinstance(sound, Patch):
        return new if sound is old else sound
    twin = copy.copy(sound)
    twin.parts = [copy.copy(part) for part in sound.parts]
    for part in twin.parts:
        part.patch = with_patch(part.patch, old, new)
    return twin


def _overlap(one: tuple[int, int], other: tuple[int, int]) -> tuple[int, int]:
    return max(one[0], other[0]), min(one[1], other[1])


def read_sound(path: Path | str) -> Sound | None:
    """What a file holds now, or None if it cannot be read."""
    for kind in (Patch, Setup):
        try:
            return kind.load(path)
        except SynthError:
            continue
    return None


@functools.cache
def lasting_name(path: Path) -> str:
    """What finds a sound again: a factory sound's name outlives the folder it is installed in."""
    init = Patch.load("init").path
    if init and path.is_relative_to(init.parent):
        named = read_sound(path.stem)
        if named and named.path == path:
            return path.stem
    return str(path)
