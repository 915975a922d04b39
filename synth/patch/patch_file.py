"""A patch's contents as a TOML table, which holds only what differs from where it starts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, cast

from synth.errors import SynthError
from synth.patch.assignments import expand
from synth.patch.checks import check_text, located, shown
from synth.patch.document import (
    Table,
    as_list,
    as_table,
    check_keys,
)
from synth.patch.libraries import starting_values
from synth.patch.parameter import Value
from synth.patch.routing import MAX_ROUTINGS, Routing
from synth.patch.table import PARAMETERS, SECTIONS, find_parameters
from synth.patch.wave_arrays import shape_of

LABELS = ("name", "category", "description")
PATCH_KEYS = (*LABELS, *SECTIONS, "mod", "cc")
# A file further off than this is unlikely to be moved along with the sound that names it.
_MAX_FOLDERS_UP = 2


class Contents(NamedTuple):
    """What a table says of a patch. None leaves the routings or the controllers as they are."""

    values: dict[str, Value]
    routings: Sequence[Routing] | None
    cc: Mapping[int, str] | None


def read_labels(table: Table) -> dict[str, str]:
    return {label: check_text(label, table[label]) for label in LABELS if label in table}


def read_contents(table: Table, folder: Path | None) -> Contents:
    settings = dict(_settings(table))
    controllers = {key[3:]: settings.pop(key) for key in list(settings) if key.startswith("cc.")}
    return Contents(
        _read_values(settings, folder),
        _read_routings(table["mod"]) if "mod" in table else None,
        cast(dict[int, str], controllers) if controllers or "cc" in table else None,
    )


def _settings(table: Table) -> Iterator[tuple[str, object]]:
    """Each `section.name` and its value, whether the key is quoted whole or nested."""
    for key, value in table.items():
        if "." in key:
            yield key, value
        elif key not in (*LABELS, "mod"):
            check_keys({key: value}, PATCH_KEYS)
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
        if "sampler.preset" in changes:  # also after a # in the file's name
            values["sampler.preset"] = changes["sampler.preset"]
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


def heading_of(sound: object) -> Table:
    labels = {label: check_text(label, getattr(sound, label)) for label in LABELS}
    return {label: text for label, text in labels.items() if text or label == "name"}


def differences_from_init(patch: Contents, destination: Path | None) -> Table:
    sections: dict[str, dict[str, Value]] = {}
    start = starting_values(patch.values)
    for key, parameter in PARAMETERS.items():
        if (value := patch.values[key]) != start.get(key, parameter.default):
            is_file = parameter.kind in ("wave", "library") and value not in parameter.choices
            if is_file and not shape_of(value):
                value = path_text(Path(str(value)), destination)
            section, _, name = key.partition(".")
            sections.setdefault(section, {})[name] = value
    table: Table = dict(sections)
    if patch.routings:
        table["mod"] = [
            {key: value for key, value in asdict(routing).items() if value is not None}
            for routing in patch.routings
        ]
    if patch.cc:
        table["cc"] = {str(controller): key for controller, key in patch.cc.items()}
    return table


def path_text(path: Path, destination: Path | None) -> str:
    """`path` as the file at `destination` names it: relative when nearby, else absolute."""
    folders = destination.parents[: _MAX_FOLDERS_UP + 1] if destination else ()
    for steps_up, folder in enumerate(folders):
        if folder != folder.parent and path.is_relative_to(folder):
            text = "../" * steps_up + path.relative_to(folder).as_posix()
            # Without the prefix these would read as a built-in name, or as a home folder.
            return text if "." in text and not text.startswith(("~", " ")) else f"./{text}"
    return path.as_posix()
