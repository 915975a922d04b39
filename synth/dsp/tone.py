"""A note's own treble shelf and trim, for the soft pedal and for brightness from MIDI.

It works whatever the patch's filter is, and can take no more from the level than from the treble.
"""

import math
from typing import Annotated

from synth.dsp.maths import OCTAVES_PER_DB, at_most, exp2
from synth.dsp.timing import Pace, Ramp, aim
from synth.jit import Array, Floats, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, where

_CORNER_OCTAVES_ABOVE_NOTE = 0.8


class Tone(Struct):
    """All zeros leaves the signal as it is."""

    wide: Ramp  # how much of the signal is added
    low: Ramp  # and how much of what lies below the corner
    share: Floats
    lowpassed: Annotated[Array[Floats], 2]


@kernel
def aim_tone(tone: Tone, treble_db: Floats, gain_db: Floats, note: Floats, pace: Pace) -> None:
    gain, treble = exp2(gain_db * OCTAVES_PER_DB), exp2(treble_db * OCTAVES_PER_DB)
    aim(tone.wide, gain * treble - 1.0, pace)
    aim(tone.low, gain * (1.0 - treble), pace)
    corner_hz = exp2((note - 69.0) / 12.0 + _CORNER_OCTAVES_ABOVE_NOTE) * 440.0
    turn = at_most(corner_hz * (math.pi / pace.sample_rate), floats(1.0))
    tone.share = where(pace.lanes, turn / (1.0 + turn), tone.share)


@inline
def is_tone_in_use(tone: Tone) -> bool:
    is_moving = (tone.wide.step != 0.0) | (tone.low.step != 0.0)
    return any_lane(is_moving | (tone.wide.value != 0.0) | (tone.low.value != 0.0))


@kernel
def run_tone(tone: Tone, left: Array[Floats], right: Array[Floats], count: int) -> None:
    """For a mono voice, `right` is `left`."""
    wide, low = tone.wide.value, tone.low.value
    for side in range(1 if right is left else 2):
        signal, state = right if side else left, tone.lowpassed[side]
        wide, low = tone.wide.value, tone.low.value
        for i in range(count):
            move = (signal[i] - state) * tone.share
            signal[i] += signal[i] * wide + (state + move) * low
            state += 2.0 * move
            wide += tone.wide.step
            low += tone.low.step
        tone.lowpassed[side] = state
    tone.wide.value, tone.low.value = wide, low
