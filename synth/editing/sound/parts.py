"""Looking inside a sound, be it one patch or a setup of parts."""

import functools
from pathlib import Path
from typing import NamedTuple

from synth import Part, Patch, SynthError
from synth.patch.folders import factory_name_of
from synth.patch.setup import Sound, load_sound


class Zone(NamedTuple):
    channel: int | None
    keys: tuple[int, int]  # the lowest is above the highest where no key reaches the part
    velocities: tuple[int, int]


def parts_of(sound: Sound) -> list[Part]:
    """The parts that hold a patch, with those of nested setups in their place."""
    if isinstance(sound, Patch):
        return [Part(sound)]
    return [
        leaf
        for part in sound.parts
        for leaf in ([part] if isinstance(part.patch, Patch) else parts_of(part.patch))
    ]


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


def _overlap(one: tuple[int, int], other: tuple[int, int]) -> tuple[int, int]:
    return max(one[0], other[0]), min(one[1], other[1])


def read_sound(path: Path | str) -> Sound | None:
    """What a file holds now, or None if it cannot be read."""
    try:
        return load_sound(path)
    except SynthError:
        return None


@functools.cache
def lasting_name(path: Path) -> str:
    """What finds a sound again: a factory sound's name outlives the folder it is installed in."""
    return factory_name_of(path) or str(path)
