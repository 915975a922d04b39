"""The controls that outlast a change of sound: volume, transpose, touch and tempo."""

from functools import partial

from synth import Synth
from synth.editing.sound.controls import Control
from synth.patch.table.master import MASTER, TIMING

_ROWS = MASTER | TIMING
_TAPS_AVERAGED = 5
_LABELS = {"volume_db": "volume", "velocity_curve": "velocity"}


def master_controls(synth: Synth, *names: str) -> list[Control]:
    return [
        Control(
            parameter := _ROWS[name],
            _LABELS.get(name, parameter.name),
            getattr(synth, name),
            partial(_assign, synth, name),
            is_learnable=name == "volume_db",
        )
        for name in names or _ROWS
    ]


class TapTempo:
    def __init__(self, synth: Synth) -> None:
        self._synth = synth
        self._taps_s: list[float] = []

    def tap(self, now_s: float) -> bool:
        """Returns whether there have been taps enough to set the tempo."""
        tempo, taps_s = _ROWS["tempo_bpm"], self._taps_s
        gap_s = now_s - taps_s[-1] if taps_s else 0
        if not 60 / tempo.maximum <= gap_s <= 60 / tempo.minimum:
            taps_s = []
        elif len(taps_s) > 1 and not 2 / 3 < gap_s / (taps_s[-1] - taps_s[-2]) < 3 / 2:
            taps_s = taps_s[-1:]  # a new tempo, rather than an uneven tap
        self._taps_s = taps_s = [*taps_s, now_s][-_TAPS_AVERAGED:]
        if len(taps_s) > 1:
            self._synth.tempo_bpm = round(60 * (len(taps_s) - 1) / (now_s - taps_s[0]), 1)
        return len(taps_s) > 1


def _assign(synth: Synth, name: str, value: object) -> None:
    setattr(synth, name, _ROWS[name].check(value))
