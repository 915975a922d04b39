"""Six swept first-order all-passes with feedback. Left and right are lanes 0 and 1.

At a high sample rate, several such chains take the samples in turn, so the notches stay in place.
"""

import math
from typing import Annotated

from synth.dsp.any_rate import LONGEST_STRIDE, stride_at
from synth.dsp.maths import at_most, exp2, phase_of, quarter_sine, triangle
from synth.dsp.stereo import Stereo, by_side
from synth.dsp.timing import Span, between
from synth.jit import Array, Floats, Struct, kernel
from synth.jit.primitives import clear
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import floats

_STAGES = 6
_SIDE_CYCLES = (0.0, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class PhaserSettings(Struct):
    mix: float
    rate_hz: float
    center_hz: float
    depth: float
    feedback: float


class AllPasses(Struct):
    output: Floats
    states: Annotated[Array[Floats], _STAGES]


class Phaser(Struct):
    is_running: bool
    cycles: float
    last_coefficient: Floats
    coefficient: Floats
    turn: int
    chains: Annotated[Array[AllPasses], LONGEST_STRIDE]


@kernel
def aim_phaser(phaser: Phaser, settings: PhaserSettings, span: Span) -> None:
    is_starting = not phaser.is_running
    if is_starting:
        clear(address_of(phaser), bytes_in(phaser))
        phaser.is_running = True
        phaser.cycles = settings.rate_hz * span.clock / span.sample_rate
    phaser.cycles += settings.rate_hz * span.frame_size / span.sample_rate
    phaser.cycles -= math.floor(phaser.cycles)
    swing = quarter_sine(triangle(phase_of(floats(_SIDE_CYCLES) + phaser.cycles)))
    center = settings.center_hz * stride_at(span.sample_rate) / span.sample_rate
    cutoff = exp2(swing * settings.depth) * center
    half_turns = 2.0 * at_most(cutoff, floats(0.45))
    sine, cosine = quarter_sine(half_turns), quarter_sine(1.0 - half_turns)
    coefficient = (sine - cosine) / (sine + cosine)
    phaser.last_coefficient = coefficient if is_starting else phaser.coefficient
    phaser.coefficient = coefficient


@kernel
def run_phaser(
    phaser: Phaser, before: PhaserSettings, now: PhaserSettings, audio: Stereo, span: Span
) -> None:
    turn, stride = phaser.turn, stride_at(span.sample_rate)
    start, change = phaser.last_coefficient, phaser.coefficient - phaser.last_coefficient
    for i in range(span.count):
        progress, chain = span.progress[i], phaser.chains[turn]
        turn, states = turn + 1 if turn + 1 < stride else 0, chain.states
        coefficient = start + change * progress
        feedback = between(before.feedback, now.feedback, progress)
        dry = by_side(audio.left[i], audio.right[i])
        wet = dry * (1.0 - 0.75 * feedback * feedback) + chain.output * feedback
        for stage in range(_STAGES):
            shifted = coefficient * wet + states[stage]
            states[stage] = wet - coefficient * shifted
            wet = shifted
        chain.output = wet
        mixed = dry + (wet - dry) * between(before.mix, now.mix, progress)
        audio.left[i], audio.right[i] = mixed[0], mixed[1]
    phaser.turn = turn
