"""What a scope and a spectrum show of the latest sound."""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.sheet.curves import HIGHEST_HZ, LOWEST_HZ, Curve, decibels

FRAMES = 4096
AUDIBLE = 1e-4
SPECTRUM_FLOOR_DB, SPECTRUM_TOP_DB, METER_FLOOR_DB, LIMITER_DB = -78.0, -12.0, -54.0, -1.0
_SMALLEST_SCOPE_PEAK = 0.03
_WINDOW = np.hanning(FRAMES) / (FRAMES / 4)  # a full-scale sine reads 0 dB
_SCOPE_CYCLES, _SHORTEST_SCOPE_S, _LONGEST_SCOPE_S = 3, 0.002, 0.04


@functools.lru_cache(maxsize=4)
def _first_bins(bands: int, sample_rate: int) -> NDArray[np.intp]:
    edges_hz = np.geomspace(LOWEST_HZ, HIGHEST_HZ, bands + 1)
    return np.minimum(np.rint(edges_hz * FRAMES / sample_rate), FRAMES // 2).astype(np.intp)


def spectrum_db(mono: Curve, bands: int, sample_rate: int) -> Curve:
    """The strongest component in each of `bands`, which are equally wide in pitch."""
    magnitudes = np.abs(np.fft.rfft(mono * _WINDOW))
    return decibels(np.maximum.reduceat(magnitudes, _first_bins(bands, sample_rate))[:-1])


def steady_wave(mono: Curve, period: float, span: int, points: int) -> Curve:
    """The last `span` frames or nearly, begun at a fixed phase so that a note stands still."""
    cycle = max(min(round(period), len(mono) - span - 1), 1)
    first = len(mono) - span - cycle
    fundamental = mono[first : first + cycle] @ np.exp(-2j * np.pi * np.arange(cycle) / cycle)
    start = first + (-np.angle(fundamental) / (2 * np.pi) - 0.25) % 1 * cycle
    places = np.linspace(start, start + span - 1, points)
    return np.asarray(np.interp(places, np.arange(len(mono)), mono))


class Scope:
    """It follows the lowest note's pitch, and its scale follows the level."""

    def __init__(self) -> None:
        self._lowest_hz, self._peak = 110.0, _SMALLEST_SCOPE_PEAK

    def follow(self, notes: list[int]) -> None:
        if notes:
            self._lowest_hz = 440 * 2 ** ((notes[0] - 69) / 12)

    def span_frames(self, sample_rate: int) -> int:
        span_s = max(_SHORTEST_SCOPE_S, min(_SCOPE_CYCLES / self._lowest_hz, _LONGEST_SCOPE_S))
        return min(round(span_s * sample_rate), FRAMES // 2)

    def heights(self, mono: Curve, points: int, sample_rate: int) -> Curve:
        """From 0 to 1."""
        period, span = sample_rate / self._lowest_hz, self.span_frames(sample_rate)
        wave = steady_wave(mono, period, span, points)
        self._peak = max(np.abs(wave).max(), self._peak * 0.9, _SMALLEST_SCOPE_PEAK)
        return np.asarray(0.5 + wave / self._peak / 2)
