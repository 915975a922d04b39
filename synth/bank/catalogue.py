"""The bank: the factory sounds and the user's own, by name."""

from dataclasses import dataclass
from pathlib import Path

from synth.errors import SynthError, warn
from synth.patch.folders import factory_files, find_sound, sound_files, user_folder
from synth.patch.setup import load_sound


@dataclass(frozen=True)
class SoundInfo:
    """A line of the bank's catalogue. `name` is what `load_sound` takes."""

    name: str
    category: str
    description: str
    path: Path
    is_factory: bool


def factory_names() -> list[str]:
    """In the order of their program numbers, from 0."""
    return list(factory_files())


def list_sounds() -> list[SoundInfo]:
    """The factory sounds, then the user's. A broken file of the user's is left out."""
    sounds = [
        # A sound of the user's comes before a newer factory sound of the same name.
        _describe(name if find_sound(name) == path else str(path), path, is_factory=True)
        for name, path in factory_files().items()
    ]
    for path in sound_files(user_folder()):
        try:
            # Where an earlier sound has taken the name, only the path leads to this one.
            name = path.stem if find_sound(path.stem) == path.resolve() else str(path)
            sounds.append(_describe(name, path, is_factory=False))
        except SynthError as error:
            warn(f"left out of the list of sounds: {error}")
    return sounds


def _describe(name: str, path: Path, is_factory: bool) -> SoundInfo:
    sound = load_sound(path)
    return SoundInfo(name, sound.category, sound.description, path, is_factory)
