"""The matrix: adding and removing routings, and the controls of the chosen one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from synth import Parameter, Routing, SynthError, routing_sources, routing_targets
from synth.editing.sound.controls import PARAMETERS, Control
from synth.editing.sound.editor import Editor
from synth.patch.setup import Sound, patches_of
from synth.patch.table.mixer import PartKey, amount_parameter

_NO_VIA = "none"
_FIRST_AMOUNTS = {"st": 1.0, "ct": 20.0, "dB": 6.0}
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
    amount = amount_row(editor.patch.routings[editor.routing])
    return [_control(editor, editor.routing, row) for row in (_SOURCE, _TARGET, amount, _VIA)]


def amount_controls(editor: Editor) -> list[Control]:
    """One for each routing, under its source and target."""
    return [
        replace(
            control := _control(editor, index, amount_row(routing)),
            parameter=replace(control.parameter, name=f"routing{index + 1}.amount"),
            label=f"{routing.source} → {routing.target}"
            + f" via {routing.via}" * bool(routing.via),
        )
        for index, routing in enumerate(editor.patch.routings)
    ]


def _control(editor: Editor, index: int, row: Parameter) -> Control:
    value, part = getattr(editor.patch.routings[index], row.name), editor.reached_part
    is_learnable = row.name == "amount" and part is not None
    return Control(
        row,
        row.name,
        _NO_VIA if value is None else value,
        partial(_change, editor, index, row),
        is_learnable=is_learnable,
        knob_key=str(PartKey(part or 0, f"routing{index + 1}.amount")) if is_learnable else None,
    )


def add_routing(editor: Editor, target: str) -> None:
    """Its amount starts at zero, so that adding it leaves the sound as it is."""
    _add(editor, Routing(str(_SOURCE.default), target, 0))


def connect(editor: Editor, source: str, target: str) -> None:
    """Choose that routing. If it is new, its amount is enough to be heard."""
    routing = Routing(source, target, 0)
    known = [replace(each, amount=0) for each in editor.patch.routings]
    if routing in known:
        editor.choose_routing(known.index(routing))
        return
    row = PARAMETERS[routing.target]
    amount = (
        1.0 if row.in_octaves else _FIRST_AMOUNTS.get(row.unit, (row.maximum - row.minimum) / 4)
    )
    has_room_above = row.to_knob(editor.patch[routing.target]) < 0.9
    _add(editor, replace(routing, amount=amount if has_room_above else -amount))


def _add(editor: Editor, routing: Routing) -> None:
    _replace_routings(editor, [*editor.patch.routings, routing])
    editor.choose_routing(len(editor.patch.routings) - 1)


def remove_routing(editor: Editor) -> None:
    routings = list(editor.patch.routings)
    if not routings:
        raise SynthError("there is no routing to remove")
    del routings[editor.routing]
    _replace_routings(editor, routings)


def _change(editor: Editor, index: int, field: Parameter, value: object) -> None:
    routings = list(editor.patch.routings)
    if index >= len(routings):
        raise SynthError("the routing has gone with its sound")
    changes: dict[str, Any] = {field.name: None if value == _NO_VIA else value}
    old = routings[index]
    new = replace(old, **changes)
    if field is _TARGET and amount_row(new).unit != amount_row(old).unit:
        new = replace(new, amount=0)  # 50 cents are gentle, but 50 dB are not
    routings[index] = new
    _replace_routings(editor, routings, (index, field.name))


def _replace_routings(editor: Editor, routings: Sequence[Routing], gesture: object = None) -> None:
    def change(sound: Sound) -> None:
        patches_of(sound)[editor.part].routings = routings

    editor.edit(change, gesture)
