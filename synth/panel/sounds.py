"""Looking inside a sound, be it one patch or a setup of parts."""

from pathlib import Path

from synth import Part, Patch, Setup, SynthError

Sound = Patch | Setup

_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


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


def is_nested(sound: Sound) -> bool:
    return isinstance(sound, Setup) and any(isinstance(part.patch, Setup) for part in sound.parts)


def read_sound(path: Path) -> Sound | None:
    """What a file holds now, or None if it cannot be read."""
    for kind in (Patch, Setup):
        try:
            return kind.load(path)
        except SynthError:
            continue
    return None
