"""The picture at the top of a module: a filter's response, an envelope, an LFO or an effect."""

import numpy as np

from synth import Patch
from synth.editing.controls import PARAMETERS
from synth.panel.widgets.canvas import Line, Text
from synth.panel.widgets.plotting import DOTS_ACROSS, trace
from synth.sheet import curves, palette

CURVES = ("filter", "env1", "env2", "env3", "lfo1", "lfo2")
EFFECTS = ("chorus", "phaser", "delay", "reverb")

_EFFECT_SPAN_S = 4.0
_LOWEST_DB, _HIGHEST_DB = -36.0, 20.0
_KEY_HELD_S = 0.5
_FEWEST_ROWS_FOR_AXIS = 5
_FREQUENCY_MARKS = {100: "100", 1000: "1k", 10000: "10k"}


def frequency_axis(width: int) -> str:
    axis = ""
    for hz, label in _FREQUENCY_MARKS.items():
        share = np.log(hz / curves.LOWEST_HZ) / np.log(curves.HIGHEST_HZ / curves.LOWEST_HZ)
        axis = axis.ljust(round(share * width - len(label) / 2)) + label
    return axis.ljust(width)[:width]


def draw_section(patch: Patch, section: str, sample_rate: int, width: int, rows: int) -> list[Line]:
    width -= 2
    if width < 4 or rows < 1:
        return [[] for _ in range(rows)]
    points = width * DOTS_ACROSS
    if section == "filter":
        heights, axis = _filter(patch, sample_rate, points), frequency_axis(width)
    elif section.startswith("env"):
        heights, axis = _envelope(patch, section, points)
    elif section in EFFECTS:
        heights, axis = _effect(patch, section, points), _time_axis(_EFFECT_SPAN_S, width)
    else:
        wave, span_s = curves.lfo_curve(patch, section, points)
        heights, axis = (wave + 1) / 2, _time_axis(span_s, width)
    has_axis = rows >= _FEWEST_ROWS_FOR_AXIS
    texts = [(row, palette.accent_of(section)) for row in trace(heights, rows - has_axis)]
    texts += [(axis[:width].ljust(width), palette.FAINT)] * has_axis
    return [[Text(f" {text} ", colour, palette.DISPLAY)] for text, colour in texts]


def _time_axis(span_s: float, width: int) -> str:
    return "0" + f"{span_s:.3g} s".rjust(width - 1)


def _effect(patch: Patch, section: str, points: int) -> curves.Curve:
    """A sweep within its reach, or what is left of a click over 60 dB."""

    def setting(name: str) -> float:
        return curves.number(patch, f"{section}.{name}")

    time_s = np.linspace(0, _EFFECT_SPAN_S, points)
    if section == "reverb":
        return np.maximum(1 - time_s / setting("decay_s"), 0)
    if section == "delay":
        echoes = time_s // setting("time_s")
        levels = 1 + curves.decibels(setting("feedback") ** np.maximum(echoes - 1, 0)) / 60
        return np.where(np.diff(echoes, prepend=-1) > 0, np.maximum(levels, 0), 0)
    depth = "depth_ms" if section == "chorus" else "depth"
    reach = setting(depth) / PARAMETERS[f"{section}.{depth}"].maximum
    return np.asarray(0.5 + reach * np.sin(2 * np.pi * setting("rate_hz") * time_s) / 2)


def _filter(patch: Patch, sample_rate: int, points: int) -> curves.Curve:
    # Several readings for each dot, so that a sharp peak cannot fall between two.
    frequencies_hz = np.geomspace(curves.LOWEST_HZ, curves.HIGHEST_HZ, points * 8)
    response_db = curves.filter_response_db(patch, frequencies_hz, sample_rate).reshape(points, 8)
    shown_db = response_db.min(1) if patch["filter.type"] == "notch" else response_db.max(1)
    return np.asarray((shown_db - _LOWEST_DB) / (_HIGHEST_DB - _LOWEST_DB))


def _envelope(patch: Patch, section: str, points: int) -> tuple[curves.Curve, str]:
    stages = curves.envelope_stages(patch, section, _KEY_HELD_S)
    # On a true time scale a 5 ms attack could not be seen beside a 5 s release.
    positions, levels = curves.join_stages(stages, [stage.seconds**0.4 for stage in stages])
    shown = np.interp(np.linspace(0, positions[-1], points), positions, levels)
    shown[0] = shown[-1] = 0
    lowest = -100 if levels.min() < 0 else 0
    hold = patch[f"{section}.hold"]
    moving_s = sum(stage.seconds for stage in stages) - (_KEY_HELD_S if hold == "key" else 0)
    length = PARAMETERS[f"{section}.t1"].format(moving_s) if moving_s < 100 else f"{moving_s:.0f} s"
    axis = length + (" + key" if hold == "key" else "")
    return (shown - lowest) / (100 - lowest), axis.rjust(points // DOTS_ACROSS)
