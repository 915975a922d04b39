"""The controls that outlast a change of sound: volume, transpose, touch and tempo."""

from functools import partial

from synth import Synth
from synth.editing.sound.controls import Control
from synth.patch.table.master import MASTER, TIMING

_ROWS = MASTER | TIMING
_LEARNABLE = ("volume_db", "transpose", "tempo_bpm")
_LABELS = {"volume_db": "volume", "velocity_curve": "velocity"}


def master_controls(synth: Synth, *names: str) -> list[Control]:
    return [
        Control(
            parameter := _ROWS[name],
            _LABELS.get(name, parameter.name),
            getattr(synth, name),
            partial(_assign, synth, name),
            is_learnable=name in _LEARNABLE,
            knob_key=f"master.{name}",
        )
        for name in names or _ROWS
    ]


def _assign(synth: Synth, name: str, value: object) -> None:
    setattr(synth, name, _ROWS[name].check(value))
