"""A setup's file: following the sounds that it names, and writing it as names and differences."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from synth.errors import SynthError
from synth.patch.checks import check_path, check_text, located
from synth.patch.document import (
    Table,
    as_list,
    as_table,
    check_keys,
    parse_document,
    read_with_text,
)
from synth.patch.editions import EDITION, earlier_sound, edition_of, warn_of_guess
from synth.patch.folders import SUFFIX, factory_files, find_sound
from synth.patch.patch import Patch, contents_of, fill_patch, patch_table, read_patch
from synth.patch.patch_file import (
    LABELS,
    PATCH_KEYS,
    differences,
    heading_of,
    labels_of,
    path_text,
    read_contents,
    read_labels,
)
from synth.patch.saving import Seen

MAX_PARTS = 64
MAX_FLAT_PARTS = 256
MAX_NESTING = 16
_PART_KEYS = (
    "patch", "channel", "keys", "velocities", "transpose", "gain_db", "pan", "choke", "set",
)  # fmt: skip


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
    edition = edition_of(document, text, path) if path or "bank" in document else None
    name: Table = {"name": path.stem} if path else {}
    return _Reader().read_sound(name | document, path and path.parent, edition)


class _Reader:
    """Follows a setup's references, and stops early at a cycle or at too many parts."""

    def __init__(self) -> None:
        self._open_files: list[Path] = []
        self._nesting = 0
        self._patch_count = 0

    def read_file(self, path: Path) -> Outline:
        if path in self._open_files:
            raise SynthError(f"the setup {path} contains itself")
        document, text, file = read_with_text(path, "patch")
        self._open_files.append(path)
        warn_of_guess(document, text, path)
        with located(path):
            edition = edition_of(document, text, path)
            sound = self.read_sound({"name": path.stem} | document, path.parent, edition)
        self._open_files.pop()
        sound.path, sound._seen = path, {path: file}
        return sound

    def read_sound(self, document: Table, folder: Path | None, edition: int | None) -> Outline:
        if "part" in document:
            return self._read_setup(document, folder, edition)
        self._patch_count += 1
        check_flat_count(self._patch_count)
        return read_patch(document, folder)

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
        elif earlier := earlier_sound(name := check_text("patch", reference), edition):
            sound = self.read_sound(earlier, None, edition)
        else:
            sound = self.read_file(find_sound(name, folder, factory_first=edition == EDITION))
        if "set" in part:
            overrides = as_table("set", part.pop("set"))
            with located("set"):
                _set_labels(sound, overrides)
                contents = read_contents(overrides, folder)
                for patch in _within(sound):
                    if isinstance(patch, Patch):
                        fill_patch(patch, contents)
        return sound


def _set_labels(sound: Outline, table: Table) -> None:
    for label, text in read_labels(table).items():
        setattr(sound, label, text)


def whole_table(sound: Outline) -> Table:
    """It names no other sound."""
    if isinstance(sound, Patch):
        return patch_table(sound, None)
    parts = [{"patch": whole_table(inner), **zone} for inner, zone in sound.parts]
    return heading_of(sound) | {"part": parts}


def saved_table(sound: Outline, destination: Path, load: Callable[[Path], Outline]) -> Table:
    """Each part is the name of its sound's file, and what differs from what `load` finds there."""

    def origin_of(sound: Outline) -> Outline | None:
        """None if the file is gone, or rests on the one that is being replaced."""
        with suppress(SynthError):
            origin = load(check_path(sound.path))
            if all(each.path != destination for each in _within(origin)):
                return origin
        return None

    def part_table(sound: Outline, zone: Table) -> Table:
        origin = origin_of(sound)
        if isinstance(sound, SetupOutline):
            is_same = origin == sound
            return {
                "patch": _reference(origin, destination) if origin and is_same else table(sound),
                **zone,
            }
        base = origin if isinstance(origin, Patch) else Patch.load("init")
        overrides: Table = {
            key: text for key, text in labels_of(sound).items() if text != getattr(base, key)
        }
        overrides |= differences(contents_of(sound), contents_of(base), destination)
        named = {"patch": _reference(base, destination), **zone}
        return named | {"set": overrides} if overrides else named

    def table(setup: Outline) -> Table:
        if isinstance(setup, Patch):
            return patch_table(setup, destination)
        return heading_of(setup) | {"part": [part_table(*part) for part in setup.parts]}

    return {"bank": EDITION} | table(sound)


def _reference(origin: Outline, destination: Path) -> str:
    assert origin.path is not None
    if factory_files().get(origin.path.stem) == origin.path:
        return origin.path.stem
    text = path_text(origin.path, destination)
    return text if "/" in text or text.endswith(SUFFIX) else f"./{text}"
