"""Patches and setups as text and files, holding only what differs from where they start."""

import os
from contextlib import suppress
from dataclasses import asdict, fields, replace
from pathlib import Path

from synth.errors import SynthError
from synth.formats.files import write_text
from synth.patch.checks import check_path, check_text, located
from synth.patch.document import Table, check_size, format_document
from synth.patch.folders import SUFFIX, factory_files
from synth.patch.parameter import Value
from synth.patch.patch import LABELS, Patch, partials_of
from synth.patch.reading import load_sound
from synth.patch.setup import Part, Setup, flatten
from synth.patch.table import PARAMETERS

# A file further off than this is unlikely to be moved along with the sound that names it.
_MAX_FOLDERS_UP = 2


def dumps(sound: Patch | Setup) -> str:
    """The sound as text that names no other sound, and names wave files by absolute path."""
    return _text(sound, None)


def save_sound(sound: Patch | Setup, path: str | os.PathLike[str]) -> None:
    destination = check_path(path)
    with located(destination):
        text = _text(sound, Path(os.path.realpath(destination)))
    write_text(destination, text)


def _text(sound: Patch | Setup, destination: Path | None) -> str:
    flatten(sound)  # What could not be loaded again is not written.
    text = format_document(_sound_table(sound, destination))
    try:
        check_size(len(text.encode()))
    except UnicodeEncodeError:
        raise SynthError("a name or a path in the sound is not valid Unicode") from None
    return text


def _sound_table(sound: Patch | Setup, destination: Path | None) -> Table:
    labels = _labels(sound)
    table: Table = {label: text for label, text in labels.items() if text or label == "name"}
    if isinstance(sound, Patch):
        return table | _differences(sound, Patch(), destination)
    return table | {"part": [_part_table(replace(part), destination) for part in sound.parts]}


def _labels(sound: Patch | Setup) -> dict[str, str]:
    return {label: check_text(label, getattr(sound, label)) for label in LABELS}


def _part_table(part: Part, destination: Path | None) -> Table:
    zone = {
        field.name: getattr(part, field.name)
        for field in fields(part)
        if field.name != "patch" and getattr(part, field.name) != field.default
    }
    sound = part.patch
    if destination is None:
        return {"patch": _sound_table(sound, None), **zone}
    origin = _origin(sound, destination)
    if isinstance(sound, Setup):
        if origin == sound:
            return {"patch": _reference(origin, destination), **zone}
        return {"patch": _sound_table(sound, destination), **zone}
    base = origin if isinstance(origin, Patch) else Patch.load("init")
    overrides: Table = {
        key: text for key, text in _labels(sound).items() if text != getattr(base, key)
    }
    overrides |= _differences(sound, base, destination)
    table = {"patch": _reference(base, destination), **zone}
    return table | {"set": overrides} if overrides else table


def _origin(sound: Patch | Setup, destination: Path) -> Patch | Setup | None:
    """What the sound's file holds now, unless that is gone or rests on the file being replaced."""
    if sound.path is not None:
        with suppress(SynthError):
            origin = load_sound(check_path(sound.path))
            if not _rests_on(origin, destination):
                return origin
    return None


def _rests_on(sound: Patch | Setup, path: Path) -> bool:
    parts = sound.parts if isinstance(sound, Setup) else []
    return sound.path == path or any(_rests_on(part.patch, path) for part in parts)


def _reference(origin: Patch | Setup, destination: Path) -> str:
    assert origin.path is not None
    if factory_files().get(origin.path.stem) == origin.path:
        return origin.path.stem
    text = _path_text(origin.path, destination)
    return text if "/" in text or text.endswith(SUFFIX) else f"./{text}"


def _differences(patch: Patch, base: Patch, destination: Path | None) -> Table:
    changed = {key for key in PARAMETERS if patch[key] != base[key]}
    # Reading a wave clears its partials, so those that remain must be written again.
    changed |= {partials_of(key) for key in changed if patch[partials_of(key)]}
    sections: dict[str, dict[str, Value]] = {}
    for key, parameter in PARAMETERS.items():
        if key in changed:
            value = patch[key]
            if parameter.kind == "wave" and value not in parameter.choices:
                value = _path_text(Path(str(value)), destination)
            section, _, name = key.partition(".")
            sections.setdefault(section, {})[name] = value
    table: Table = dict(sections)
    if patch.routings != base.routings:
        table["mod"] = [
            {key: value for key, value in asdict(routing).items() if value is not None}
            for routing in patch.routings
        ]
    if patch.cc != base.cc:
        table["cc"] = {str(controller): key for controller, key in patch.cc.items()}
    return table


def _path_text(path: Path, destination: Path | None) -> str:
    """`path` as the file at `destination` names it: relative when nearby, else absolute."""
    folders = destination.parents[: _MAX_FOLDERS_UP + 1] if destination else ()
    for steps_up, folder in enumerate(folders):
        if folder != folder.parent and path.is_relative_to(folder):
            text = "../" * steps_up + path.relative_to(folder).as_posix()
            # Without the prefix these would read as a built-in name, or as a home folder.
            return text if "." in text and not text.startswith(("~", " ")) else f"./{text}"
    return path.as_posix()
