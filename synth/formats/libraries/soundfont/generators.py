"""What each generator of a SoundFont stands for in a region."""

import math
from typing import NamedTuple

from synth.formats.libraries.sources import ADDS, ADDS_OCTAVES

VIBRATO_DEPTH, CHORUS, REVERB, PAN, ATTENUATION, FINE_TUNE = 6, 15, 16, 17, 48, 52
INSTRUMENT, KEYS, VELOCITIES, FIXED_KEY, FIXED_VELOCITY = 41, 43, 44, 46, 47
SAMPLE, SAMPLE_MODES, EXCLUSIVE_CLASS, ROOT_KEY, PITCH = 53, 54, 57, 58, 59
# A preset's zones may not set these.
INSTRUMENT_ONLY = frozenset({0, 1, 2, 3, 4, 12, 45, 50, 46, 47, 53, 54, 57, 58})
LOWEST_KEY_HZ = 440 * 2 ** (-69 / 12)
_COARSE_FRAMES, _MOST_OCTAVES = 32768, 60


class Generator(NamedTuple):
    """Its value is `scale` times its amount. With `ADDS_OCTAVES` it is `unit` times 2 to that."""

    target: str
    scale: float = 1.0
    default: int = 0
    effect: int = ADDS
    unit: float = 1.0

    def value_at(self, amount: float) -> float:
        scaled = self.scale * amount
        return scaled if self.effect == ADDS else self.unit * 2 ** min(scaled, _MOST_OCTAVES)


def _time(target: str) -> Generator:
    return Generator(target, 1 / 1200, -12000, ADDS_OCTAVES)


def _rate(target: str) -> Generator:
    return Generator(target, 1 / 1200, 0, ADDS_OCTAVES, LOWEST_KEY_HZ)


GENERATORS = {
    0: Generator("start"),
    1: Generator("end"),
    2: Generator("loop_start"),
    3: Generator("loop_end"),
    4: Generator("start", _COARSE_FRAMES),
    5: Generator("lfo1.pitch_cents"),
    VIBRATO_DEPTH: Generator("lfo2.pitch_cents"),
    7: Generator("env2.pitch_cents"),
    8: Generator("filter1.cents", default=13500),
    9: Generator("filter1.resonance_db", 0.1),
    10: Generator("lfo1.cutoff_cents"),
    11: Generator("env2.cutoff_cents"),
    12: Generator("end", _COARSE_FRAMES),
    13: Generator("lfo1.volume_db", 0.1),
    CHORUS: Generator("chorus", 0.001),
    REVERB: Generator("reverb", 0.001),
    PAN: Generator("pan", 0.002),
    21: _time("lfo1.delay_s"),
    22: _rate("lfo1.rate_hz"),
    23: _time("lfo2.delay_s"),
    24: _rate("lfo2.rate_hz"),
    25: _time("env2.delay_s"),
    26: _time("env2.attack_s"),
    27: _time("env2.hold_s"),
    28: _time("env2.decay_s"),
    29: Generator("env2.sustain", -0.001),  # down from 1
    30: _time("env2.release_s"),
    33: _time("env1.delay_s"),
    34: _time("env1.attack_s"),
    35: _time("env1.hold_s"),
    36: _time("env1.decay_s"),
    37: Generator("env1.sustain", -math.log2(10) / 200, effect=ADDS_OCTAVES),
    38: _time("env1.release_s"),
    45: Generator("loop_start", _COARSE_FRAMES),
    ATTENUATION: Generator("attenuation_db", 0.1),
    50: Generator("loop_end", _COARSE_FRAMES),
    51: Generator("tune_cents", 100),
    FINE_TUNE: Generator("tune_cents"),
    56: Generator("key_cents", default=100),
    PITCH: Generator("tune_cents"),
}
# These shorten a time by so many cents for each key above middle C.
BY_KEY = {31: "env2.hold_s", 32: "env2.decay_s", 39: "env1.hold_s", 40: "env1.decay_s"}
