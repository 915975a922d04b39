"""The picture of a module, with the handles by which it is dragged.

Places are shares of the width and the height. A handle turns one knob as it moves across, and
another as it moves up, each with a gain: the knob's travel for the picture's whole width or height.
"""

import functools
import math
from itertools import pairwise
from typing import Any

import numpy as np

from synth import Patch, SynthError
from synth.bank.waves import oscillator_frames
from synth.editing.sound.controls import PARAMETERS
from synth.formats.file_copy import FileCopy
from synth.patch.table.voice import OSCILLATOR_NAMES
from synth.sheet import curves, plots
from synth.sheet.curves import Curve

Picture = dict[str, Any]

_POINTS, _FRAME_POINTS, _MOST_FRAMES = 160, 96, 24
_STAGES = [("t1", "l1"), ("t2", "l2"), ("t3", "l3"), None, ("t4", None)]
_LEAST_STAGE, _STAGE_A_TURN, _HOLD_WIDTH = 0.035, 0.42, 0.16
_KEY_HELD_S = 0.5
_LOOKS_LIKE = {"blep-saw": "saw", "blep-pulse": "square", "pwm": "square"}


def rounded(numbers: Any) -> list[Any]:
    return np.round(np.clip(np.nan_to_num(np.asarray(numbers, float)), -0.1, 1.1), 3).tolist()  # type: ignore[no-any-return]


def picture_of(patch: Patch, section: str, sample_rate: int, tempo_bpm: float) -> Picture | None:
    if section in OSCILLATOR_NAMES:
        return _wavetable(patch, section)
    if f"{section}.t1" in PARAMETERS:
        return _envelope(patch, section)
    if (plot := plots.plot_section(patch, section, sample_rate, tempo_bpm, _POINTS)) is None:
        return None
    handles = []
    if section in plots.FILTERS and patch[f"{section}.type"] != "off":
        peak = "resonance" if patch[f"{section}.type"] == "ladder" else "q"
        handles = [_on_curve(patch, plot.heights, f"{section}.cutoff_hz", f"{section}.{peak}", 1.5)]
    elif section == "eq":
        for band in ("low", "mid", "high"):
            handle = _on_curve(patch, plot.heights, f"eq.{band}_hz", f"eq.{band}_db", 1)
            handles.append(handle | {"y": _position(patch, f"eq.{band}_db")})
    is_two_sided = section in ("eq", "distortion", "chorus", "phaser") or section.startswith("lfo")
    return {
        "ys": rounded(plot.heights),
        "base": 0.5 * is_two_sided,
        "marks": list(plot.marks.items()),
        "stages": plot.stages,
        "handles": handles,
    }


def _position(patch: Patch, key: str) -> float:
    return PARAMETERS[key].to_knob(patch[key])


def _on_curve(patch: Patch, heights: Curve, across: str, up: str, up_gain: float) -> Picture:
    row, x = PARAMETERS[across], curves.frequency_share(curves.number(patch, across))
    gain = math.log(curves.HIGHEST_HZ / curves.LOWEST_HZ) / math.log(row.maximum / row.minimum)
    y = float(np.interp(x, np.linspace(0, 1, len(heights)), heights))
    return {"x": x, "y": max(0.1, min(y, 1)), "across": [across, gain], "up": [up, up_gain]}


def _envelope(patch: Patch, section: str) -> Picture:
    """A stage is as wide as its knob is turned, so that a handle stays under the finger."""
    widths = [
        _LEAST_STAGE + _STAGE_A_TURN * _position(patch, f"{section}.{stage[0]}")
        if stage
        else _HOLD_WIDTH
        for stage in _STAGES
    ]
    scale = 1 / max(sum(widths), 1)
    stages = curves.envelope_stages(patch, section, _KEY_HELD_S)
    xs, levels = curves.join_stages(stages, [width * scale for width in widths])
    lowest = PARAMETERS[f"{section}.l1"].minimum
    corners, base = np.cumsum([0, *widths]) * scale, -lowest / (100 - lowest)
    handles = []
    for stage, x in zip(_STAGES, corners[1:], strict=True):
        if stage:
            time, level = (name and f"{section}.{name}" for name in stage)
            handles.append(
                {
                    "x": x,
                    "y": _position(patch, level) if level else base,
                    "across": [time, 1 / (_STAGE_A_TURN * scale)],
                    "up": level and [level, 1],
                }
            )
    return {
        "xs": rounded(xs),
        "ys": rounded((levels - lowest) / (100 - lowest)),
        "base": base,
        "marks": [],
        "stages": list(pairwise(corners)),
        "handles": handles,
    }


def _wavetable(patch: Patch, osc: str) -> Picture | None:
    wave, *shape = (
        patch[f"{osc}.{name}"] for name in ("wave", "partials", "lanczos", "frame_size")
    )
    source = patch._waves.get(str(wave)) or _LOOKS_LIKE.get(str(wave), str(wave))
    if not (frames := _frames(source, *shape)):
        return None
    if wave in ("pwm", "blep-pulse") and not shape[0]:
        is_high = np.linspace(0, 1, _FRAME_POINTS) < curves.number(patch, f"{osc}.width")
        frames = [rounded(0.1 + 0.8 * is_high)]
    return {"frames": frames, "position": f"{osc}.position"}


@functools.lru_cache(maxsize=8)
def _frames(source: str | FileCopy, *shape: Any) -> list[list[float]]:
    """A few, evenly spread. A string has none."""
    try:
        frames = oscillator_frames(source, *shape)
    except SynthError:
        return []
    chosen = frames[
        np.linspace(0, len(frames) - 1, min(len(frames), _MOST_FRAMES)).round().astype(int)
    ]
    points = chosen[:, np.linspace(0, frames.shape[1] - 1, _FRAME_POINTS).round().astype(int)]
    return rounded(0.5 + points / max(np.abs(points).max(), 1e-9) / 2)
