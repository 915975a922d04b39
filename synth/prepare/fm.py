"""How far FM spreads an oscillator's spectrum."""

import itertools

from synth.patch.patch import Patch, number_in
from synth.patch.table import PARAMETERS
from synth.patch.table.voice import OSCILLATOR_NAMES

# At twice the rate, what passes 76 kHz folds into hearing. These multiples of its own pitch take
# a wave's harmonics there, and a sine at the top of the keyboard.
_WIDEST_SWING, _WIDEST_SWING_OF_SINE = 1.5, 24.0


def _highest_index(patch: Patch, key: str, knob_keys: frozenset[str]) -> float:
    if key in knob_keys or key in patch.cc.values():
        return PARAMETERS[key].maximum
    routed = sum(abs(routing.amount) for routing in patch.routings if routing.target == key)
    return number_in(patch, key) + routed


def wide_fm(patch: Patch, knob_keys: frozenset[str]) -> frozenset[str]:
    wide = set()
    for osc, modulator in itertools.pairwise(OSCILLATOR_NAMES):
        semitones = number_in(patch, f"{modulator}.semitones") - number_in(
            patch, f"{osc}.semitones"
        )
        swing = _highest_index(patch, f"{osc}.fm", knob_keys) * 2 ** (semitones / 12)
        is_sine = patch._values[f"{osc}.wave"] == "sine" and not patch._values[f"{osc}.partials"]
        if swing > (_WIDEST_SWING_OF_SINE if is_sine else _WIDEST_SWING):
            wide.add(osc)
    return frozenset(wide)
