"""The oscilloscope, the spectrum and the level meters, side by side."""

import numpy as np
from numpy.typing import NDArray

from synth.editing.model import Model
from synth.panel.widgets.canvas import Canvas, Line, Text
from synth.panel.widgets.drawings import axis_text
from synth.panel.widgets.plotting import DOTS_ACROSS, bars, trace
from synth.sheet import palette
from synth.sheet.curves import Curve, decibels
from synth.sheet.plots import FREQUENCY_MARKS
from synth.sheet.signals import (
    AUDIBLE,
    FRAMES,
    LIMITER_DB,
    METER_FLOOR_DB,
    SPECTRUM_FLOOR_DB,
    SPECTRUM_TOP_DB,
    Scope,
    spectrum_db,
)

_FALL_DB_A_FRAME = 5.0
_METERS_WIDTH = 9
_SLIVER = 1 / 8  # of a row: what stays lit in silence
_SPECTRUM_COLOURS = (palette.PINK, palette.VIOLET, palette.BLUE, palette.CYAN)
_METER_COLOURS = (palette.AMBER, palette.GREEN, palette.GREEN, palette.GREEN)


class Displays(Canvas):
    BACKGROUND = palette.DISPLAY

    def __init__(self, state: Model) -> None:
        super().__init__()
        self._state = state
        self._audio = np.zeros((FRAMES, 2), np.float32)
        self._bands_db = np.zeros(0)
        self._levels_db = np.full(2, METER_FLOOR_DB)
        self._scope = Scope()
        self.is_at_rest = True

    def listen(self, notes: list[int]) -> None:
        audio = self._state.live.recent_audio(FRAMES)
        is_silent = max(audio.max(), -audio.min()) < AUDIBLE
        if is_silent and self.is_at_rest:
            return
        self._scope.follow(notes)
        self._audio = np.zeros_like(audio) if is_silent else audio
        self.redraw()
        has_fallen = (self._bands_db <= SPECTRUM_FLOOR_DB).all()
        self.is_at_rest = bool(is_silent and has_fallen and max(self._levels_db) <= METER_FLOOR_DB)

    def draw(self, width: int, height: int) -> list[Line]:
        scope_width = (width - _METERS_WIDTH - 3) // 2
        spectrum_width = width - _METERS_WIDTH - 3 - scope_width
        if scope_width < 4 or height < 2:
            return []
        left, right = self._audio.T
        mono = np.add(left, right, dtype=np.float64) / 2
        columns = (
            self._wave(mono, scope_width, height - 1),
            self._spectrum(mono, spectrum_width, height - 1),
            self._meters(np.array([np.abs(left).max(), np.abs(right).max()]), height - 1),
        )
        return [list(texts) for texts in zip(*columns, strict=True)]

    def _wave(self, mono: Curve, width: int, rows: int) -> list[Text]:
        rate = self._state.synth.sample_rate
        texts = trace(self._scope.heights(mono, width * DOTS_ACROSS, rate), rows)
        span = self._scope.span_frames(rate)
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
        heights = (bands_db - SPECTRUM_FLOOR_DB) / (SPECTRUM_TOP_DB - SPECTRUM_FLOOR_DB)
        axis = axis_text(FREQUENCY_MARKS, width)
        caption = "SPECTRUM" if axis[:10].isspace() else "Hz"
        return [
            *_graded(bars(np.maximum(heights, _SLIVER / rows), rows), _SPECTRUM_COLOURS),
            Text(caption + axis[len(caption) :], palette.FAINT),
        ]

    def _meters(self, peaks: NDArray[np.float32], rows: int) -> list[Text]:
        self._levels_db = np.maximum(decibels(peaks), self._levels_db - _FALL_DB_A_FRAME)
        loudest_db = max(self._levels_db)
        is_limited = loudest_db >= LIMITER_DB
        heights = np.maximum(1 - self._levels_db / METER_FLOOR_DB, _SLIVER / rows)
        texts = [f"   {row[0] * 2} {row[1] * 2} " for row in bars(heights, rows)]
        reading = f"{loudest_db:z.0f} dB" if loudest_db > METER_FLOOR_DB else "L   R"
        return [
            *_graded(texts, (palette.RED,) if is_limited else _METER_COLOURS),
            Text(f"{reading:>8} ", palette.RED if is_limited else palette.FAINT),
        ]


def _graded(rows: list[str], colours: tuple[str, ...]) -> list[Text]:
    return [Text(row, colours[y * len(colours) // len(rows)]) for y, row in enumerate(rows)]
