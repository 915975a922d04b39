"""A patch: a value for every parameter, the modulation routings, and knob assignments."""

import copy
from collections.abc import Iterable, Mapping
from itertools import islice
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

from synth.errors import SynthError
from synth.formats.libraries.names import is_library, split_preset
from synth.patch.assignments import expand
from synth.patch.checks import (
    check_integer,
    located,
    shown,
)
from synth.patch.document import Table, check_keys, parse_document, read_with_text
from synth.patch.folders import find_sound
from synth.patch.libraries import SAMPLED, starting_values
from synth.patch.parameter import Value
from synth.patch.patch_file import (
    LABELS,
    PATCH_KEYS,
    Contents,
    differences_from_init,
    heading_of,
    read_contents,
    read_labels,
)
from synth.patch.routing import MAX_ROUTINGS, Routing
from synth.patch.saving.documents import Seen, save_document
from synth.patch.table import DEFAULTS, find_parameter, find_parameters
from synth.patch.wave_files import Waves, put_waves_beside, wave_files_in


class Patch:
    """One sound. `Patch()` is init, and `patch["filter.q"]` reads or sets a parameter.

    Patches are equal when all but their `path`, the file they came from, is the same.
    """

    __slots__ = (
        "_cc", "_routings", "_seen", "_values", "_waves", "category", "description", "name", "path",
    )  # fmt: skip

    def __init__(self) -> None:
        self.name = "Init"
        self.category = "basic"
        self.description = "A plain sawtooth: the starting point for a new sound."
        self.path: Path | None = None
        self._values = dict(DEFAULTS)
        self._routings: tuple[Routing, ...] = ()
        self._cc: dict[int, str] = {}
        self._seen: Seen = {}
        self._waves: Waves = {}  # as a synth has loaded them

    @staticmethod
    def load(name_or_path: str | PathLike[str]) -> "Patch":
        """A factory patch, one in the user's folder, a patch file or a sample library."""
        if is_library(path := find_sound(name_or_path)):
            return library_patch(path)
        document, _, file = read_with_text(path, "patch")
        if "part" in document:
            raise SynthError(f"{path} is a setup of parts, not a patch; use Setup.load")
        with located(path):
            patch = read_patch({"name": path.stem} | document, path.parent)
        patch.path, patch._seen = path, {path: file}
        return patch

    def save(self, path: str | PathLike[str]) -> None:
        """Write what differs from init. A file's comments and order of keys are kept."""

        def table_for(destination: Path) -> Table:
            saved = self.copy()
            put_waves_beside(destination, saved._values, saved._waves)
            return patch_table(saved, destination)

        def table_of(text: str, destination: Path) -> Table:
            document = {"name": destination.stem} | parse_document(text)
            return patch_table(read_patch(document, destination.parent), destination)

        self._seen = save_document(path, table_for, table_of, self._seen)

    def copy(self) -> "Patch":
        return copy.copy(self)

    @property
    def routings(self) -> tuple[Routing, ...]:
        return self._routings

    @routings.setter
    def routings(self, routings: Iterable[Routing]) -> None:
        try:
            each = iter(routings)
        except TypeError:
            raise SynthError(f"routings must be a list, not {shown(routings)}") from None
        taken = tuple(islice(each, MAX_ROUTINGS + 1))
        if len(taken) > MAX_ROUTINGS:
            raise SynthError(f"too many routings; a patch has at most {MAX_ROUTINGS}")
        for number, routing in enumerate(taken, 1):
            if not isinstance(routing, Routing):
                raise SynthError(f"routing {number} must be a Routing, not {shown(routing)}")
        self._routings = taken

    @property
    def cc(self) -> Mapping[int, str]:
        """The parameter that each controller sets. Read-only: assign a new mapping to change it."""
        return MappingProxyType(self._cc)

    @cc.setter
    def cc(self, assignments: Mapping[int, str]) -> None:
        if not isinstance(assignments, Mapping):
            raise SynthError(f"cc must map controllers to parameters, not {shown(assignments)}")
        checked: dict[int, str] = {}
        for controller, key in assignments.items():
            number = check_integer("a controller in cc", controller, 0, 119)
            if number in checked:
                raise SynthError(f"cc {number} is given twice")
            with located(f"cc {number}"):
                checked[number] = _check_controllable(key)
        self._cc = dict(sorted(checked.items()))

    def __getitem__(self, key: str) -> Value:
        return self._values[find_parameters(key)[-1].name]

    def __setitem__(self, key: str, value: object) -> None:
        self._values.update(expand(key, value))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patch):
            return NotImplemented
        compared = (*LABELS, "_values", "_routings", "_cc")
        return all(getattr(self, field) == getattr(other, field) for field in compared)

    def __copy__(self) -> "Patch":
        twin = object.__new__(Patch)
        for field in Patch.__slots__:
            setattr(twin, field, getattr(self, field))
        twin._values = dict(self._values)  # The only field that changes in place.
        return twin

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """An earlier release may have pickled it, with fewer fields and parameters."""
        self._seen, self._waves = {}, {}
        for field, value in state[1].items():
            setattr(self, field, value)
        self._values = DEFAULTS | self._values

    def __repr__(self) -> str:
        return f"<Patch {self.name!r}>"


def changed(patch: Patch, values: Mapping[str, Value], waves: Waves | None = None) -> Patch:
    """A copy with `values`, which have been checked, and with the `waves` that they name."""
    twin = patch.copy()
    twin._values.update(values)
    if held := {**patch._waves, **(waves or {})}:
        twin._waves = {
            path: held[path] for path in wave_files_in(twin._values).values() if path in held
        }
    return twin


def number_in(patch: Patch, key: str) -> float:
    value = patch._values[key]
    assert isinstance(value, int | float)
    return value


def _check_controllable(key: object) -> str:
    parameter = find_parameter(key)
    if parameter.kind not in ("number", "integer", "switch", "choice"):
        raise SynthError(f"a controller sets a number, a switch or a choice, not {parameter.name}")
    return parameter.name


def read_patch(document: Table, folder: Path | None) -> Patch:
    check_keys({key: None for key in document if "." not in key}, (*PATCH_KEYS, "part"))
    patch = Patch()
    for label, text in ({"category": "", "description": ""} | read_labels(document)).items():
        setattr(patch, label, text)
    contents = read_contents(document, folder)
    patch._values.update(starting_values(contents.values))
    fill_patch(patch, contents)
    return patch


def library_patch(path: Path) -> Patch:
    """The sound of a library, as `find_sound` spells its path."""
    file, numbers = split_preset(path)
    patch = read_patch({"sampler.file": file, "sampler.preset": numbers}, None)
    patch.name, patch.category, patch.path = Path(file).stem, SAMPLED, path
    if numbers:
        from synth.formats.libraries.soundfont.file import open_font  # Deferred: it needs NumPy.

        patch.name = open_font(Path(file)).preset(numbers).name or numbers
    return patch


def fill_patch(patch: Patch, contents: Contents) -> None:
    for key, value in contents.values.items():
        patch[key] = value
    if contents.routings is not None:
        patch.routings = contents.routings
    if contents.cc is not None:
        patch.cc = contents.cc


def patch_table(patch: Patch, destination: Path | None) -> Table:
    contents = Contents(patch._values, patch.routings, patch.cc)
    return heading_of(patch) | differences_from_init(contents, destination)
