"""The picture of a filter, an LFO or an effect, as heights from 0 to 1 that any view can draw."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from synth import Patch, parameters
from synth.sheet import curves
from synth.sheet.curves import Curve

FILTERS = ("filter", "filter2")
EFFECTS = ("distortion", "compressor", "chorus", "phaser", "delay", "reverb")
LOWEST_DB, HIGHEST_DB = -36.0, 20.0  # of a filter
FREQUENCY_MARKS = {
    curves.frequency_share(hz): label for hz, label in [(100, "100"), (1000, "1k"), (10000, "10k")]
}

_PARAMETERS = parameters()
_EFFECT_SPAN_S = 4.0
_EQ_REACH_DB, _COMPRESSOR_REACH_DB = 24.0, 60.0
_DISTORTED_PEAK = 0.25
_FILTER_KEYS = [key for key in _PARAMETERS if key.startswith("filter")]


class Plot(NamedTuple):
    heights: Curve
    marks: Mapping[float, str]  # on the axis, by their shares of the width
    stages: Sequence[tuple[float, float]] = ()  # where each begins and ends, likewise


def plot_subject(patch: Patch, section: str, tempo_bpm: float) -> object:
    """What a section's picture rests on, besides its own controls."""
    if section in FILTERS:
        return [patch[key] for key in _FILTER_KEYS]
    return round(tempo_bpm) if section.startswith(("lfo", "delay")) else None


def plot_section(
    patch: Patch, section: str, sample_rate: int, tempo_bpm: float, points: int
) -> Plot | None:
    if section in FILTERS:
        return _filter(patch, section, sample_rate, points)
    if section.startswith("lfo"):
        return _lfo(patch, section, tempo_bpm, points)
    if section in ("distortion", "eq", "compressor"):
        return _gain(patch, section, points)
    if section in EFFECTS:
        return Plot(_effect(patch, section, tempo_bpm, points), _time_marks(_EFFECT_SPAN_S))
    return None


def _time_marks(span_s: float) -> dict[float, str]:
    return {0: "0", 1: f"{span_s:.3g} s"}


def _lfo(patch: Patch, section: str, tempo_bpm: float, points: int) -> Plot:
    """Steps are drawn once across, as they are edited. A voice is shown in the last cycle."""
    phase = curves.number(patch, f"{section}.phase")
    if patch[f"{section}.shape"] == "steps":
        levels = curves.stepped(patch, section, (np.arange(points) + 0.5) / points)
        return Plot((levels + 1) / 2, {1: "one cycle"}, [(0, 1)])
    levels, span_s, cycles = curves.lfo_curve(patch, section, points, tempo_bpm)
    last = 0 if patch[f"{section}.once"] else max(int(cycles + phase + 1e-6) - 1, 0)
    cycle = ((last - phase) / cycles, (last + 1 - phase) / cycles)
    return Plot((levels + 1) / 2, _time_marks(span_s), [cycle])


def _gain(patch: Patch, section: str, points: int) -> Plot:
    """The EQ's gain against frequency, or what comes out against what goes in."""
    across = np.linspace(-1, 1, points)
    if section == "distortion":
        wet = curves.distorted(patch, across * _DISTORTED_PEAK)
        return Plot(0.5 + wet / np.abs(wet).max() / 2, {1: "out against in"})
    if section == "compressor":
        out_db = curves.compressed_db(patch, (across - 1) / 2 * _COMPRESSOR_REACH_DB)
        marks = {0.0: f"{-_COMPRESSOR_REACH_DB:.0f}", 1.0: "0 dB"}
        return Plot(1 + out_db / _COMPRESSOR_REACH_DB, marks)
    frequencies_hz = np.geomspace(curves.LOWEST_HZ, curves.HIGHEST_HZ, len(across))
    heights = 0.5 + curves.eq_response_db(patch, frequencies_hz) / _EQ_REACH_DB / 2
    return Plot(np.maximum(heights, 0), FREQUENCY_MARKS)


def _effect(patch: Patch, section: str, tempo_bpm: float, points: int) -> Curve:
    """A sweep within its reach, or what is left of a click over 60 dB."""

    def setting(name: str) -> float:
        return curves.number(patch, f"{section}.{name}")

    time_s = np.linspace(0, _EFFECT_SPAN_S, points)
    if section == "reverb":
        rung_s = time_s - setting("predelay_s")
        return np.where(rung_s < 0, 0, np.maximum(1 - rung_s / setting("decay_s"), 0))
    if section == "delay":
        echoes = time_s // (curves.synced_s(patch, section, tempo_bpm) or setting("time_s"))
        levels = 1 + curves.decibels(setting("feedback") ** np.maximum(echoes - 1, 0)) / 60
        return np.where(np.diff(echoes, prepend=-1) > 0, np.maximum(levels, 0), 0)
    depth = "depth_ms" if section == "chorus" else "depth"
    reach = setting(depth) / _PARAMETERS[f"{section}.{depth}"].maximum
    return np.asarray(0.5 + reach * np.sin(2 * np.pi * setting("rate_hz") * time_s) / 2)


def _filter(patch: Patch, section: str, sample_rate: int, points: int) -> Plot:
    # Several readings for each point, so that a sharp peak cannot fall between two.
    frequencies_hz = np.geomspace(curves.LOWEST_HZ, curves.HIGHEST_HZ, points * 8)
    response_db = curves.filter_response_db(patch, frequencies_hz, sample_rate).reshape(points, 8)
    shown_db = response_db.min(1) if patch[f"{section}.type"] == "notch" else response_db.max(1)
    return Plot((shown_db - LOWEST_DB) / (HIGHEST_DB - LOWEST_DB), FREQUENCY_MARKS)
