"""A low shelf, a bell and a high shelf. A shelf has half its gain in decibels at its frequency."""

import math
from typing import Annotated

from synth.dsp.second_order import (
    BUTTERWORTH,
    SecondOrder,
    aim_second_order,
    run_second_order,
)
from synth.dsp.stereo import Stereo
from synth.dsp.timing import Span
from synth.jit import Array, Struct, kernel
from synth.jit.primitives import clear
from synth.jit.structs import address_of, bytes_in

_BAND_COUNT = 3
_LOW, _MID, _HIGH = range(_BAND_COUNT)


class EqualiserSettings(Struct):
    low_db: float
    low_hz: float
    mid_db: float
    mid_hz: float
    mid_q: float
    high_db: float
    high_hz: float


class Equaliser(Struct):
    running_bands: int  # a bit for each
    bands: Annotated[Array[SecondOrder], _BAND_COUNT]


@kernel
def _gain_db(settings: EqualiserSettings, band: int) -> float:
    return (
        settings.low_db if band == _LOW else settings.mid_db if band == _MID else settings.high_db
    )


@kernel
def _aim_band(state: SecondOrder, band: int, settings: EqualiserSettings, span: Span) -> None:
    """Each is designed the way round in which its poles are the lower or the sharper pair."""
    gain_db = _gain_db(settings, band)
    root = 10.0 ** (abs(gain_db) / 40.0)
    if band == _MID:
        numerator = 1.0, root / settings.mid_q, 1.0
        pole_hz, damping = settings.mid_hz, 1.0 / (root * settings.mid_q)
    elif band == _LOW:
        numerator = root * root, BUTTERWORTH * root, 1.0
        pole_hz, damping = settings.low_hz / math.sqrt(root), BUTTERWORTH
    else:
        numerator = 1.0, BUTTERWORTH / root, 1.0 / (root * root)
        pole_hz, damping = settings.high_hz / math.sqrt(root), BUTTERWORTH
    aim_second_order(state, numerator, pole_hz, damping, (gain_db < 0.0) != (band == _HIGH), span)


@kernel
def aim_equaliser(
    equaliser: Equaliser, before: EqualiserSettings, now: EqualiserSettings, span: Span
) -> None:
    were_running, equaliser.running_bands = equaliser.running_bands, 0
    for band in range(_BAND_COUNT):
        if _gain_db(before, band) != 0.0 or _gain_db(now, band) != 0.0:
            equaliser.running_bands |= 1 << band
            state = equaliser.bands[band]
            if not were_running >> band & 1:
                clear(address_of(state), bytes_in(state))
                _aim_band(state, band, before, span)
            _aim_band(state, band, now, span)


@kernel
def run_equaliser(equaliser: Equaliser, audio: Stereo, span: Span) -> None:
    for band in range(_BAND_COUNT):
        if equaliser.running_bands >> band & 1:
            run_second_order(equaliser.bands[band], audio, span)
