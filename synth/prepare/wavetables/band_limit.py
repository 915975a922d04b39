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
from synth.prepare.wavetables.budget import table_samples

_IMAGE_POWER = 1e-10
_NEGLIGIBLE_POWER = 1e-13
# Long tables space their copies by half an octave, for half the memory; 15.6 kHz is still safe.
_MOST_FRAMES_AT_QUARTER_OCTAVES = 64
# Most of that memory serves the lowest notes. So a long table has no copy of its own for those
# under 24 Hz, and the images of those under 70 Hz may reach -90 dB.
_MOST_HARMONICS_WHEN_LONG, _BASS_HARMONICS, _BASS_IMAGE_POWER = 658, 320, 1e-9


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


def _fill_copy(copy: NDArray[np.float32], spectra: NDArray[np.complexfloating]) -> None:
    size = copy.shape[1] - GUARD_SAMPLES
    # Undo the spline's droop, and fold in the 1/6 of its weights.
    boost = size / 6 / np.sinc(np.arange(spectra.shape[1]) / size) ** 4
    points = np.fft.irfft((spectra * boost).astype(np.complex64), size)
    copy[:, 0], copy[:, 1 : size + 1] = points[:, -1], points
    copy[:, size + 1 :] = points[:, : GUARD_SAMPLES - 1]


def band_limited(frames: NDArray[np.float32], image_power: float = _IMAGE_POWER) -> Wavetable:
    frame_count, length = frames.shape
    spectra = np.fft.rfft(frames.astype(np.float64))[:, : MOST_HARMONICS + 1] / length
    spectra[:, 0] = 0
    if length % 2 == 0 and length // 2 <= MOST_HARMONICS:
        spectra[:, -1] /= 2
    power = np.abs(spectra) ** 2
    audible = (power > power.sum(axis=1, keepdims=True) * _NEGLIGIBLE_POWER).any(axis=0)
    highest = int(np.flatnonzero(audible).max(initial=0))
    is_long = frame_count > _MOST_FRAMES_AT_QUARTER_OCTAVES
    if is_long:
        limits = _harmonic_limits(min(highest, _MOST_HARMONICS_WHEN_LONG), 2**0.5)
    else:
        limits = _harmonic_limits(highest, 2**0.25)

    starts, size_bits = np.zeros((2, MOST_HARMONICS + 1), np.int32)
    end = 0
    for limit in limits:
        allowed = _BASS_IMAGE_POWER if is_long and limit > _BASS_HARMONICS else image_power
        bits = _size_bits(power[:, : limit + 1], allowed)
        starts[limit:], size_bits[limit:] = end, bits
        end += frame_count * (2**bits + GUARD_SAMPLES)
    samples = table_samples(end)
    for limit, copy in zip(limits, np.split(samples, starts[limits[1:]]), strict=True):
        _fill_copy(copy.reshape(frame_count, -1), spectra[:, : limit + 1])

    table = Wavetable.new()
    table.frame_count, table.samples = frame_count, shared(samples)
    table.copy_starts, table.copy_bits = shared(starts), shared(size_bits)
    return table
