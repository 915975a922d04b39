"""A setup's parts: adding and removing them, and the controls of the chosen one's zone."""

from functools import partial
from pathlib import Path
from typing import Any

from synth import Parameter, Part, Patch, Setup, SynthError
from synth.editing.controls import Control
from synth.editing.editor import Editor
from synth.editing.sounds import Sound, note_name, parts_of, read_sound

_ALL = "all"
_CHANNELS = (_ALL, *map(str, range(1, 17)))
# Each is named for a field of `Part`, with 0 or 1 for one end of a range.
_FIELDS = {
    "channel": Parameter("channel", "choice", _ALL, "The MIDI channel it hears", choices=_CHANNELS),
    "low key": Parameter("keys.0", "integer", 0, "The lowest key it plays", "", 0, 127),
    "high key": Parameter("keys.1", "integer", 127, "The highest key it plays", "", 0, 127),
    "softest": Parameter("velocities.0", "integer", 1, "The lowest velocity", "", 0, 127),
    "hardest": Parameter("velocities.1", "integer", 127, "The highest velocity", "", 0, 127),
    "pitch": Parameter("transpose", "integer", 0, "Added to each key", "st", -127, 127),
    "gain": Parameter("gain_db", "number", 0.0, "Level of the part", "dB", -96, 24),
    "pan": Parameter("pan", "number", 0.0, "Place from left to right", "", -1, 1),
    "choke": Parameter("choke", "integer", 0, "Parts of one group cut each other off", "", 0, 16),
}


def zone_controls(editor: Editor) -> list[Control]:
    if isinstance(editor.sound, Patch):
        return []
    part, controls = parts_of(editor.sound)[editor.part], []
    for label, parameter in _FIELDS.items():
        field, _, end = parameter.name.partition(".")
        value = getattr(part, field)[int(end)] if end else getattr(part, field)
        wording = note_name(value) if field == "keys" else None
        value = str(value or _ALL) if field == "channel" else value
        assign = partial(_change, editor, parameter)
        controls.append(Control(parameter, label, value, assign, wording=wording))
    return controls


def add_part(editor: Editor, path: Path) -> None:
    """Layer another sound over this one. A lone patch becomes a setup."""
    added = read_sound(path)
    if added is None:
        raise SynthError(f"{path} cannot be read any more")
    first_new = len(editor.patches)

    def layered(sound: Sound) -> Setup:
        if isinstance(sound, Patch):
            return Setup([Part(sound), Part(added)], f"{sound.name} + {added.name}", "layer")
        sound.parts.append(Part(added))
        return sound

    editor.rebuild(layered)
    editor.choose_part(first_new)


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


def _change(editor: Editor, parameter: Parameter, value: object) -> None:
    field, _, end = parameter.name.partition(".")
    if field == "keys":  # `Part` reads note names too
        value = Part(editor.patch, keys=(value, value)).keys[0]  # type: ignore[arg-type]
    checked: Any = parameter.check(value)

    def change(sound: Sound) -> None:
        part, new = parts_of(sound)[editor.part], checked
        if end:  # one end pushes the other along
            low, high = getattr(part, field)
            new = (checked, max(checked, high)) if end == "0" else (min(low, checked), checked)
        elif field == "channel":
            new = None if checked == _ALL else int(checked)
        setattr(part, field, new)

    editor.edit(change, parameter.name)
