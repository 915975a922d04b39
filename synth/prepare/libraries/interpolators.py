"""The filters that a sample is read through: one for each eighth of an octave of speed."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from synth.dsp.sample_reader import (
    FEWEST_TAPS,
    INTERPOLATORS,
    STOPBAND_CYCLES,
    STRETCHES_AN_OCTAVE,
    TAPS_A_STRETCH,
    Interpolator,
)
from synth.jit import LANES
from synth.jit.structs import address_of, aligned_bytes, dtype_of

# At 44.1 kHz the first is flat to 17 kHz, and leaves no image of a tone up to 19 kHz.
_TRANSITION_BY_LENGTH, _STOPBAND_WEIGHT = 3.3, 300
_PHASES, _FEWEST_PHASES = 96, 4


def _cosine_weights(length: float) -> NDArray[np.float64]:
    """The response is a sum of cosines, fitted by least squares, that falls to zero at its ends."""
    cycles, terms = np.linspace(0, 2, 300), np.arange(int(length) // 2 + 6)
    scaled = cycles[:, None] * length
    responses = length / 2 * (np.sinc(scaled - terms) + np.sinc(scaled + terms))
    passband = STOPBAND_CYCLES - _TRANSITION_BY_LENGTH / length
    passing = (cycles <= passband) / (0.03 + (cycles / passband) ** 4)
    above = cycles - STOPBAND_CYCLES
    stopping = (above >= -0.005) * _STOPBAND_WEIGHT * (1 + 20 * above)
    equations = np.vstack([responses * (passing + stopping)[:, None], 1e6 * (-1.0) ** terms])
    return np.asarray(np.linalg.lstsq(equations, np.append(passing, 0), rcond=None)[0])


def _rows(stretch: float, taps: int, phases: int) -> NDArray[np.float32]:
    distances = np.arange(taps) - (taps // 2 - 1) - np.arange(phases + 1)[:, None] / phases
    cosines = np.cos(2 * np.pi * distances / taps)
    exact = np.polynomial.chebyshev.chebval(cosines, _cosine_weights(taps / stretch))
    exact /= exact.sum(axis=1, keepdims=True)
    rows = aligned_bytes(8 * taps * phases).view(np.float32).reshape(phases, -1)
    rows[:] = np.hstack([exact[:-1], np.diff(exact, axis=0)])
    return rows


@functools.cache
def interpolators() -> tuple[NDArray[np.void], list[NDArray[np.float32]]]:
    """Their structs, and the rows that those point to."""
    structs, tables = [], []
    for index in range(INTERPOLATORS):
        stretch = 2 ** (index / STRETCHES_AN_OCTAVE)
        taps = max(LANES * math.ceil(TAPS_A_STRETCH * stretch / LANES), FEWEST_TAPS)
        phases = max(math.ceil(_PHASES / stretch), _FEWEST_PHASES)
        tables.append(_rows(stretch, taps, phases))
        structs.append((stretch, taps, phases, address_of(tables[-1])))
    return np.array(structs, dtype_of(Interpolator)), tables
