"""The frames that an oscillator reads: from partials, a built-in wave, an array or a file."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from synth.bank.recipes import FRAME_SAMPLES, PLAIN_WAVES, TABLES, Spectra
from synth.errors import SynthError
from synth.formats.file_copy import FileCopy
from synth.patch.table import PARAMETERS
from synth.patch.table.voice import COMPUTED_WAVES
from synth.patch.wave_arrays import frames_in, shape_of

Frames = NDArray[np.float32]

# The loudest level that nearly every frame can reach without its peak passing full scale.
_TABLE_RMS = 0.42


def oscillator_frames(
    wave: str | FileCopy,
    partials: tuple[float, ...] = (),
    lanczos: bool = False,
    frame_size: int = 0,
) -> Frames:
    """Single cycles, shaped (frames, length). Partials, when there are any, replace the wave."""
    if len(partials):
        return _additive(np.array(PARAMETERS["osc1.partials"].check(partials)), lanczos)
    if not isinstance(wave, FileCopy):
        wave = str(PARAMETERS["osc1.wave"].check(wave))
        if wave in COMPUTED_WAVES:
            raise SynthError(f"{wave} is computed as it plays, and has no table")
        if wave in PLAIN_WAVES or wave in TABLES:
            return _built_in(wave).copy()
    from synth.formats.wavetable.reader import read_wavetable, reframed

    if isinstance(wave, str) and shape_of(wave):
        return reframed("the wave's array", frames_in(wave), frame_size)
    return read_wavetable(wave, frame_size)


def _additive(amplitudes: Spectra, lanczos: bool) -> Frames:
    count = len(amplitudes)
    if lanczos:
        amplitudes = amplitudes * np.sinc(np.arange(1, count + 1) / (count + 1))
    length = FRAME_SAMPLES if count < FRAME_SAMPLES // 2 else 2 * FRAME_SAMPLES
    return _synthesize(amplitudes, length)


@cache
def _built_in(name: str) -> Frames:
    if name in PLAIN_WAVES:
        return _synthesize(PLAIN_WAVES[name](FRAME_SAMPLES // 2 - 1), FRAME_SAMPLES)
    frames = _synthesize(TABLES[name](), FRAME_SAMPLES)
    rms = frames.std(axis=1, keepdims=True)
    peak = np.abs(frames).max(axis=1, keepdims=True)
    frames /= np.maximum(rms / _TABLE_RMS, peak)
    return frames


def _synthesize(spectra: Spectra, length: int) -> Frames:
    bins = np.pad(np.atleast_2d(spectra), ((0, 0), (1, 0)))
    return np.fft.irfft(bins * (-0.5j * length), length).astype(np.float32)
