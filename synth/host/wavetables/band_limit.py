"""Makes the band-limited copies that `clean` reads.

Copies lie a quarter of an octave apart, so the harmonics that one has and the next lacks are all
above 0.42 x the sample rate: 18.5 kHz at 44.1 kHz. Each copy holds the coefficients of a cubic
B-spline. That reaches -100 dB with an eighth of the entries that linear reading needs, so the
copies in use stay in the processor's cache.
"""

import numpy as np
from numpy.typing import NDArray

from synth.dsp.wavetable import GUARD_SAMPLES, MOST_HARMONICS, Wavetable
from synth.jit.structs import shared

_IMAGE_POWER = 1e-10
_NEGLIGIBLE_POWER = 1e-13
# Long tables space their copies by half an octave, for half the memory; 15.6 kHz is still safe.
_MOST_FRAMES_AT_QUARTER_OCTAVES = 64


def _harmonic_limits(highest: int, ratio: float) -> list[int]:
    limits = [0]
    while limits[-1] < highest:
        limits.append(min(highest, max(limits[-1] + 1, int((limits[-1] + 1) * ratio) - 1)))
    return limits


def _size_bits(power: NDArray[np.floating], image_power: float) -> int:
    """The smallest copy whose interpolation images are inaudible in every frame."""
    harmonics = np.arange(power.shape[1])
    bits: int = max(3, (2 * power.shape[1]).bit_length())
    allowed = power.sum(axis=1) * image_power
    while (2 * power @ (harmonics / (2**bits - harmonics)) ** 8 > allowed).any():
        bits += 1
    return bits


def _spline_copy(spectra: NDArray[np.complexfloating], size: int) -> NDArray[np.float32]:
    # Undo the spline's droop, and fold in the 1/6 of its weights.
    boost = size / 6 / np.sinc(np.arange(spectra.shape[1]) / size) ** 4
    points = np.fft.irfft((spectra * boost).astype(np.complex64), size).astype(np.float32)
    return np.hstack([points[:, -1:], points, points[:, : GUARD_SAMPLES - 1]]).ravel()


def band_limited(frames: NDArray[np.float32], image_power: float = _IMAGE_POWER) -> Wavetable:
    frame_count, length = frames.shape
    spectra = np.fft.rfft(frames.astype(np.float64))[:, : MOST_HARMONICS + 1] / length
    spectra[:, 0] = 0
    if length % 2 == 0 and length // 2 <= MOST_HARMONICS:
        spectra[:, -1] /= 2
    power = np.abs(spectra) ** 2
    audible = (power > power.sum(axis=1, keepdims=True) * _NEGLIGIBLE_POWER).any(axis=0)
    highest = int(np.flatnonzero(audible).max(initial=0))
    ratio = 2 ** (0.25 if frame_count <= _MOST_FRAMES_AT_QUARTER_OCTAVES else 0.5)

    starts, size_bits = np.zeros((2, MOST_HARMONICS + 1), np.int32)
    copies: list[NDArray[np.float32]] = []
    for limit in _harmonic_limits(highest, ratio):
        bits = _size_bits(power[:, : limit + 1], image_power)
        starts[limit:], size_bits[limit:] = sum(map(len, copies)), bits
        copies.append(_spline_copy(spectra[:, : limit + 1], 2**bits))

    table = Wavetable.new()
    table.frame_count = frame_count
    table.samples = shared(np.concatenate(copies))
    table.copy_starts, table.copy_bits = shared(starts), shared(size_bits)
    return table
