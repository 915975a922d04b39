"""The picture at the top of a module: a filter's response, an envelope, an LFO or an effect."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from synth import Patch
from synth.editing.sound.controls import PARAMETERS
from synth.panel.widgets.canvas import Line, Text
from synth.panel.widgets.plotting import DOTS_ACROSS, row_of, trace
from synth.sheet import curves, palette
from synth.sheet.curves import Curve

_FILTERS = ("filter", "filter2")
CURVES = (*_FILTERS, "env1", "env2", "env3", "lfo1", "lfo2", "lfo3", "lfo4", "eq")
EFFECTS = ("distortion", "compressor", "chorus", "phaser", "delay", "reverb")

_EFFECT_SPAN_S = 4.0
_LOWEST_DB, _HIGHEST_DB, _EQ_REACH_DB, _COMPRESSOR_REACH_DB = -36.0, 20.0, 24.0, 60.0
_DISTORTED_PEAK = 0.25
_KEY_HELD_S = 0.5
_FEWEST_ROWS_FOR_AXIS = 5
_FREQUENCY_MARKS = {100: "100", 1000: "1k", 10000: "10k"}
_FILTER_KEYS = [key for key in PARAMETERS if key.startswith("filter")]


class Plot(NamedTuple):
    heights: Curve  # from 0 to 1, one for each dot across
    axis: str
    stages: Sequence[tuple[float, float]] = ()  # where each begins and ends, as shares of the width


class Drawing(NamedTuple):
    lines: list[Line]
    plot: Plot | None = None
    rows: int = 0  # those that the curve takes, without its axis

    def cells_at(self, stage: int, progress: float) -> list[tuple[int, int]]:
        """The cell of the module, if there is one, in which the curve is that far into a stage."""
        if self.plot is None or not 0 <= stage < len(self.plot.stages):
            return []
        (start, end), heights = self.plot.stages[stage], self.plot.heights
        share = start + (end - start) * max(0.0, min(progress, 1.0))
        dot = max(1, min(int(share * len(heights)), len(heights) - 2))  # the ends are drawn at 0
        return [(1 + dot // DOTS_ACROSS, 1 + row_of(heights[dot], self.rows))]


def frequency_axis(width: int) -> str:
    axis = ""
    for hz, label in _FREQUENCY_MARKS.items():
        share = np.log(hz / curves.LOWEST_HZ) / np.log(curves.HIGHEST_HZ / curves.LOWEST_HZ)
        axis = axis.ljust(round(share * width - len(label) / 2)) + label
    return axis.ljust(width)[:width]


def drawing_subject(patch: Patch, section: str, tempo_bpm: float) -> object:
    """What a section's drawing rests on, besides its own controls."""
    if section in _FILTERS:
        return [patch[key] for key in _FILTER_KEYS]
    return round(tempo_bpm) if section.startswith(("lfo", "delay")) else None


def draw_section(
    patch: Patch, section: str, sample_rate: int, tempo_bpm: float, width: int, rows: int
) -> Drawing:
    width -= 2
    if width < 4 or rows < 1:
        return Drawing([[] for _ in range(rows)])
    if section in _FILTERS:
        plot = _filter(patch, section, sample_rate, width)
    elif section.startswith("env"):
        plot = _envelope(patch, section, width)
    elif section.startswith("lfo"):
        plot = _lfo(patch, section, tempo_bpm, width)
    elif section in ("distortion", "eq", "compressor"):
        plot = _gain(patch, section, width)
    else:
        plot = Plot(_effect(patch, section, tempo_bpm, width), _time_axis(_EFFECT_SPAN_S, width))
    has_axis = rows >= _FEWEST_ROWS_FOR_AXIS
    texts = [(row, palette.accent_of(section)) for row in trace(plot.heights, rows - has_axis)]
    texts += [(plot.axis[:width].ljust(width), palette.FAINT)] * has_axis
    lines = [[Text(f" {text} ", colour, palette.DISPLAY)] for text, colour in texts]
    return Drawing(lines, plot, rows - has_axis)


def _time_axis(span_s: float, width: int) -> str:
    return "0" + f"{span_s:.3g} s".rjust(width - 1)


def _lfo(patch: Patch, section: str, tempo_bpm: float, width: int) -> Plot:
    """Steps are drawn once across, as they are edited. A voice is shown in the last cycle."""
    points, phase = width * DOTS_ACROSS, curves.number(patch, f"{section}.phase")
    if patch[f"{section}.shape"] == "steps":
        levels = curves.stepped(patch, section, (np.arange(points) + 0.5) / points)
        return Plot((levels + 1) / 2, "one cycle".rjust(width), [(0, 1)])
    levels, span_s, cycles = curves.lfo_curve(patch, section, points, tempo_bpm)
    last = 0 if patch[f"{section}.once"] else max(int(cycles + phase + 1e-6) - 1, 0)
    cycle = ((last - phase) / cycles, (last + 1 - phase) / cycles)
    return Plot((levels + 1) / 2, _time_axis(span_s, width), [cycle])


def _gain(patch: Patch, section: str, width: int) -> Plot:
    """The EQ's gain against frequency, or what comes out against what goes in."""
    across = np.linspace(-1, 1, width * DOTS_ACROSS)
    if section == "distortion":
        wet = curves.distorted(patch, across * _DISTORTED_PEAK)
        return Plot(0.5 + wet / np.abs(wet).max() / 2, "out against in".rjust(width))
    if section == "compressor":
        out_db = curves.compressed_db(patch, (across - 1) / 2 * _COMPRESSOR_REACH_DB)
        axis = f"{-_COMPRESSOR_REACH_DB:.0f}" + "0 dB".rjust(width - 3)
        return Plot(1 + out_db / _COMPRESSOR_REACH_DB, axis)
    frequencies_hz = np.geomspace(curves.LOWEST_HZ, curves.HIGHEST_HZ, len(across))
    heights = 0.5 + curves.eq_response_db(patch, frequencies_hz) / _EQ_REACH_DB / 2
    return Plot(np.maximum(heights, 0), frequency_axis(width))


def _effect(patch: Patch, section: str, tempo_bpm: float, width: int) -> Curve:
    """A sweep within its reach, or what is left of a click over 60 dB."""

    def setting(name: str) -> float:
        return curves.number(patch, f"{section}.{name}")

    time_s = np.linspace(0, _EFFECT_SPAN_S, width * DOTS_ACROSS)
    if section == "reverb":
        rung_s = time_s - setting("predelay_s")
        return np.where(rung_s < 0, 0, np.maximum(1 - rung_s / setting("decay_s"), 0))
    if section == "delay":
        echoes = time_s // (curves.synced_s(patch, section, tempo_bpm) or setting("time_s"))
        levels = 1 + curves.decibels(setting("feedback") ** np.maximum(echoes - 1, 0)) / 60
        return np.where(np.diff(echoes, prepend=-1) > 0, np.maximum(levels, 0), 0)
    depth = "depth_ms" if section == "chorus" else "depth"
    reach = setting(depth) / PARAMETERS[f"{section}.{depth}"].maximum
    return np.asarray(0.5 + reach * np.sin(2 * np.pi * setting("rate_hz") * time_s) / 2)


def _filter(patch: Patch, section: str, sample_rate: int, width: int) -> Plot:
    # Several readings for each dot, so that a sharp peak cannot fall between two.
    points = width * DOTS_ACROSS
    frequencies_hz = np.geomspace(curves.LOWEST_HZ, curves.HIGHEST_HZ, points * 8)
    response_db = curves.filter_response_db(patch, frequencies_hz, sample_rate).reshape(points, 8)
    shown_db = response_db.min(1) if patch[f"{section}.type"] == "notch" else response_db.max(1)
    return Plot((shown_db - _LOWEST_DB) / (_HIGHEST_DB - _LOWEST_DB), frequency_axis(width))


def _envelope(patch: Patch, section: str, width: int) -> Plot:
    stages = curves.envelope_stages(patch, section, _KEY_HELD_S)
    # On a true time scale a 5 ms attack could not be seen beside a 5 s release.
    widths = [stage.seconds**0.4 for stage in stages]
    positions, levels = curves.join_stages(stages, widths)
    shown = np.interp(np.linspace(0, positions[-1], width * DOTS_ACROSS), positions, levels)
    shown[0] = shown[-1] = 0
    lowest = -100 if levels.min() < 0 else 0
    hold = patch[f"{section}.hold"]
    moving_s = sum(stage.seconds for stage in stages) - (_KEY_HELD_S if hold == "key" else 0)
    length = PARAMETERS[f"{section}.t1"].format(moving_s) if moving_s < 100 else f"{moving_s:.0f} s"
    axis = length + (" + key" if hold == "key" else "")
    corners = np.cumsum([0, *widths]) / (sum(widths) or 1)
    return Plot((shown - lowest) / (100 - lowest), axis.rjust(width), list(pairwise(corners)))
