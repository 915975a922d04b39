"""A bank of fixed resonances on a stereo signal. Each is a phasor, and eight share a vector."""

from typing import Annotated

from synth.dsp.maths import at_most, exp2, rotation
from synth.dsp.stereo import Stereo
from synth.dsp.timing import LONGEST_SPAN
from synth.jit import LANES, Array, Floats, Struct, inline, kernel
from synth.jit.primitives import store, sum_each
from synth.jit.vectors import floats, where

MOST_RESONATORS = 96
_HIGHEST_CYCLES = 0.45
_HALVINGS_PER_NEPER = 1.4426950408889634


class Phasor(Struct):
    real: Floats  # what is heard
    imaginary: Floats


class ResonatorBlock(Struct):
    turn: Phasor  # a sample's turn and loss
    gain: Phasor
    left: Phasor
    right: Phasor


class Resonators(Struct):
    block_count: int  # an even number
    blocks: Annotated[Array[ResonatorBlock], MOST_RESONATORS // LANES]


class ResonatorSums(Struct):
    """Working memory."""

    left: Annotated[Array[Floats], LONGEST_SPAN]
    right: Annotated[Array[Floats], LONGEST_SPAN]


@kernel
def tune_block(
    block: ResonatorBlock, hz: Floats, loss_per_s: Floats, gain: tuple[Floats, Floats], rate: float
) -> None:
    """An impulse then gives the real part of gain exp((2 pi i hz - loss) t)."""
    cycles = hz / rate
    radius = exp2(loss_per_s * (-_HALVINGS_PER_NEPER / rate))
    half_turns = 2.0 * at_most(cycles, floats(_HIGHEST_CYCLES))
    block.turn.real, block.turn.imaginary = rotation(radius, half_turns)
    block.gain.real = where(cycles < _HIGHEST_CYCLES, gain[0] / rate, 0.0)
    block.gain.imaginary = where(cycles < _HIGHEST_CYCLES, gain[1] / rate, 0.0)


Pair = tuple[Floats, Floats]


@inline
def _read(phasor: Phasor) -> Pair:
    return phasor.real, phasor.imaginary


@inline
def _step(state: Pair, turn: Pair, gain: Pair, x: Floats) -> Pair:
    real = gain[0] * x + state[0] * turn[0] - state[1] * turn[1]
    return real, gain[1] * x + state[0] * turn[1] + state[1] * turn[0]


@kernel
def _run_two(
    a: ResonatorBlock, b: ResonatorBlock, audio: Stereo, sums: ResonatorSums, count: int
) -> None:
    """Each phasor waits for its own last sample, and four of them fill that wait."""
    a_turn, a_gain, b_turn, b_gain = _read(a.turn), _read(a.gain), _read(b.turn), _read(b.gain)
    a_left, a_right, b_left, b_right = _read(a.left), _read(a.right), _read(b.left), _read(b.right)
    for i in range(count):
        left, right = floats(audio.left[i]), floats(audio.right[i])
        a_left, a_right = _step(a_left, a_turn, a_gain, left), _step(a_right, a_turn, a_gain, right)
        b_left, b_right = _step(b_left, b_turn, b_gain, left), _step(b_right, b_turn, b_gain, right)
        sums.left[i] += a_left[0] + b_left[0]
        sums.right[i] += a_right[0] + b_right[0]
    a.left.real, a.left.imaginary = a_left
    a.right.real, a.right.imaginary = a_right
    b.left.real, b.left.imaginary = b_left
    b.right.real, b.right.imaginary = b_right


@kernel
def run_resonators(
    bank: Resonators, audio: Stereo, out: Stereo, sums: ResonatorSums, count: int
) -> None:
    # An impulse response starts with a step, whose first sample counts only half.
    first = floats(0.0)
    for index in range(bank.block_count):
        first -= 0.5 * bank.blocks[index].gain.real
    for i in range(count):
        sums.left[i], sums.right[i] = first * audio.left[i], first * audio.right[i]
    for index in range(0, bank.block_count, 2):
        _run_two(bank.blocks[index], bank.blocks[index + 1], audio, sums, count)
    for i in range(0, count, LANES):
        store(out.left, i, sum_each(sums.left + i))
        store(out.right, i, sum_each(sums.right + i))
