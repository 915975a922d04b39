"""The filters that a sample is read through: one for each eighth of an octave of speed."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from synth.dsp.sample_reader import INTERPOLATORS, STRETCHES_AN_OCTAVE, TAPS, Interpolator
from synth.jit import LANES
from synth.jit.structs import address_of, aligned_bytes, dtype_of

# In cycles a frame. At 44.1 kHz it is flat to 17 kHz, and leaves no image of a tone up to 19 kHz.
_PASSBAND, _STOPBAND, _STOPBAND_WEIGHT = 0.405, 0.555, 700
_TERMS, _PHASES, _FEWEST_PHASES = TAPS // 2 + 6, 96, 4


def _cosine_weights() -> NDArray[np.float64]:
    """The response is a sum of cosines, fitted by least squares, that falls to zero at its ends."""
    cycles, terms = np.linspace(0, 3, 900), np.arange(_TERMS)
    scaled = cycles[:, None] * TAPS
    responses = TAPS / 2 * (np.sinc(scaled - terms) + np.sinc(scaled + terms))
    passing = (cycles <= _PASSBAND) / (0.03 + (cycles / _PASSBAND) ** 4)
    stopping = (cycles >= _STOPBAND) * _STOPBAND_WEIGHT * (1 + 20 * (cycles - _STOPBAND))
    equations = np.vstack([responses * (passing + stopping)[:, None], 1e6 * (-1.0) ** terms])
    return np.asarray(np.linalg.lstsq(equations, np.append(passing, 0), rcond=None)[0])


def _rows(
    weights: NDArray[np.float64], stretch: float, taps: int, phases: int
) -> NDArray[np.float32]:
    distances = np.arange(taps) - (taps // 2 - 1) - np.arange(phases + 1)[:, None] / phases
    half_turns = np.clip(2 * distances / (TAPS * stretch), -1, 1)
    exact = np.polynomial.chebyshev.chebval(np.cos(np.pi * half_turns), weights)
    exact /= exact.sum(axis=1, keepdims=True)
    rows = aligned_bytes(8 * taps * phases).view(np.float32).reshape(phases, -1)
    rows[:] = np.hstack([exact[:-1], np.diff(exact, axis=0)])
    return rows


@functools.cache
def interpolators() -> tuple[NDArray[np.void], list[NDArray[np.float32]]]:
    """Their structs, and the rows that those point to."""
    weights, structs, tables = _cosine_weights(), [], []
    for index in range(INTERPOLATORS):
        stretch = 2 ** (index / STRETCHES_AN_OCTAVE)
        taps = LANES * math.ceil(TAPS * stretch / LANES)
        phases = max(math.ceil(_PHASES / stretch), _FEWEST_PHASES)
        tables.append(_rows(weights, stretch, taps, phases))
        structs.append((stretch, taps, phases, address_of(tables[-1])))
    return np.array(structs, dtype_of(Interpolator)), tables
