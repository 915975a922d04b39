"""The oscilloscope, the spectrum and the level meters, side by side."""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.editing.model import Model
from synth.panel.widgets.canvas import Canvas, Line, Text
from synth.panel.widgets.drawings import frequency_axis
from synth.panel.widgets.plotting import DOTS_ACROSS, bars, trace
from synth.sheet import palette
from synth.sheet.curves import HIGHEST_HZ, LOWEST_HZ, Curve, decibels

_FRAMES = 4096
_WINDOW = np.hanning(_FRAMES) / (_FRAMES / 4)  # a full-scale sine reads 0 dB
_SPECTRUM_FLOOR_DB, _SPECTRUM_TOP_DB, _METER_FLOOR_DB = -78.0, -12.0, -54.0
_FALL_DB_A_FRAME = 5.0
_AUDIBLE = 1e-4
_SMALLEST_SCOPE_PEAK = 0.03
_SCOPE_CYCLES, _SHORTEST_SCOPE_S, _LONGEST_SCOPE_S = 3, 0.002, 0.04
_METERS_WIDTH = 9
_SLIVER = 1 / 8  # of a row: what stays lit in silence
_LIMITER_DB = -1.0
_SPECTRUM_COLOURS = (palette.PINK, palette.VIOLET, palette.BLUE, palette.CYAN)
_METER_COLOURS = (palette.AMBER, palette.GREEN, palette.GREEN, palette.GREEN)


@functools.lru_cache(maxsize=4)
def _first_bins(bands: int, sample_rate: int) -> NDArray[np.intp]:
    edges_hz = np.geomspace(LOWEST_HZ, HIGHEST_HZ, bands + 1)
    return np.minimum(np.rint(edges_hz * _FRAMES / sample_rate), _FRAMES // 2).astype(np.intp)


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


class Displays(Canvas):
    BACKGROUND = palette.DISPLAY

    def __init__(self, state: Model) -> None:
        super().__init__()
        self._state = state
        self._audio = np.zeros((_FRAMES, 2), np.float32)
        self._lowest_hz = 110.0
        self._bands_db = np.zeros(0)
        self._levels_db = np.full(2, _METER_FLOOR_DB)
        self._scope_peak = _SMALLEST_SCOPE_PEAK
        self.is_at_rest = True

    def listen(self, notes: list[int]) -> None:
        audio = self._state.live.recent_audio(_FRAMES)
        is_silent = max(audio.max(), -audio.min()) < _AUDIBLE
        if is_silent and self.is_at_rest:
            return
        if notes:
            self._lowest_hz = 440 * 2 ** ((notes[0] - 69) / 12)
        self._audio = np.zeros_like(audio) if is_silent else audio
        self.redraw()
        has_fallen = (self._bands_db <= _SPECTRUM_FLOOR_DB).all()
        self.is_at_rest = bool(is_silent and has_fallen and max(self._levels_db) <= _METER_FLOOR_DB)

    def draw(self, width: int, height: int) -> list[Line]:
        scope_width = (width - _METERS_WIDTH - 3) // 2
        spectrum_width = width - _METERS_WIDTH - 3 - scope_width
        if scope_width < 4 or height < 2:
            return []
        left, right = self._audio.T
        mono = np.add(left, right, dtype=np.float64) / 2
        columns = (
            self._scope(mono, scope_width, height - 1),
            self._spectrum(mono, spectrum_width, height - 1),
            self._meters(np.array([np.abs(left).max(), np.abs(right).max()]), height - 1),
        )
        return [list(texts) for texts in zip(*columns, strict=True)]

    def _scope(self, mono: Curve, width: int, rows: int) -> list[Text]:
        rate = self._state.synth.sample_rate
        span_s = max(_SHORTEST_SCOPE_S, min(_SCOPE_CYCLES / self._lowest_hz, _LONGEST_SCOPE_S))
        span = min(round(span_s * rate), _FRAMES // 2)
        wave = steady_wave(mono, rate / self._lowest_hz, span, width * DOTS_ACROSS)
        self._scope_peak = max(np.abs(wave).max(), self._scope_peak * 0.9, _SMALLEST_SCOPE_PEAK)
        texts = trace(0.5 + wave / self._scope_peak / 2, rows)
        caption = "SCOPE" + f"{1000 * span / rate:.0f} ms".rjust(width - 5)
        return [
            *(Text(f" {text}  ", palette.GREEN) for text in texts),
            Text(f" {caption[:width]}  ", palette.FAINT),
        ]

    def _spectrum(self, mono: Curve, width: int, rows: int) -> list[Text]:
        bands_db = spectrum_db(mono, width, self._state.synth.sample_rate)
        if len(self._bands_db) == width:
            bands_db = np.maximum(bands_db, self._bands_db - _FALL_DB_A_FRAME)
        self._bands_db = bands_db
        heights = (bands_db - _SPECTRUM_FLOOR_DB) / (_SPECTRUM_TOP_DB - _SPECTRUM_FLOOR_DB)
        axis = frequency_axis(width)
        caption = "SPECTRUM" if axis[:10].isspace() else "Hz"
        return [
            *_graded(bars(np.maximum(heights, _SLIVER / rows), rows), _SPECTRUM_COLOURS),
            Text(caption + axis[len(caption) :], palette.FAINT),
        ]

    def _meters(self, peaks: NDArray[np.float32], rows: int) -> list[Text]:
        self._levels_db = np.maximum(decibels(peaks), self._levels_db - _FALL_DB_A_FRAME)
        loudest_db = max(self._levels_db)
        is_limited = loudest_db >= _LIMITER_DB
        heights = np.maximum(1 - self._levels_db / _METER_FLOOR_DB, _SLIVER / rows)
        texts = [f"   {row[0] * 2} {row[1] * 2} " for row in bars(heights, rows)]
        reading = f"{loudest_db:z.0f} dB" if loudest_db > _METER_FLOOR_DB else "L   R"
        return [
            *_graded(texts, (palette.RED,) if is_limited else _METER_COLOURS),
            Text(f"{reading:>8} ", palette.RED if is_limited else palette.FAINT),
        ]


def _graded(rows: list[str], colours: tuple[str, ...]) -> list[Text]:
    return [Text(row, colours[y * len(colours) // len(rows)]) for y, row in enumerate(rows)]
