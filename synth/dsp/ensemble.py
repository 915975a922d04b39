"""Makes unison copies into players who differ: each has a vibrato of its own, and wanders."""

from synth.dsp.maths import random_at, scramble, sine
from synth.dsp.timing import MEASURING, Pace
from synth.jit import Floats, Ints, Struct, inline, kernel
from synth.jit.vectors import floats, ints, where

_TICKS_A_SECOND = 65536  # so that ticks times as many steps a hertz make a 32-bit phase
# The middle of each one's range of speeds, half that range, and its share of the depth.
_WAVES = ((5.5, 0.9, 1.0), (1.7, 0.6, 0.35), (0.45, 0.2, 0.45))
MOST_STRAYING = sum(share for *_, share in _WAVES)


class Ensemble(Struct):
    ticks: Ints
    seed: Ints


@inline
def advance_ensemble(ensemble: Ensemble, pace: Pace) -> None:
    if pace.manner != MEASURING:
        ticks = int(pace.samples * _TICKS_A_SECOND / pace.sample_rate + 0.5)
        ensemble.ticks += where(pace.lanes, ints(ticks), 0)


@kernel
def straying(ensemble: Ensemble, player: int) -> Floats:
    """How far one player is from the note, in depths of the vibrato."""
    seed, total = ensemble.seed + 8 * player, floats(0.0)
    for middle_hz, reach_hz, share in _WAVES:
        steps = ints((middle_hz + reach_hz * random_at(seed)) * _TICKS_A_SECOND)
        total += sine(ensemble.ticks * steps + scramble(seed + 1)) * share
        seed += 2
    return total
