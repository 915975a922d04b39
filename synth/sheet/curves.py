"""The curves that a patch's settings describe, for the panel and the sheet to draw."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth import Patch

Curve = NDArray[np.float64]

LOWEST_HZ, HIGHEST_HZ = 20.0, 20000.0
_HIGHEST_CUTOFF = 0.49  # of the sample rate
_CURVE_OCTAVES, _ATTACK_CURVE_OCTAVES = 10.0, 7.0
_POINTS_A_STAGE = 48
_LFO_CYCLES = 4


class EnvelopeStage(NamedTuple):
    seconds: float
    levels: Curve  # in percent, evenly spaced in time


def number(patch: Patch, key: str) -> float:
    value = patch[key]
    assert isinstance(value, int | float), f"{key} is not a number"
    return float(value)


def decibels(amplitude: NDArray[np.floating]) -> Curve:
    return np.asarray(20 * np.log10(np.maximum(amplitude, 1e-9)), np.float64)


def filter_response_db(patch: Patch, frequencies_hz: Curve, sample_rate: int) -> Curve:
    """The gain for a quiet signal, before any modulation."""

    def warped(hz: Curve | float) -> Curve:
        return np.asarray(np.tan(np.pi * np.minimum(hz / sample_rate, _HIGHEST_CUTOFF)))

    s = 1j * warped(frequencies_hz) / warped(number(patch, "filter.cutoff_hz"))
    kind = str(patch["filter.type"])
    if kind == "ladder":
        return decibels(1 / np.abs((1 + s) ** 4 + number(patch, "filter.resonance") + 1e-6))
    poles = s * s + s / number(patch, "filter.q") + 1
    zeros = {"lowpass": 1, "highpass": s * s, "bandpass": s, "notch": s * s + 1}.get(kind, poles)
    return decibels(np.abs(zeros / poles))


def envelope_stages(patch: Patch, envelope: str, key_held_s: float) -> list[EnvelopeStage]:
    """Attack, both decays, hold and release. A hold that waits for the key lasts `key_held_s`."""

    def setting(name: str) -> float:
        return number(patch, f"{envelope}.{name}")

    to_go = np.linspace(1, 0, _POINTS_A_STAGE)

    def slope(time: str, start: float, goal: float, bend_octaves: float) -> EnvelopeStage:
        bent = to_go
        if abs(bend_octaves) > 0.01:
            bent = (2 ** (bend_octaves * to_go) - 1) / (2**bend_octaves - 1)
        return EnvelopeStage(setting(time), goal + (start - goal) * bent)

    hold_s = key_held_s if patch[f"{envelope}.hold"] == "key" else setting("hold")
    swell_db = np.minimum(setting("hold_slope_db") * hold_s * (1 - to_go), 120)
    held = np.clip(setting("l3") * 10 ** (swell_db / 20), -100, 100)
    bend = setting("curve") * _CURVE_OCTAVES
    return [
        slope("t1", 0, setting("l1"), setting("attack_curve") * _ATTACK_CURVE_OCTAVES),
        slope("t2", setting("l1"), setting("l2"), bend),
        slope("t3", setting("l2"), setting("l3"), bend),
        EnvelopeStage(hold_s, held),
        slope("t4", held[-1], 0, bend),
    ]


def join_stages(stages: list[EnvelopeStage], widths: list[float]) -> tuple[Curve, Curve]:
    """Positions and levels of the whole envelope, with each stage as wide as asked."""
    corners = np.cumsum([0.0, *widths])
    positions = np.linspace(corners[:-1], corners[1:], _POINTS_A_STAGE, axis=1).ravel()
    return positions, np.concatenate([stage.levels for stage in stages])


def lfo_curve(patch: Patch, lfo: str, points: int) -> tuple[Curve, float]:
    """The output from the key through the wait, the fade and a few cycles, and the time shown."""
    rate_hz, delay_s, fade_s = (
        number(patch, f"{lfo}.{name}") for name in ("rate_hz", "delay_s", "fade_s")
    )
    span_s = max(_LFO_CYCLES / rate_hz, 1.25 * (delay_s + fade_s))
    time_s = np.linspace(0, span_s, points, endpoint=False)
    # More cycles than this would draw a smear.
    cycles = time_s * min(rate_hz, points / 8 / span_s)
    if patch[f"{lfo}.once"]:
        cycles = np.minimum(cycles, 0.999)
    wave = _lfo_wave(str(patch[f"{lfo}.shape"]), cycles, number(patch, f"{lfo}.phase"))
    offset = {"positive": 1, "negative": -1}.get(str(patch[f"{lfo}.polarity"]))
    faded = np.clip((time_s - delay_s + 1e-9) / (fade_s + 1e-9), 0, 1)
    depth = 1 - faded if patch[f"{lfo}.fade"] == "out" else faded
    return (wave if offset is None else (wave + offset) / 2) * depth, span_s


def _lfo_wave(shape: str, cycles: Curve, start_phase: float) -> Curve:
    phase, whole = (cycles + start_phase) % 1, cycles.astype(int)
    draws = np.sin(2.4 * np.arange(1, whole[-1] + 3) ** 2)  # a fixed stand-in for chance
    eased = (1 - np.cos(np.pi * (cycles % 1))) / 2
    sine = np.sin(2 * np.pi * phase)
    waves = {
        "triangle": np.arcsin(sine) * 2 / np.pi,
        "saw": 1 - 2 * phase,
        "ramp": 2 * phase - 1,
        "pulse": np.where(phase < 0.5, 1.0, -1.0),
        "sample-hold": draws[whole],
        "smooth-random": draws[whole] + (draws[whole + 1] - draws[whole]) * eased,
    }
    return np.asarray(waves.get(shape, sine))
