"""Turns what a patch fixes into a `PatchShape`."""

import functools
from dataclasses import dataclass, field

import numpy as np

from synth.engine.state.channels import UNSET
from synth.engine.state.controls import SLOTS
from synth.engine.state.matrix import CcTable
from synth.engine.state.playing import PlayingShape
from synth.engine.state.voices import PatchShape
from synth.jit.structs import address_of
from synth.patch.table import PARAMETERS
from synth.patch.table.rows import NOTE_VALUES
from synth.prepare.bodies import shape_body
from synth.prepare.matrix import shape_matrix
from synth.prepare.structure import Structure, slot_value
from synth.prepare.voices.shape import shape_voice


@functools.cache
def _knob(name: str) -> CcTable:
    """A knob for a discrete parameter has no slot: Python answers it with a new shape."""
    knob = CcTable.new()
    knob.slot = SLOTS.get(name, UNSET)
    for value in range(128 if name in SLOTS else 0):
        knob.values[value] = slot_value(name, PARAMETERS[name].from_knob(value / 127))
    return knob


def _shape_playing(shape: PlayingShape, structure: Structure) -> None:
    shape.mode, shape.is_general_midi = structure.choice("voice.mode"), structure.is_general_midi
    shape.stretch_cents = structure.discrete["voice.stretch_cents"]
    shape.keeps_reverb = "reverb.mix" in structure.kept_keys
    shape.keeps_chorus = "chorus.mix" in structure.kept_keys
    arpeggio, discrete = shape.arpeggio, structure.discrete
    arpeggio.mode, arpeggio.latches = structure.choice("arp.mode"), discrete["arp.latch"]
    arpeggio.step_beats, arpeggio.octaves = (
        NOTE_VALUES[discrete["arp.rate"]],
        discrete["arp.octaves"],
    )


def _build_shape(structure: Structure) -> PatchShape:
    shape = PatchShape.new()
    shape_voice(shape, structure)
    shape_matrix(shape, structure)
    shape_body(shape.body, structure.discrete["body.type"])
    _shape_playing(shape.playing, structure)
    for controller, name in structure.knobs.items():
        np.frombuffer(shape.knobs, np.int64)[controller] = address_of(_knob(name))  # type: ignore[call-overload]
    return shape


@dataclass
class LazyShape:
    """A shape that is built when it is first needed. Equal structures make equal shapes."""

    structure: Structure
    _struct: PatchShape | None = field(default=None, compare=False)

    def built(self) -> PatchShape:
        if self._struct is None:
            self._struct = _build_shape(self.structure)
        return self._struct
