"""A setup's file: following the sounds that it names, and writing them out whole."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from synth.errors import SynthError
from synth.formats.libraries.names import is_library
from synth.patch.checks import check_text, located
from synth.patch.document import (
    Table,
    as_list,
    as_table,
    check_keys,
    parse_document,
    read_with_text,
)
from synth.patch.editions import edition_of, sound_in, warn_of_guess
from synth.patch.folders import find_sound, is_factory_file
from synth.patch.patch import Patch, fill_patch, library_patch, patch_table, read_patch
from synth.patch.patch_file import (
    LABELS,
    PATCH_KEYS,
    heading_of,
    read_contents,
    read_labels,
)
from synth.patch.saving.documents import Seen
from synth.patch.table.mixer import MIXER

MAX_PARTS = 64
MAX_FLAT_PARTS = 256
MAX_NESTING = 16
_PART_KEYS = ("patch", "channel", "keys", "velocities", "transpose", *MIXER, "choke", "set")


@dataclass
class SetupOutline:
    """A setup as its file has it. Each part is a sound, and the fields of `Part` that it states."""

    parts: list[tuple["Outline", dict[str, Any]]]
    name: str = "Setup"
    category: str = ""
    description: str = ""
    path: Path | None = field(default=None, compare=False)
    _seen: Seen = field(default_factory=dict, compare=False)


Outline = Patch | SetupOutline


def check_flat_count(count: int) -> None:
    if count > MAX_FLAT_PARTS:
        raise SynthError(f"more than {MAX_FLAT_PARTS} parts, counting those of nested setups")


def _within(sound: Outline) -> Iterator[Outline]:
    """The sound, and all that are nested in it."""
    yield sound
    for inner, _ in () if isinstance(sound, Patch) else sound.parts:
        yield from _within(inner)


def read_file(path: Path) -> Outline:
    return _Reader().read_file(path)


def read_text(text: str, path: Path | None = None) -> Outline:
    """With a `path`, it is read as that file would be."""
    document = parse_document(text)
    edition = edition_of(document, text) if path or "bank" in document else None
    name: Table = {"name": path.stem} if path else {}
    return _Reader().read_sound(name | document, path and path.parent, edition)


class _Reader:
    """Follows a setup's references, and stops early at a cycle or at too many parts."""

    def __init__(self) -> None:
        self._open_files: list[Path] = []
        self._nesting = 0
        self._patch_count = 0

    def read_file(self, path: Path, edition: int | None = None) -> Outline:
        """`edition` is for the names in a factory setup. Any other file says its own."""
        if is_library(path):
            self._count_patch()
            return library_patch(path)
        if path in self._open_files:
            raise SynthError(f"the setup {path} contains itself")
        document, text, file = read_with_text(path, "patch")
        self._open_files.append(path)
        with located(path):
            if not is_factory_file(path):
                warn_of_guess(document, text, path)
                edition = edition_of(document, text)
            sound = self.read_sound({"name": path.stem} | document, path.parent, edition)
        self._open_files.pop()
        sound.path, sound._seen = path, {path: file}
        return sound

    def read_sound(self, document: Table, folder: Path | None, edition: int | None) -> Outline:
        if "part" in document:
            return self._read_setup(document, folder, edition)
        self._count_patch()
        return read_patch(document, folder)

    def _count_patch(self) -> None:
        self._patch_count += 1
        check_flat_count(self._patch_count)

    def _read_setup(self, document: Table, folder: Path | None, edition: int | None) -> Outline:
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
                table = as_table("a part", entry)
                parts.append((self._take_sound(table, folder, edition), table))
        self._nesting -= 1
        setup = SetupOutline(parts)
        _set_labels(setup, document)
        return setup

    def _take_sound(self, part: Table, folder: Path | None, edition: int | None) -> Outline:
        """Leaves only the zone's keys in `part`."""
        check_keys(part, _PART_KEYS, required=["patch"])
        reference = part.pop("patch")
        if isinstance(reference, dict):
            sound = self.read_sound(as_table("patch", reference), folder, edition)
        else:
            sound = self._read_named(check_text("patch", reference), folder, edition)
        if "set" in part:
            overrides = as_table("set", part.pop("set"))
            with located("set"):
                _set_labels(sound, overrides)
                contents = read_contents(overrides, folder)
                for patch in _within(sound):
                    if isinstance(patch, Patch):
                        fill_patch(patch, contents)
        return sound

    def _read_named(self, name: str, folder: Path | None, edition: int | None) -> Outline:
        earlier = sound_in(edition, name) if edition else None
        if isinstance(earlier, dict):
            return self.read_sound(earlier, None, edition)
        in_factory = any(map(is_factory_file, self._open_files[-1:]))
        return self.read_file(earlier or find_sound(name, folder, in_factory), edition)


def _set_labels(sound: Outline, table: Table) -> None:
    for label, text in read_labels(table).items():
        setattr(sound, label, text)


def whole_table(sound: Outline, destination: Path | None) -> Table:
    """It names no other sound. Wave files are named as a file at `destination` names them."""
    if isinstance(sound, Patch):
        return patch_table(sound, destination)
    parts = [{"patch": whole_table(inner, destination), **zone} for inner, zone in sound.parts]
    return heading_of(sound) | {"part": parts}
