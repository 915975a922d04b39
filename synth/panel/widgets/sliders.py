"""How a control is laid out on its line: a label, a slider and the value."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from synth import SynthError
from synth.editing.sound.controls import Control
from synth.editing.turning import has_slider, is_only_typed
from synth.panel.widgets.canvas import Line, Text, fitted, with_cell
from synth.patch.parameter import Value
from synth.sheet import palette

_VALUE_WIDTH = 9  # with the margin before it
_NARROWEST_LABEL, _WIDEST_LABEL, _SHORTEST_SLIDER = 8, 16, 5


class Appearance(NamedTuple):
    accent: str
    is_selected: bool
    is_learning: bool
    has_knob: bool
    knob_at: Value | None = None  # where a knob stands that has yet to reach the value


class Columns(NamedTuple):
    """How a module's lines are divided."""

    label: int  # with the margin before it
    width: int

    @classmethod
    def fitting(cls, controls: Sequence[Control], width: int) -> "Columns":
        longest = max((cell_len(control.label) for control in controls), default=0)
        room = min(width - _VALUE_WIDTH - _SHORTEST_SLIDER - 3, _WIDEST_LABEL)
        return cls(1 + max(min(longest, room), _NARROWEST_LABEL), width)

    @property
    def slider(self) -> int:
        return max(self.width - self.label - _VALUE_WIDTH - 2, 2)

    def cell_at(self, position: float) -> int:
        return self.label + 1 + round(position * (self.slider - 1))

    def position_at(self, x: float) -> float:
        """Where the slider stands when the pointer is at `x`: beyond 0 or 1 outside it."""
        return (x - self.label - 1) / (self.slider - 1)


def control_line(control: Control, look: Appearance, columns: Columns) -> Line:
    is_bright = control.is_heard or look.is_selected
    accent = look.accent if control.is_heard else palette.FAINT
    text_colour = palette.TEXT if is_bright else palette.FAINT
    label_colour = palette.LABEL if is_bright else palette.FAINT
    texts = [
        Text("▸" if look.is_selected else " ", look.accent),
        Text(fitted(control.label, columns.label - 1), label_colour, is_bold=look.is_selected),
        Text("◦" if look.has_knob else " ", look.accent),
    ]
    room = max(columns.width - columns.label - 2, 4)
    if look.is_learning:
        texts.append(Text(fitted("turn a knob…", room), palette.PINK, is_bold=True))
    elif has_slider(control.parameter):
        texts += _slider(control, columns.slider, accent)
        texts.append(Text(_reading(control).rjust(_VALUE_WIDTH), text_colour))
    elif is_only_typed(control.parameter):
        texts.append(Text(fitted(control.text.rjust(room), room), text_colour))
    else:
        name = fitted(control.text, room - 2).rstrip()
        name = fitted(" " * ((room - 2 - cell_len(name)) // 2) + name, room - 2)
        texts += [Text("◂", palette.FAINT), Text(name, accent, is_bold=True)]
        texts.append(Text("▸", palette.FAINT))
    if look.knob_at is not None and has_slider(control.parameter) and not look.is_learning:
        with contextlib.suppress(SynthError):  # the sound may just have changed its range
            cell = columns.cell_at(control.parameter.to_knob(look.knob_at))
            texts = with_cell(texts, cell, "◇", palette.PINK)
    texts.append(Text(" "))
    if look.is_selected:
        return [
            text._replace(
                background=palette.SELECTED,
                colour=palette.FAINT if text.colour == palette.TRACK else text.colour,
            )
            for text in texts
        ]
    return texts


def _reading(control: Control) -> str:
    """The value, without its unit where both would not fit."""
    text = control.text
    if len(text) > _VALUE_WIDTH:
        text = text.replace(" ", "") if len(text) == _VALUE_WIDTH + 1 else text.partition(" ")[0]
    return text


def _slider(control: Control, width: int, accent: str) -> Line:
    parameter = control.parameter
    handle = round(parameter.to_knob(control.value) * (width - 1))
    is_centred = parameter.minimum == -parameter.maximum
    origin = round(0.5 * (width - 1)) if is_centred else 0
    low, high = sorted((origin, handle))
    return [
        Text("─" * low, palette.TRACK),
        Text("━" * (handle - low) + "●" + "━" * (high - handle), accent),
        Text("─" * (width - 1 - high), palette.TRACK),
    ]
