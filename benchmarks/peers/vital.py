"""Vital, through `vita`, at its default of twice the rate. It plays one note at a time."""

import base64
import json
import time

import numpy as np
import vita
from vita.constants import DistortionType, FilterModel, SynthFilterStyle

from benchmarks import work
from tests.measure import hz, inharmonic_db

_RADIANS_AT_FULL_FM = 12 * np.pi  # the index goes with the square of the amount
_MODULATOR = {"osc_2_on": 1, "osc_2_level": 0}


def _note_of(frequency_hz: float) -> float:
    return 69 + 12 * np.log2(frequency_hz / 440)


def _drive(drive: float) -> dict[str, float]:
    return {"distortion_on": 1, "distortion_drive": 20 * np.log10(drive / 2)}


def _warp(kind: DistortionType, amount: float) -> dict[str, float]:
    return _MODULATOR | {"osc_1_distortion_type": kind.value, "osc_1_distortion_amount": amount}


def _filter(model: FilterModel, style: SynthFilterStyle, cutoff_hz: float) -> dict[str, float]:
    return {
        "filter_1_on": 1, "filter_1_model": model.value, "filter_1_style": style.value,
        "filter_1_cutoff": _note_of(cutoff_hz), "filter_1_resonance": 0,
    }  # fmt: skip


# The controls that match each case of `tests.aliasing`, and whether the modulator is a sine.
CASES = {
    **{f"drive {drive}": (_drive(drive), False) for drive in (2, 4, 10)},
    "ladder": (_filter(FilterModel.Ladder, SynthFilterStyle.k24Db, 8000), False),
    **{
        f"FM {index}": (
            _warp(DistortionType.FmOscillatorA, np.sqrt(index / _RADIANS_AT_FULL_FM)),
            True,
        )
        for index in (1, 3)
    },
    "ring": (_warp(DistortionType.RmOscillatorA, 1), False),
}


def _synth(controls: dict[str, float], has_sine: bool = False) -> vita.Synth:
    synth = vita.Synth()
    synth.set_sample_rate(work.RATE)
    preset = json.loads(synth.to_json())
    settings = preset["settings"]
    settings |= {"osc_1_level": 1, "osc_1_random_phase": 0, "osc_2_random_phase": 0} | controls
    if has_sine:
        cycle = np.sin(np.arange(2048) * 2 * np.pi / 2048).astype("<f4")
        frame = settings["wavetables"][1]["groups"][0]["components"][0]["keyframes"][0]
        frame["wave_data"] = base64.b64encode(cycle.tobytes()).decode()
    if not synth.load_json(json.dumps(preset)):
        raise RuntimeError("Vital refused the preset")
    return synth


def aliasing_db(case: str, keys: list[int]) -> list[float]:
    synth = _synth(*CASES[case])
    notes = (synth.render(key, 1, 1.7, 1.7)[0].astype(float) for key in keys)
    return [
        inharmonic_db(audio, hz(key), rate=work.RATE)
        for audio, key in zip(notes, keys, strict=True)
    ]


def ns_per_frame(seconds: float) -> float:
    """One note of the reference voice, less what Vital spends with no note.

    Its saturation comes after the sum of the voices, so here the filter's own drive stands for it.
    """
    controls = _filter(FilterModel.Digital, SynthFilterStyle.k12Db, work.CUTOFF_HZ)
    synth = _synth(controls | {"filter_1_resonance": 0.6, "env_2_decay": 2, "env_2_sustain": 0})
    synth.connect_modulation("env_2", "filter_1_cutoff")
    synth.get_controls()["modulation_1_amount"].set(12 * work.SWEEP_OCTAVES / 128)
    work.check_sound("Vital", synth.render(60, 1, 0.2, 0.2))

    def cpu_s(held_s: float) -> float:
        start = time.thread_time()
        synth.render(60, 1, held_s, seconds)
        return time.thread_time() - start

    held, silent = np.min([(cpu_s(seconds), cpu_s(0.001)) for _ in range(work.RUNS)], axis=0)
    return float(held - silent) / (seconds * work.RATE) * 1e9
