"""A set list: the sounds of a performance, in the order of their program numbers."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast

from synth.errors import SynthError
from synth.formats.files import find_file
from synth.patch.checks import check_path, check_text, located, shown
from synth.patch.document import Table, check_keys, parse_document, read_with_text
from synth.patch.folders import SUFFIX, factory_name_of, find_sound
from synth.patch.patch_file import path_text
from synth.patch.saving import Seen, save_document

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
        self._seen: Seen = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_seen": {}} | state)  # An earlier release may have pickled it.

    @staticmethod
    def load(path: str | PathLike[str]) -> "SetList":
        """Files are looked for beside it. Every sound that is missing is named."""
        found = find_file(check_path(path)).resolve()
        document, _, file = read_with_text(found, "set list")
        with located(found):
            listed = _read(document, found)
        listed._seen = {found: file}
        return listed

    def save(self, path: str | PathLike[str]) -> None:
        """Files are named from where it is saved, so that they can be moved together."""
        self._seen = save_document(
            path,
            lambda real: _table(checked_copy(self), real),
            lambda text, real: _table(_read(parse_document(text), real), real),
            self._seen,
        )


def checked_copy(listed: SetList) -> SetList:
    twin = replace(listed)
    twin._seen = listed._seen
    return twin


def _read(document: Table, path: Path) -> SetList:
    check_keys(document, ("name", "sounds"), required=["sounds"])
    listed = SetList(**cast(dict[str, Any], {"name": path.stem} | document))
    files = for_each_sound(listed.sounds, lambda name: find_sound(name, path.parent))
    return SetList([factory_name_of(file) or str(file) for file in files], listed.name, path)


def _table(listed: SetList, destination: Path) -> Table:
    def spelling(sound: str) -> str:
        file = find_sound(sound)
        text = path_text(file, destination)
        is_bare = "/" not in text and not text.endswith(SUFFIX)
        return factory_name_of(file, destination.parent) or (f"./{text}" if is_bare else text)

    return {"name": listed.name, "sounds": for_each_sound(listed.sounds, spelling)}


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
