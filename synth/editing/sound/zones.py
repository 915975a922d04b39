"""A setup's parts: adding and removing them, and the controls of the chosen one's zone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from synth import Parameter, Part, Patch, Setup, SynthError
from synth.editing.sound.controls import Control
from synth.editing.sound.editor import Editor
from synth.editing.sound.parts import parts_of
from synth.patch.notes import note_name
from synth.patch.setup import Sound, load_sound

_ALL = "all"
_CHANNELS = (_ALL, *map(str, range(1, 17)))
_CHANNEL = Parameter("channel", "choice", _ALL, "The MIDI channel it hears", choices=_CHANNELS)
# Each with its field of `Part`, and which end of that it is, if the field is a range.
_FIELDS = [
    (_CHANNEL, "channel", None),
    (Parameter("low key", "integer", 0, "The lowest key it plays", "", 0, 127), "keys", 0),
    (Parameter("high key", "integer", 127, "The highest key it plays", "", 0, 127), "keys", 1),
    (Parameter("softest", "integer", 1, "The lowest velocity", "", 0, 127), "velocities", 0),
    (Parameter("hardest", "integer", 127, "The highest velocity", "", 0, 127), "velocities", 1),
    (Parameter("pitch", "integer", 0, "Added to each key", "st", -127, 127), "transpose", None),
    (Parameter("choke", "integer", 0, "Parts of a group cut each other", "", 0, 16), "choke", None),
]


def zone_controls(editor: Editor) -> list[Control]:
    if isinstance(editor.sound, Patch):
        return []
    part, controls = parts_of(editor.sound)[editor.part], []
    for parameter, field, end in _FIELDS:
        value = getattr(part, field) if end is None else getattr(part, field)[end]
        wording = note_name(value) if field == "keys" else None
        value = str(value or _ALL) if field == "channel" else value
        assign = partial(_change, editor, parameter, field, end)
        controls.append(Control(parameter, parameter.name, value, assign, wording=wording))
    return controls


def with_part_added(sound: Sound, path: Path) -> Setup:
    """Another sound layered over this one. A lone patch becomes a setup."""
    added = load_sound(path)
    if isinstance(sound, Patch):
        return Setup([Part(sound), Part(added)], f"{sound.name} + {added.name}", "layer")
    sound = sound.copy()
    sound.parts.append(Part(added))
    return sound


def with_part_swapped(sound: Sound, part: int, path: Path) -> Setup:
    """The setup with another sound in one part, whose zone stays."""
    if isinstance(sound, Patch):
        raise SynthError("a single patch has no part to swap")
    sound = sound.copy()
    parts_of(sound)[part].patch = load_sound(path)
    return sound


def put_in_part(
    editor: Editor, path: Path, build: Callable[[Sound, Path], Sound], part: int
) -> None:
    """`build` makes the setup in which that sound is part number `part`."""

    def put() -> None:
        editor.rebuild(lambda sound: build(sound, path))
        editor.choose_part(part)

    editor.loader.when_ready([path], put)


def remove_part(editor: Editor) -> None:
    if len(editor.patches) == 1:
        raise SynthError("a sound needs at least one part")

    def prune(setup: Sound, unwanted: Part) -> bool:
        """Returns whether anything is left of `setup`."""
        if isinstance(setup, Patch):
            return True
        setup.parts = [
            part for part in setup.parts if part is not unwanted and prune(part.patch, unwanted)
        ]
        return bool(setup.parts)

    def change(sound: Sound) -> None:
        prune(sound, parts_of(sound)[editor.part])

    editor.edit(change)


def _change(
    editor: Editor, parameter: Parameter, field: str, end: int | None, value: object
) -> None:
    if field == "keys":  # `Part` reads note names too
        value = Part(editor.patch, keys=(value, value)).keys[0]  # type: ignore[arg-type]
    checked: Any = parameter.check(value)

    def change(sound: Sound) -> None:
        part, new = parts_of(sound)[editor.part], checked
        if end is not None:  # one end pushes the other along
            low, high = getattr(part, field)
            new = (checked, max(checked, high)) if end == 0 else (min(low, checked), checked)
        elif field == "channel":
            new = None if checked == _ALL else int(checked)
        setattr(part, field, new)

    editor.edit(change, parameter.name)
