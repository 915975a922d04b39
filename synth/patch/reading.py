"""Patches and setups from their files."""

from collections.abc import Iterator
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, cast

from synth.errors import SynthError
from synth.patch.checks import check_text, located, shown
from synth.patch.document import (
    Table,
    as_list,
    as_table,
    check_keys,
    parse_document,
    read_document,
)
from synth.patch.folders import find_sound
from synth.patch.parameter import Value
from synth.patch.patch import LABELS, MAX_ROUTINGS, Patch, Routing, expand
from synth.patch.setup import (
    MAX_NESTING,
    MAX_PARTS,
    Part,
    Setup,
    check_flat_count,
    flatten,
    patches_of,
)
from synth.patch.table import SECTIONS, find_parameters

_PATCH_KEYS = (*LABELS, *SECTIONS, "mod", "cc")
_PART_KEYS = (*(field.name for field in fields(Part)), "set")


def load_sound(name_or_path: str | PathLike[str]) -> Patch | Setup:
    """A factory sound, else one in the user's folder, else a file, with or without `.toml`."""
    return _Reader().read_file(find_sound(name_or_path))


def loads(text: str) -> Patch | Setup:
    """The sound that `text` describes, as `dumps` writes it or as a file would."""
    return _Reader().read_sound(parse_document(check_text("a sound", text)), None)


class _Reader:
    """Follows a setup's references, and stops early at a cycle or at too many parts."""

    def __init__(self) -> None:
        self._open_files: list[Path] = []
        self._nesting = 0
        self._patch_count = 0

    def read_file(self, path: Path) -> Patch | Setup:
        if path in self._open_files:
            raise SynthError(f"the setup {path} contains itself")
        document = {"name": path.stem} | read_document(path, "patch")
        self._open_files.append(path)
        with located(path):
            sound = self.read_sound(document, path.parent)
        self._open_files.pop()
        sound.path = path
        return sound

    def read_sound(self, document: Table, folder: Path | None) -> Patch | Setup:
        if "part" in document:
            return self._read_setup(document, folder)
        self._patch_count += 1
        check_flat_count(self._patch_count)
        check_keys({key: None for key in document if "." not in key}, (*_PATCH_KEYS, "part"))
        patch = Patch()
        patch.category = patch.description = ""
        _apply(document, patch, folder)
        return patch

    def _read_setup(self, document: Table, folder: Path | None) -> Setup:
        for key in document:
            if key in _PATCH_KEYS and key not in LABELS:
                raise SynthError(f"a setup has no [{key}] of its own; put it under a part's set")
        check_keys(document, (*LABELS, "part"))
        if self._nesting >= MAX_NESTING:
            raise SynthError(f"setups are nested more than {MAX_NESTING} deep")
        self._nesting += 1
        parts = []
        for number, entry in enumerate(as_list("part", document["part"], MAX_PARTS), 1):
            with located(f"[[part]] {number}"):
                parts.append(self._read_part(as_table("a part", entry), folder))
        self._nesting -= 1
        setup = Setup(parts)
        _apply_labels(document, setup)
        flatten(setup)  # Finds a part whose zone shuts out the whole setup that it names.
        return setup

    def _read_part(self, table: Table, folder: Path | None) -> Part:
        check_keys(table, _PART_KEYS, required=["patch"])
        reference = table.pop("patch")
        if isinstance(reference, dict):
            sound = self.read_sound(as_table("patch", reference), folder)
        else:
            sound = self.read_file(find_sound(check_text("patch", reference), folder))
        if "set" in table:
            overrides = as_table("set", table.pop("set"))
            with located("set"):
                _apply(overrides, sound, folder)
        return Part(sound, **cast(dict[str, Any], table))


def _apply(table: Table, sound: Patch | Setup, folder: Path | None) -> None:
    """Change `sound` as `table` says. In a setup that changes every patch."""
    _apply_labels(table, sound)
    settings = dict(_settings(table))
    controllers = {key[3:]: settings.pop(key) for key in list(settings) if key.startswith("cc.")}
    values = _read_values(settings, folder)
    routings = _read_routings(table["mod"]) if "mod" in table else None
    for patch in patches_of(sound):
        for key, value in values.items():
            patch[key] = value
        if routings is not None:
            patch.routings = routings
        if controllers or "cc" in table:
            patch.cc = cast(dict[int, str], controllers)


def _apply_labels(table: Table, sound: Patch | Setup) -> None:
    for label in LABELS:
        if label in table:
            setattr(sound, label, check_text(label, table[label]))


def _settings(table: Table) -> Iterator[tuple[str, object]]:
    """Each `section.name` and its value, whether the key is quoted whole or nested."""
    for key, value in table.items():
        if "." in key:
            yield key, value
        elif key not in (*LABELS, "mod"):
            check_keys({key: value}, _PATCH_KEYS)
            for name, entry in as_table(key, value).items():
                if f"{key}.{name}" in table:
                    raise SynthError(f"{shown(f'{key}.{name}')} is given twice")
                yield f"{key}.{name}", entry


def _read_values(settings: Table, folder: Path | None) -> dict[str, Value]:
    """Checked values, with the partials last, where a wave's assignment cannot clear them."""
    spellings: dict[str, str] = {}
    values: dict[str, Value] = {}
    for key, value in settings.items():
        changes = expand(key, value, folder)
        for parameter in find_parameters(key):
            name = parameter.name
            if name in spellings:
                raise SynthError(f"{spellings[name]} and {key} both set {name}; keep one of them")
            spellings[name], values[name] = key, changes[name]
    return dict(sorted(values.items(), key=lambda item: isinstance(item[1], tuple)))


def _read_routings(entries: object) -> list[Routing]:
    routings = []
    for number, entry in enumerate(as_list("mod", entries, MAX_ROUTINGS), 1):
        with located(f"[[mod]] {number}"):
            table = as_table("a routing", entry)
            required = ("source", "target", "amount")
            check_keys(table, (*required, "via"), required)
            routings.append(Routing(**cast(dict[str, Any], table)))
    return routings
