"""How a control is laid out on its line: a label, a slider and the value."""

from typing import NamedTuple

from rich.cells import cell_len

from synth.editing.controls import Control
from synth.editing.turning import has_slider
from synth.panel.widgets.canvas import Line, Text, fitted
from synth.sheet import palette

LABEL_WIDTH, _VALUE_WIDTH = 9, 9  # with the margin before each


class Appearance(NamedTuple):
    accent: str
    is_selected: bool
    is_learning: bool
    has_knob: bool


def slider_width(width: int) -> int:
    return max(width - LABEL_WIDTH - _VALUE_WIDTH - 2, 2)


def position_at(x: float, width: int) -> float:
    """Where the slider stands when the pointer is at `x`: beyond 0 or 1 outside it."""
    return (x - LABEL_WIDTH - 1) / (slider_width(width) - 1)


def control_line(control: Control, look: Appearance, width: int) -> Line:
    is_bright = control.is_heard or look.is_selected
    accent = look.accent if control.is_heard else palette.FAINT
    text_colour = palette.TEXT if is_bright else palette.FAINT
    label_colour = palette.LABEL if is_bright else palette.FAINT
    texts = [
        Text("▸" if look.is_selected else " ", look.accent),
        Text(fitted(control.label, LABEL_WIDTH - 1), label_colour, is_bold=look.is_selected),
        Text("◦" if look.has_knob else " ", look.accent),
    ]
    room = max(width - LABEL_WIDTH - 2, 4)
    if look.is_learning:
        texts.append(Text(fitted("turn a knob…", room), palette.PINK, is_bold=True))
    elif has_slider(control.parameter):
        texts += _slider(control, slider_width(width), accent)
        texts.append(Text(_reading(control).rjust(_VALUE_WIDTH), text_colour))
    elif control.parameter.kind == "partials":
        texts.append(Text(control.text.rjust(room), text_colour))
    else:
        name = fitted(control.text, room - 2).rstrip()
        name = fitted(" " * ((room - 2 - cell_len(name)) // 2) + name, room - 2)
        texts += [Text("◂", palette.FAINT), Text(name, accent, is_bold=True)]
        texts.append(Text("▸", palette.FAINT))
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
