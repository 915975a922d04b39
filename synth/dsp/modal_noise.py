"""The noise of a strike: a hammer's knock, a pick's scrape, a snare's wires, a cymbal's wash.

Five one-pole filters colour it. Each has a zero that undoes the warping of its integrator, so that
the colour is the same at every rate.
"""

import math
from typing import Annotated

from synth.dsp.maths import OCTAVES_PER_DB, exp2, random_at, scramble
from synth.dsp.modal_modes import ModalSettings
from synth.dsp.timing import Pace
from synth.jit import Array, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.vectors import any_lane, ints, square_root, where

_NO_NOISE_DB = -60.0
_INAUDIBLE = 1e-4
_LONGEST_CLICK_S = 0.2
_POLES = 5
# With t = tan x, x squared is close to t² / (1 + _WARP t²) up to four fifths of half the rate.
_WARP = 0.57
_LEAK = math.sqrt(_WARP)


class Burst(Struct):
    level: Floats
    fall: Floats  # what a sample leaves of the level
    scale: Floats  # makes up for the bandwidth and the rate
    counter: Ints
    low_cut: Floats  # these three are the gains of integrators
    colour: Floats
    hardness: Floats
    states: Annotated[Array[Floats], _POLES]


@inline
def start_burst(burst: Burst, lanes: Mask, settings: ModalSettings, key: Floats) -> None:
    """A click is too short for chance to even out, so each key always has the same one."""
    level = where(settings.noise_db > _NO_NOISE_DB, exp2(settings.noise_db * OCTAVES_PER_DB), 0.0)
    burst.level = where(lanes, level, burst.level)
    is_click = lanes & (settings.noise_decay_s < _LONGEST_CLICK_S)
    burst.counter = where(is_click, scramble(ints(key)), burst.counter)


@inline
def start_release_burst(burst: Burst, lanes: Mask, settings: ModalSettings) -> None:
    """A damper that lands, or a jack that falls back."""
    level = exp2(settings.release_db * OCTAVES_PER_DB)
    is_louder = lanes & (settings.release_db > _NO_NOISE_DB) & (level > burst.level)
    burst.level = where(is_louder, level, burst.level)


@inline
def _gain(cutoff_hz: Floats, pace: Pace) -> Floats:
    angle = cutoff_hz * (math.pi / pace.sample_rate)
    return angle / square_root(1.0 + _WARP * angle * angle)


@kernel
def aim_burst(burst: Burst, settings: ModalSettings, pace: Pace) -> None:
    lanes, colour_hz, hardness_hz = pace.lanes, settings.noise_hz, settings.hardness_hz
    if not any_lane(lanes & (burst.level > 0.0)):
        return
    has_died = lanes & (burst.level < _INAUDIBLE)
    burst.level = where(has_died, 0.0, burst.level)
    for index in range(_POLES):
        burst.states[index] = where(has_died, 0.0, burst.states[index])
    fall = exp2((-60 * OCTAVES_PER_DB / pace.sample_rate) / settings.noise_decay_s)
    burst.fall = where(lanes, fall, burst.fall)
    low_cut = _gain(settings.low_cut_hz, pace)
    burst.low_cut = where(lanes, low_cut, burst.low_cut)
    burst.colour = where(lanes, _gain(colour_hz, pace), burst.colour)
    burst.hardness = where(lanes, _gain(hardness_hz, pace), burst.hardness)
    bandwidth_hz = (math.pi / 2) / (1.0 / colour_hz + 2.0 / hardness_hz)
    # Uniform noise has a power of 1/3, and the full sine that 0 dB stands for has 1/2.
    scale = square_root(0.75 * pace.sample_rate / bandwidth_hz)
    burst.scale = where(lanes, scale * (1.0 - _WARP * low_cut * low_cut), burst.scale)


@inline
def _lowpass(x: Floats, state: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """The output, and the next state."""
    change, share = x - state, gain / (1.0 + gain)
    return state + change * (share * (1.0 + _LEAK)), state + change * (2.0 * share)


@inline
def _highpass(x: Floats, state: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """Likewise. The output is still to be divided by 1 + gain."""
    change = x - state
    return change, state + change * (2.0 * gain / (1.0 + gain))


@kernel
def run_burst(burst: Burst, out: Array[Floats], noise: Array[Floats], count: int) -> None:
    """Add to `out`. `noise` is working memory."""
    if not any_lane(burst.level > 0.0):
        return
    level, fall, scale, counter = burst.level, burst.fall, burst.scale, burst.counter
    low_cut, colour, hardness, states = burst.low_cut, burst.colour, burst.hardness, burst.states
    s0, s1, s2, s3, s4 = states[0], states[1], states[2], states[3], states[4]
    passed = 1.0 / (1.0 + low_cut)
    for i in range(count):
        noise[i], level = random_at(counter + i) * (level * scale), level * fall
    for i in range(count):
        x, s0 = _lowpass(noise[i], s0, colour)
        x, s1 = _lowpass(x, s1, hardness)
        x, s2 = _lowpass(x, s2, hardness)
        x, s3 = _highpass(x, s3, low_cut)
        x, s4 = _highpass(x * passed, s4, low_cut)
        out[i] += x * passed
    burst.level, burst.counter = level, counter + count
    states[0], states[1], states[2], states[3], states[4] = s0, s1, s2, s3, s4
