"""The bank: the factory sounds and the user's own, by name."""

import os
import tomllib
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path

from synth.errors import SynthError, warn
from synth.formats.libraries.names import is_font, is_library, split_preset, with_preset
from synth.patch.checks import check_path
from synth.patch.folders import factory_files, find_sound, sound_files, user_folder
from synth.patch.libraries import SAMPLED, find_library_file, library_files, own_library_folders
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
    return sounds + [library_info(path) for path in library_files(own_library_folders())]


def library_info(path: Path) -> SoundInfo:
    description = "A SoundFont" if is_font(path) else "An SFZ instrument"
    return SoundInfo(str(path), SAMPLED, f"{description} in {path.parent}", path, False)


def list_presets(name: str | PathLike[str]) -> list[SoundInfo]:
    """By bank and program, each with its own name as description. Other libraries have one."""
    from synth.formats.libraries.soundfont.file import open_font  # Deferred: it needs NumPy.

    if not is_library(path := check_path(name)):
        raise SynthError(f"{path}: this is no SoundFont, SFZ instrument or audio file")
    file = split_preset(os.fspath(name))[0]
    if not is_font(found := find_library_file(file)):
        return [SoundInfo(file, SAMPLED, found.stem, found, False)]
    return [
        SoundInfo(
            f"{file}#{each.numbers}", SAMPLED, each.name, with_preset(found, each.numbers), False
        )
        for each in open_font(found).presets.values()
    ]


@cache
def _labels(factory_file: Path) -> tuple[str, str]:
    """Its category and description. They stand in its first paragraph, which is quick to read."""
    heading = tomllib.loads(factory_file.read_text(encoding="utf-8").partition("\n\n")[0])
    return heading.get("category", ""), heading.get("description", "")
