"""Which of a patch's modulators need steps shorter than a frame."""

import math

from synth.engine.state.controls import SLOTS, VOICE_SLOTS
from synth.patch.routing import Routing
from synth.patch.table import PARAMETERS
from synth.prepare.structure import Structure

_SMOOTH_SHAPES = ("sine", "triangle", "smooth-random")
# What one unit of a routing's amount leaves in sidebands, against a tremolo of 6 dB.
_DEPTH_BY_UNIT = {"dB": 1 / 6, "st": 1 / 4, "ct": 1 / 400}
_DEPTH_OF_OCTAVE, _DEPTH_OF_RANGE = 2.0, 2.0
# Sidebands go with the depth, and with the square of the LFO's rate over the steps'.
_STEPS_PER_HZ_FOR_90_DB = 0.47


def _depth(routing: Routing) -> float:
    row = PARAMETERS[routing.target]
    if SLOTS[row.name] >= VOICE_SLOTS or row.name.startswith(("env", "lfo")):
        return 0.0
    usual = _DEPTH_OF_OCTAVE if row.in_octaves else _DEPTH_OF_RANGE / (row.maximum - row.minimum)
    return abs(routing.amount) * _DEPTH_BY_UNIT.get(row.unit, usual)


def lfo_steps_per_hz(structure: Structure, lfo: str) -> float:
    """0 for a shape that jumps: shorter steps would only make it click."""
    if structure.discrete[f"{lfo}.shape"] not in _SMOOTH_SHAPES:
        return 0.0
    routings = (each for each in structure.routings if lfo in (each.source, each.via))
    return _STEPS_PER_HZ_FOR_90_DB * math.sqrt(sum(map(_depth, routings)))
