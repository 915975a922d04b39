"""What moves while a note sounds: the meters, the keys, the scope, the spectrum and modulation."""

import contextlib
import math
from typing import Any

import numpy as np

from synth import SynthError
from synth.editing.model import Model
from synth.editing.sound.controls import PARAMETERS
from synth.sheet import signals
from synth.sheet.curves import decibels
from synth.sheet.signals import METER_FLOOR_DB, SPECTRUM_FLOOR_DB, SPECTRUM_TOP_DB
from synth.web.controls import position_of

_SCOPE_POINTS, _BANDS, _STEPS = 160, 96, 255
AT_REST: dict[str, Any] = {"keys": [], "levels": [0, 0]}


def _as_bytes(shares: Any) -> list[int]:
    """From 0 to 255, which is far quicker to write than fractions are."""
    return (shares.clip(0, 1) * _STEPS).astype(np.uint8).tolist()  # type: ignore[no-any-return]


class PageDisplays:
    """It reads only the synth and its stream, which any thread may do."""

    def __init__(self, model: Model) -> None:
        self._synth, self._live, self._scope = model.synth, model.live, signals.Scope()

    def read(self, part: int | None, is_edited: bool) -> dict[str, Any]:
        """Only the Edit page has more than meters and keys."""
        synth = self._synth
        if synth.is_silent:
            return AT_REST
        notes, audio = synth.sounding_notes, self._live.recent_audio(signals.FRAMES)
        left, right = audio.T
        peaks_db = decibels(np.array([np.abs(left).max(), np.abs(right).max()]))
        facts: dict[str, Any] = {
            "keys": notes,
            "levels": _as_bytes(1 - peaks_db / METER_FLOOR_DB),
            "isLimited": bool(peaks_db.max() >= signals.LIMITER_DB),
        }
        if is_edited:
            mono, rate = np.add(left, right, dtype=np.float64) / 2, synth.sample_rate
            self._scope.follow(notes)
            above_floor_db = signals.spectrum_db(mono, _BANDS, rate) - SPECTRUM_FLOOR_DB
            facts["scope"] = _as_bytes(self._scope.heights(mono, _SCOPE_POINTS, rate))
            facts["spectrum"] = _as_bytes(above_floor_db / (SPECTRUM_TOP_DB - SPECTRUM_FLOOR_DB))
            facts |= self._modulation(part) if notes and part is not None else {}
        return facts

    def _modulation(self, part: int) -> dict[str, Any]:
        with contextlib.suppress(SynthError):  # The part has just gone.
            if now := self._synth.modulation(part):
                stages = now.envelopes | {lfo: (0, phase) for lfo, phase in now.lfos.items()}
                return {
                    "positions": {
                        key: position_of(PARAMETERS[key], value)
                        for key, value in now.values.items()
                        if math.isfinite(value)
                    },
                    "stages": {name: [stage, round(at, 3)] for name, (stage, at) in stages.items()},
                }
        return {}
