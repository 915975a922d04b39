"""The bank: the factory sounds and the user's own, by name."""

import tomllib
from dataclasses import dataclass
from functools import cache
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
        SoundInfo(name if find_sound(name) == path else str(path), *_labels(path), path, True)
        for name, path in factory_files().items()
    ]
    for path in sound_files(user_folder()):
        try:
            # Where an earlier sound has taken the name, only the path leads to this one.
            name = path.stem if find_sound(path.stem) == path.resolve() else str(path)
            sound = load_sound(path)
            sounds.append(SoundInfo(name, sound.category, sound.description, path, False))
        except SynthError as error:
            warn(f"left out of the list of sounds: {error}")
    return sounds


@cache
def _labels(factory_file: Path) -> tuple[str, str]:
    """Its category and description. They stand in its first paragraph, which is quick to read."""
    heading = tomllib.loads(factory_file.read_text(encoding="utf-8").partition("\n\n")[0])
    return heading.get("category", ""), heading.get("description", "")
