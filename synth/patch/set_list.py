"""A set list: the sounds of a performance, in the order of their program numbers."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast

from synth.errors import SynthError
from synth.formats.files import find_file, write_text
from synth.patch.checks import check_path, check_text, located, shown
from synth.patch.document import check_keys, format_document, read_document
from synth.patch.folders import SUFFIX, factory_files, find_sound
from synth.patch.patch_file import path_text

Result = TypeVar("Result")

MAX_SOUNDS = 1000
_MOST_FAILURES_NAMED = 8


@dataclass
class SetList:
    """`sounds` are what `Synth.load` takes by name or path. Program 0 is the first."""

    sounds: list[str]
    name: str = "Set list"
    path: Path | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.sounds, list | tuple):
            raise SynthError(f'sounds must be a list such as ["harp"], not {shown(self.sounds)}')
        if not 1 <= len(self.sounds) <= MAX_SOUNDS:
            raise SynthError(f"a set list has 1 to {MAX_SOUNDS:,} sounds, not {len(self.sounds)}")
        for sound in self.sounds:
            check_path(sound)
        self.sounds = [os.fspath(sound) for sound in self.sounds]
        check_text("name", self.name)

    @staticmethod
    def load(path: str | PathLike[str]) -> "SetList":
        """Files are looked for beside it. Every sound that is missing is named."""
        found = find_file(check_path(path)).resolve()
        document = {"name": found.stem} | read_document(found, "set list")
        with located(found):
            check_keys(document, ("name", "sounds"), required=["sounds"])
            listed = SetList(**cast(dict[str, Any], document))
            files = for_each_sound(listed.sounds, lambda name: find_sound(name, found.parent))
        return SetList([_name_of(file) or str(file) for file in files], listed.name, found)

    def save(self, path: str | PathLike[str]) -> None:
        """Files are named from where it is saved, so that they can be moved together."""

        def spelling(sound: str, destination: Path) -> str:
            file = find_sound(sound)
            text = path_text(file, destination)
            is_bare = "/" not in text and not text.endswith(SUFFIX)
            return _name_of(file, destination.parent) or (f"./{text}" if is_bare else text)

        destination, checked = check_path(path), replace(self)
        real = Path(os.path.realpath(destination))
        sounds = for_each_sound(checked.sounds, lambda sound: spelling(sound, real))
        import tomli_w  # Deferred: most runs save nothing.

        write_text(
            destination, format_document({"name": self.name}) + tomli_w.dumps({"sounds": sounds})
        )


def _name_of(file: Path, beside: Path | None = None) -> str | None:
    """A factory sound's name, if that leads to it."""
    is_factory = factory_files().get(file.stem) == file
    return file.stem if is_factory and find_sound(file.stem, beside) == file else None


def for_each_sound(sounds: Sequence[str], work: Callable[[str], Result]) -> list[Result]:
    """One error names all that fail, so that a list is mended in one go."""
    results, failures = [], []
    for number, sound in enumerate(sounds):
        try:
            results.append(work(sound))
        except SynthError as error:
            failures.append(f"program {number}: {error}")
    if failures:
        raise SynthError("; ".join(failures[:_MOST_FAILURES_NAMED]))
    return results
