"""The page's modules: named lists of the model's controls, and where they stand."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from synth import Parameter
from synth.editing.listed_songs import song_controls
from synth.editing.master import master_controls
from synth.editing.model import Model
from synth.editing.sound.controls import (
    Control,
    macro_controls,
    macro_name_controls,
    section_controls,
)
from synth.editing.sound.editor import Editor
from synth.editing.sound.routings import amount_controls, routing_controls
from synth.editing.sound.steps import step_controls
from synth.editing.sound.zones import zone_controls
from synth.patch.table import SECTIONS
from synth.patch.table.effects import EFFECTS
from synth.patch.table.modulators import LFO_NAMES, MACRO_NAMES
from synth.web.shelf import Shelf, pick

Listing = Callable[[], list[Control]]

_NO_FILE = "none"
_WITHIN_OTHERS = ("voice", *MACRO_NAMES)
_EFFECTS = list(dict.fromkeys(row.name.partition(".")[0] for row in EFFECTS))
_SOURCES = ["osc1", "osc2", "osc3", "noise", "modal", "drawbars", "sampler"]
_UNDRAWN = ["body", "rotary"]
_MODULATORS = ["env1", "env2", "env3", *LFO_NAMES]


def layout() -> dict[str, list[list[str]]]:
    """Each tab of the Edit page has cards, and each card has tabs of one or more modules.

    A section that is not named here gets a card of its own on the first tab.
    """
    tabs = {
        "Voice": [
            _SOURCES[:1] + _SOURCES[4:], _SOURCES[1:4], ["filter", "filter2", "analogue"],
            _MODULATORS[:3], _MODULATORS[3:], ["amp macros", "arp"],
        ],
        "Effects": [[name] for name in _EFFECTS if name not in _UNDRAWN] + [_UNDRAWN],
        "Matrix": [["amounts"], ["routing"], ["macros names"]],
        "Parts": [["mix"], ["zone"]],
    }  # fmt: skip
    placed = {name for cards in tabs.values() for card in cards for name in " ".join(card).split()}
    tabs["Voice"] += [[name] for name in SECTIONS if name not in (*placed, *_WITHIN_OTHERS)]
    return tabs


def sound_modules(model: Model, shelf: Shelf) -> dict[str, Listing]:
    """Those that change only with the sound."""
    editor = model.editor
    sections = [name for name in SECTIONS if name not in _WITHIN_OTHERS]
    return {name: partial(_section, editor, shelf, name) for name in sections} | {
        "amp": partial(section_controls, editor, "amp", "voice"),
        "macros": partial(macro_controls, editor),
        "names": partial(macro_name_controls, editor),
        "amounts": partial(amount_controls, editor),
        "routing": partial(routing_controls, editor),
        "zone": partial(zone_controls, editor),
        "mix": model.mixer.strip,
        "mixer": model.mixer.faders,
    }


def stage_modules(model: Model, shelf: Shelf) -> dict[str, Listing]:
    def entry() -> list[Control]:
        files = {"sound": shelf.sounds, "backing": shelf.songs}
        return [
            _from_files(each, files[each.key], each.key == "backing") if each.key in files else each
            for each in song_controls(model.set_list, model.synth.tempo_bpm)
        ]

    return {
        "master": partial(master_controls, model.synth),
        "transport": model.song.controls,
        "entry": entry,
    }


def _section(editor: Editor, shelf: Shelf, name: str) -> list[Control]:
    files = {"wave": shelf.waves, "library": shelf.libraries}
    controls = [
        _from_files(each, files[kind], kind == "library") if kind in files else each
        for each in section_controls(editor, name)
        if (kind := each.parameter.kind)
    ]
    return controls + (step_controls(editor, name) if name in LFO_NAMES else [])


def _from_files(control: Control, files: dict[str, Path], may_be_empty: bool) -> Control:
    """A control that takes a path becomes a choice among the user's own files."""
    row = control.parameter
    values = {_NO_FILE: ""} if may_be_empty else {each: each for each in map(str, row.choices)}
    names = (*values, *files)
    choice = Parameter(row.name, "choice", next(iter(names), ""), row.help, choices=names)

    def assign(name: object) -> None:
        control.assign(values[text] if (text := str(name)) in values else str(pick(files, text)))

    if row.kind == "wave":
        choice = replace(choice, default=row.default)
    return replace(control, parameter=choice, value=control.text or _NO_FILE, assign=assign)
