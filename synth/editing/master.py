"""The controls that outlast a change of sound: volume, transpose, touch and tempo."""

from functools import partial

from synth import Parameter, Synth
from synth.editing.sound.controls import Control
from synth.editing.turning import Value

_CURVES = ("linear", "soft", "hard", "fixed")
_FOLLOW_HELP = "midi follows a song's tempo and MIDI clock; internal does not"
_TAPS_AVERAGED = 5

# Each is named for its property of `Synth`.
# fmt: off
MASTER = {
    "volume_db": Parameter("master.volume_db", "number", 0.0,
                           "Level before the limiter; 9 and 0 turn it", "dB", -96, 12),
    "transpose": Parameter("transpose", "integer", 0,
                           "Added to the keys that are played; drum kits stay", "st", -48, 48),
    "velocity_curve": Parameter("velocity curve", "choice", "linear",
                                "How the keys answer your touch", choices=_CURVES),
    "tempo_bpm": Parameter("tempo", "number", 120.0,
                           "Beats a minute; v taps it", "bpm", 20, 400),
    "clock": Parameter("clock", "choice", "midi", _FOLLOW_HELP, choices=("midi", "internal")),
    "metronome": Parameter("metronome", "switch", False,
                           "A click on each beat, which no recording holds", choices=(False, True)),
}
# fmt: on
_LABELS = {"volume_db": "volume", "velocity_curve": "velocity"}


def master_controls(synth: Synth, *names: str) -> list[Control]:
    return [
        Control(
            parameter := MASTER[name],
            _LABELS.get(name, parameter.name),
            _within_range(parameter, getattr(synth, name)),
            partial(_assign, synth, name),
            is_learnable=name == "volume_db",
        )
        for name in names or MASTER
    ]


class TapTempo:
    def __init__(self, synth: Synth) -> None:
        self._synth = synth
        self._taps_s: list[float] = []

    def tap(self, now_s: float) -> bool:
        """Returns whether there have been taps enough to set the tempo."""
        tempo, taps_s = MASTER["tempo_bpm"], self._taps_s
        gap_s = now_s - taps_s[-1] if taps_s else 0
        if not 60 / tempo.maximum <= gap_s <= 60 / tempo.minimum:
            taps_s = []
        elif len(taps_s) > 1 and not 2 / 3 < gap_s / (taps_s[-1] - taps_s[-2]) < 3 / 2:
            taps_s = taps_s[-1:]  # a new tempo, rather than an uneven tap
        self._taps_s = taps_s = [*taps_s, now_s][-_TAPS_AVERAGED:]
        if len(taps_s) > 1:
            self._synth.tempo_bpm = round(60 * (len(taps_s) - 1) / (now_s - taps_s[0]), 1)
        return len(taps_s) > 1


def _within_range(parameter: Parameter, value: Value) -> Value:
    """A song may have a tempo that cannot be set."""
    if isinstance(value, float):
        return float(max(parameter.minimum, min(value, parameter.maximum)))
    return value


def _assign(synth: Synth, name: str, value: object) -> None:
    setattr(synth, name, MASTER[name].check(value))
