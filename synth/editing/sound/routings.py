"""The matrix: adding and removing routings, and the controls of the chosen one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from synth import Parameter, Routing, SynthError, routing_sources, routing_targets
from synth.editing.sound.controls import Control
from synth.editing.sound.editor import Editor
from synth.patch.setup import Sound, patches_of
from synth.patch.table.mixer import PartKey, amount_parameter

_NO_VIA = "none"
_SOURCE = Parameter("source", "choice", "lfo1", "What modulates", choices=routing_sources())
_VIA = Parameter(
    "via", "choice", _NO_VIA, "A second source that scales it", choices=(_NO_VIA, *_SOURCE.choices)
)
_TARGET = Parameter(
    "target", "choice", "filter.cutoff_hz", "What is modulated", choices=routing_targets()
)


def amount_row(routing: Routing) -> Parameter:
    return amount_parameter(routing.target, routing.amount)


def routing_controls(editor: Editor) -> list[Control]:
    if not editor.patch.routings:
        return []
    routing = editor.patch.routings[editor.routing]
    part = editor.reached_part
    key = str(PartKey(part or 0, f"routing{editor.routing + 1}.amount"))
    return [
        Control(
            parameter,
            parameter.name,
            _NO_VIA if (value := getattr(routing, parameter.name)) is None else value,
            partial(_change, editor, parameter),
            is_learnable=(is_amount := parameter.name == "amount" and part is not None),
            knob_key=key if is_amount else None,
        )
        for parameter in (_SOURCE, _TARGET, amount_row(routing), _VIA)
    ]


def add_routing(editor: Editor, target: str) -> None:
    """Its amount starts at zero, so that adding it leaves the sound as it is."""
    _replace_routings(editor, [*editor.patch.routings, Routing(str(_SOURCE.default), target, 0)])
    editor.choose_routing(len(editor.patch.routings) - 1)


def remove_routing(editor: Editor) -> None:
    routings = list(editor.patch.routings)
    if not routings:
        raise SynthError("there is no routing to remove")
    del routings[editor.routing]
    _replace_routings(editor, routings)


def _change(editor: Editor, field: Parameter, value: object) -> None:
    routings = list(editor.patch.routings)
    if not routings:
        raise SynthError("the routing has gone with its sound")
    changes: dict[str, Any] = {field.name: None if value == _NO_VIA else value}
    old = routings[editor.routing]
    new = replace(old, **changes)
    if field is _TARGET and amount_row(new).unit != amount_row(old).unit:
        new = replace(new, amount=0)  # 50 cents are gentle, but 50 dB are not
    routings[editor.routing] = new
    _replace_routings(editor, routings, (editor.routing, field.name))


def _replace_routings(editor: Editor, routings: Sequence[Routing], gesture: object = None) -> None:
    def change(sound: Sound) -> None:
        patches_of(sound)[editor.part].routings = routings

    editor.edit(change, gesture)
