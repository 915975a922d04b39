"""The samples that SFZ names with a star, such as `*sine`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.formats.libraries.samples import Sample, SampleFile

SILENCE = "*silence"
_NOISES = ("*noise", "*gnoise")
_WAVES = ("*sine", "*saw", "*square", "*triangle", "*tri")
COMPUTED = (*_NOISES, *_WAVES)
_CYCLE_FRAMES, _NOISE_FRAMES, _NOISE_RATE_HZ = 256, 1 << 18, 48000
_MIDDLE_C_HZ = 440 * 2 ** (-9 / 12)


def computed_file(name: str) -> SampleFile:
    frames = _NOISE_FRAMES if name in _NOISES else _CYCLE_FRAMES
    rate_hz = _NOISE_RATE_HZ if name in _NOISES else frames * _MIDDLE_C_HZ
    return SampleFile(
        Sample(Path(name), None, "computed", frames, rate_hz, bits=32), range(frames), 60
    )


def has_pitch(name: str) -> bool:
    return name not in _NOISES


def computed_frames(name: str) -> NDArray[np.float64]:
    if name in _NOISES:
        chance = np.random.default_rng(0)
        if name == "*gnoise":
            return chance.normal(0, 0.25, _NOISE_FRAMES)
        return chance.uniform(-1, 1, _NOISE_FRAMES)
    number = np.arange(1, _CYCLE_FRAMES * 2 // 5)
    partials = {
        "*sine": 1.0 * (number == 1),
        "*saw": 0.52 / number,
        "*square": 1.04 * (number % 2) / number,
    }.get(name, 8 / np.pi**2 * np.sin(np.pi * number / 2) / number**2)
    angles = 2 * np.pi * np.outer(np.arange(_CYCLE_FRAMES), number) / _CYCLE_FRAMES
    return np.asarray(np.sin(angles) @ partials)
