"""The default and the range of each of a region's values, and whether it follows controllers."""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.engine.state.regions import REGION_SLOT_NUMBERS, SlotRule
from synth.jit.structs import dtype_of

_LONGEST_S, _MOST_FRAMES, _MOST_CENTS = 200, 2**30, 24000
_ONCE, _LIVE = False, True
# By the name after the section's, where a value has a section.
_RULES: dict[str, tuple[float, float, float, bool]] = {
    **dict.fromkeys(("start", "end", "loop_start", "loop_end"), (0, 0, _MOST_FRAMES, _ONCE)),
    **dict.fromkeys(
        ("loop_crossfade_s", "delay_s", "wait_s", "attack_s", "hold_s", "decay_s", "fade_s"),
        (0, 0, _LONGEST_S, _ONCE),
    ),
    **dict.fromkeys(
        ("tune_cents", "pitch_cents", "cutoff_cents", "cents"),
        (0, -_MOST_CENTS, _MOST_CENTS, _LIVE),
    ),
    "env.start": (0, 0, 1, _ONCE),
    "sustain": (1, 0, 1, _ONCE),
    "release_s": (0, 0, _LONGEST_S, _LIVE),
    "root_key": (60, -256, 256, _ONCE),
    "key_cents": (100, -1200, 1200, _LIVE),
    "bend_share": (1, -8, 8, _LIVE),
    "attenuation_db": (0, 0, 144, _LIVE),
    "volume_db": (0, -200, 96, _LIVE),
    "amplitude": (1, -100, 100, _LIVE),
    "velocity_gain": (0, 0, 100, _ONCE),
    "velocity_tracking": (0, -1, 1, _ONCE),
    "pan": (0, -2, 2, _LIVE),
    "width": (1, -1, 1, _LIVE),
    "position": (0, -1, 1, _LIVE),
    "reverb": (0, 0, 1, _LIVE),
    "chorus": (0, 0, 1, _LIVE),
    "rate_hz": (0, 0, 110, _LIVE),
    "hz": (1, 1, 100_000, _LIVE),
    "resonance_db": (0, -24, 96, _LIVE),
    "gain_db": (0, -96, 48, _LIVE),
    "octaves": (0, 0, 8, _LIVE),
}


def _rule(name: str) -> tuple[float, float, float, bool]:
    return _RULES["env.start" if name.endswith(".start") else name.rpartition(".")[2]]


DEFAULT_VALUES = {name: _rule(name)[0] for name in REGION_SLOT_NUMBERS}


@functools.cache
def slot_rules() -> NDArray[np.void]:
    return np.array([_rule(name)[1:] for name in REGION_SLOT_NUMBERS], dtype_of(SlotRule))
