"""The curves that a patch's settings describe, for the panel and the sheet to draw."""

import math
from fractions import Fraction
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


class LfoCurve(NamedTuple):
    levels: Curve  # evenly spaced in time
    span_s: float
    cycles: float  # how many are drawn in that time


def number(patch: Patch, key: str) -> float:
    value = patch[key]
    assert isinstance(value, int | float), f"{key} is not a number"
    return float(value)


def decibels(amplitude: NDArray[np.floating]) -> Curve:
    return np.asarray(20 * np.log10(np.maximum(amplitude, 1e-9)), np.float64)


def frequency_share(hz: float) -> float:
    """How far across a frequency axis it lies."""
    return math.log(hz / LOWEST_HZ) / math.log(HIGHEST_HZ / LOWEST_HZ)


def filters_in_use(patch: Patch) -> list[str]:
    return [section for section in ("filter", "filter2") if patch[f"{section}.type"] != "off"]


def filter_response_db(patch: Patch, frequencies_hz: Curve, sample_rate: int) -> Curve:
    """The gain of both filters together for a quiet signal, before any modulation."""
    gains = [
        _filter_gain(patch, each, frequencies_hz, sample_rate) for each in filters_in_use(patch)
    ]
    if not gains:
        return np.zeros(len(frequencies_hz))
    combine = np.sum if patch["filter2.routing"] == "parallel" else np.prod
    return decibels(np.abs(combine(gains, axis=0)))


def _filter_gain(
    patch: Patch, section: str, frequencies_hz: Curve, sample_rate: int
) -> NDArray[np.complex128]:
    def warped(hz: Curve | float) -> Curve:
        return np.asarray(np.tan(np.pi * np.minimum(hz / sample_rate, _HIGHEST_CUTOFF)))

    s = 1j * warped(frequencies_hz) / warped(number(patch, f"{section}.cutoff_hz"))
    kind = str(patch[f"{section}.type"])
    if kind == "ladder":
        return np.asarray(1 / ((1 + s) ** 4 + number(patch, f"{section}.resonance") + 1e-6))
    damping = s / number(patch, f"{section}.q")
    zeros = {"lowpass": 1, "highpass": s * s, "bandpass": s, "notch": s * s + 1}
    return np.asarray(zeros.get(kind, s * s - damping + 1) / (s * s + damping + 1))


def eq_response_db(patch: Patch, frequencies_hz: Curve) -> Curve:
    def band(name: str) -> tuple[NDArray[np.complex128], float]:
        s = 1j * frequencies_hz / number(patch, f"eq.{name}_hz")
        return np.asarray(s), 10 ** (number(patch, f"eq.{name}_db") / 40)

    def low_shelf(s: NDArray[np.complex128], root: float) -> NDArray[np.complex128]:
        damping = s * (2 * root) ** 0.5
        return np.asarray(root * (s * s + damping + root) / (root * s * s + damping + 1))

    (s, root), (high_s, high_root) = band("mid"), band("high")
    damping = s / number(patch, "eq.mid_q")
    bell = (s * s + damping * root + 1) / (s * s + damping / root + 1)
    return decibels(np.abs(low_shelf(*band("low")) * bell * low_shelf(1 / high_s, high_root)))


def distorted(patch: Patch, signal: Curve) -> Curve:
    """The wet signal, before it is brought back to its level."""

    def soft(x: Curve | float) -> Curve:
        clipped = np.clip(x, -1.5, 1.5)
        return np.asarray(clipped - 4 / 27 * clipped**3)

    x = signal * 10 ** (number(patch, "distortion.drive_db") / 20)
    curves = {
        "hard": np.clip(x, -1, 1),
        "fold": np.sin(x),
        "tube": (soft(x + 0.5) - soft(0.5)) * 9 / 8,
    }
    return np.asarray(curves.get(str(patch["distortion.type"]), soft(x)))


def compressed_db(patch: Patch, level_db: Curve) -> Curve:
    excess_db = np.maximum(level_db - number(patch, "compressor.threshold_db"), 0)
    lost_db = excess_db * (1 - 1 / number(patch, "compressor.ratio"))
    return np.asarray(level_db - lost_db + number(patch, "compressor.makeup_db"))


def synced_s(patch: Patch, section: str, tempo_bpm: float) -> float | None:
    """The length of the section's note value, such as a dotted "1/8.", if it has one."""
    name = str(patch[f"{section}.sync"])
    if name == "off":
        return None
    stretch = {".": 3 / 2, "t": 2 / 3}.get(name[-1], 1)
    return 4 * float(Fraction(name.rstrip(".t"))) * stretch * 60 / tempo_bpm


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


def lfo_curve(patch: Patch, lfo: str, points: int, tempo_bpm: float) -> LfoCurve:
    """The output from the key through the wait, the fade and a few cycles."""
    rate_hz, delay_s, fade_s = (
        number(patch, f"{lfo}.{name}") for name in ("rate_hz", "delay_s", "fade_s")
    )
    if cycle_s := synced_s(patch, lfo, tempo_bpm):
        rate_hz = 1 / cycle_s
    span_s = max(_LFO_CYCLES / rate_hz, 1.25 * (delay_s + fade_s))
    time_s = np.linspace(0, span_s, points, endpoint=False)
    # More cycles than this would draw a smear.
    rate_hz = min(rate_hz, points / 8 / span_s)
    cycles = np.minimum(time_s * rate_hz, 0.999 if patch[f"{lfo}.once"] else np.inf)
    shape, start_phase = str(patch[f"{lfo}.shape"]), number(patch, f"{lfo}.phase")
    if shape == "steps":
        wave = stepped(patch, lfo, (cycles + start_phase) % 1)
    else:
        wave = _lfo_wave(shape, cycles, start_phase)
    offset = {"positive": 1, "negative": -1}.get(str(patch[f"{lfo}.polarity"]))
    faded = np.clip((time_s - delay_s + 1e-9) / (fade_s + 1e-9), 0, 1)
    depth = 1 - faded if patch[f"{lfo}.fade"] == "out" else faded
    levels = (wave if offset is None else (wave + offset) / 2) * depth
    return LfoCurve(levels, span_s, span_s * rate_hz)


def stepped(patch: Patch, lfo: str, phases: Curve) -> Curve:
    steps = np.array(patch[f"{lfo}.steps"] or [0.0])
    step, within = np.divmod(phases * len(steps), 1)
    glided = np.clip(1 - (1 - within) / max(number(patch, f"{lfo}.smooth"), 1e-9), 0, 1)
    held, following = (steps[(step.astype(int) + ahead) % len(steps)] for ahead in (0, 1))
    return np.asarray(held + (following - held) * glided**2 * (3 - 2 * glided))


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
