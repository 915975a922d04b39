"""A control as the page is told of it, and the value that a place on it stands for."""

import math
from typing import Any

from synth import Parameter, Patch, Routing, routing_targets
from synth.editing.learning import Learning
from synth.editing.sound.controls import Control, in_words
from synth.editing.turning import at_position, has_slider, is_only_typed
from synth.errors import plain
from synth.patch.checks import clamp
from synth.patch.parameter import Value
from synth.sheet import palette

_TARGETS = frozenset(routing_targets())
_TWO_SIDED_SOURCES = ("note", "random", "bend")
# A fader has 0 dB at seven tenths of its travel, as on a mixing desk.
_FADER_TOP_DB, _FADER_DB_A_DECADE = 12.0, 80.0


def _is_fader(row: Parameter) -> bool:
    return row.name == "master.volume_db" or (row.name[:4] == "part" and row.unit == "dB")


def _is_amount(row: Parameter) -> bool:
    """Its fader is finest in the middle, since a vibrato needs a thousandth of its reach."""
    return row.name.endswith("amount")


def position_of(row: Parameter, value: Value) -> float:
    if not has_slider(row) or isinstance(value, str | tuple):  # A hold may wait for the key.
        return 0.0
    if _is_amount(row):
        return round(0.5 + math.cbrt(clamp(value / row.maximum, -1, 1)) / 2, 4)
    if _is_fader(row):
        share = math.pow(10, min(value - _FADER_TOP_DB, 0) / _FADER_DB_A_DECADE)
        return round(share, 4) * (value > row.minimum)
    return round(row.to_knob(clamp(value, row.minimum, row.maximum)), 4)


def value_at(row: Parameter, position: float) -> Value:
    if _is_amount(row):
        amount = round(float(f"{row.maximum * (2 * position - 1) ** 3:.2g}"), 2)
        return clamp(amount + 0.0, row.minimum, row.maximum)
    if not _is_fader(row):
        return at_position(row, position)
    level_db = _FADER_TOP_DB + _FADER_DB_A_DECADE * math.log10(clamp(position, 1e-9, 1))
    return max(round(level_db * 2) / 2, row.minimum)


def source_accent(source: str) -> str:
    return palette.accent_of(source) if source[:-1] in ("env", "lfo", "macro") else palette.BLUE


def described(
    control: Control, patch: Patch, learning: Learning, awaited: str | None
) -> dict[str, Any]:
    """`awaited` is the key that waits for a MIDI knob."""
    row = control.parameter
    facts: dict[str, Any] = {
        "key": control.key,
        "label": plain(control.label),
        "help": row.help,
        "text": control.text,
        "isHeard": control.is_heard,
    }
    if has_slider(row):
        has_centre = row.minimum < 0 < row.maximum and row.maximum >= -row.minimum / 2
        facts |= {
            "kind": "knob",
            "position": position_of(row, control.value),
            "origin": position_of(row, 0.0) if has_centre and not _is_fader(row) else 0,
            "range": f"{row.minimum:g} to {row.maximum:g} {row.unit}".rstrip(),
            "isTarget": control.key in _TARGETS,
        }
        if routings := [each for each in patch.routings if each.target == control.key]:
            facts["swing"] = _swing(row, control.value, routings, patch)
    elif is_only_typed(row):
        facts["kind"] = "text"
    elif row.kind == "switch":
        facts |= {"kind": "switch", "isOn": bool(control.value)}
    else:
        options = [plain(in_words(row, each)) for each in row.choices]
        facts |= {"kind": "choice", "options": options, "isOpen": row.kind == "pattern"}
    if control.is_learnable:
        key = learning.key_in_use(control.learnt_key)
        facts["midi"] = {"knob": learning.knob_of(key), "isLearning": key == awaited}
        if key in learning.waiting:
            facts["midi"]["position"] = position_of(row, learning.waiting[key])
    return facts


def _swing(row: Parameter, value: Value, routings: list[Routing], patch: Patch) -> dict[str, Any]:
    """How far down and up the routings can take the knob."""
    down = up = 0.0
    for routing in routings:
        ends = [routing.amount * end for end in _ends_of(routing.source, patch)]
        down, up = down + min(ends), up + max(ends)
    start = value if isinstance(value, float) else 0.0
    ends = [start * 2 ** clamp(by, -40, 40) if row.in_octaves else start + by for by in (down, up)]
    return {
        "ends": [position_of(row, end) for end in ends],
        "accent": source_accent(routings[0].source),
        "sources": [each.source for each in routings],
    }


def _ends_of(source: str, patch: Patch) -> tuple[float, float]:
    if source.startswith("lfo"):
        polarity = patch[f"{source}.polarity"]
        return -(polarity != "positive"), polarity != "negative"
    return -(source in _TWO_SIDED_SOURCES), 1
