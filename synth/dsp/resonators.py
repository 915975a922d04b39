"""A bank of fixed resonances on a stereo signal, eight to a vector.

Each is a mass on a spring, with a place and a speed. That takes four multiplications a sample where
a phasor takes six, and holds a low pitch as well in 32 bits. To be retuned it is turned into a
phasor and back, so that no change of pitch can pump energy into it.
"""

from typing import Annotated

from synth.dsp.maths import at_most, exp2, quarter_sine
from synth.dsp.stereo import Stereo
from synth.dsp.timing import LONGEST_SPAN
from synth.jit import LANES, Array, Floats, Struct, inline, kernel
from synth.jit.primitives import store, sum_each
from synth.jit.vectors import floats, where

MOST_RESONATORS = 96
_HIGHEST_CYCLES, _LEAST_SINE = 0.45, 1e-12
_MOST_LOSS = 4.0  # nepers a sample
_HALVINGS_PER_NEPER = 1.4426950408889634


class Motion(Struct):
    place: Floats  # what is heard
    speed: Floats  # its change over the last sample


class ResonatorBlock(Struct):
    kept: Floats  # of the speed, after a sample
    stiffness: Floats
    sine: Floats  # of the phasor's turn, with its loss
    push: Motion  # what a unit of input adds to each
    left: Motion
    right: Motion


class Resonators(Struct):
    block_count: int  # an even number
    blocks: Annotated[Array[ResonatorBlock], MOST_RESONATORS // LANES]


class ResonatorSums(Struct):
    """Working memory."""

    left: Annotated[Array[Floats], LONGEST_SPAN]
    right: Annotated[Array[Floats], LONGEST_SPAN]


@inline
def _speed_of(block: ResonatorBlock, real: Floats, imaginary: Floats) -> Floats:
    return (0.5 * (block.kept - 1.0 + block.stiffness) * real - block.sine * imaginary) / block.kept


@inline
def _imaginary_of(block: ResonatorBlock, motion: Motion) -> Floats:
    rest = 0.5 * (block.kept - 1.0 + block.stiffness) * motion.place - block.kept * motion.speed
    return where(block.sine > _LEAST_SINE, rest / block.sine, 0.0)


@kernel
def tune_block(
    block: ResonatorBlock, hz: Floats, loss_per_s: Floats, gain: tuple[Floats, Floats], rate: float
) -> None:
    """An impulse then gives the real part of gain exp((2 pi i hz - loss) t)."""
    left, right = _imaginary_of(block, block.left), _imaginary_of(block, block.right)
    cycles = hz / rate
    radius = exp2(at_most(loss_per_s / rate, floats(_MOST_LOSS)) * -_HALVINGS_PER_NEPER)
    half_turns = 2.0 * at_most(cycles, floats(_HIGHEST_CYCLES))
    rise, run = quarter_sine(half_turns), quarter_sine(1.0 - half_turns)
    block.kept, block.sine = radius * radius, 2.0 * radius * rise * run
    block.stiffness = (1.0 - radius) * (1.0 - radius) + 4.0 * radius * rise * rise
    real = where(cycles < _HIGHEST_CYCLES, gain[0] / rate, 0.0)
    imaginary = where(cycles < _HIGHEST_CYCLES, gain[1] / rate, 0.0)
    block.push.place, block.push.speed = real, _speed_of(block, real, imaginary)
    block.left.speed = _speed_of(block, block.left.place, left)
    block.right.speed = _speed_of(block, block.right.place, right)


Pair = tuple[Floats, Floats]
Spring = tuple[Floats, Floats, Floats, Floats]


@inline
def _spring_of(block: ResonatorBlock) -> Spring:
    return block.kept, block.stiffness, block.push.speed, block.push.place - block.push.speed


@inline
def _step(motion: Pair, spring: Spring, x: Floats) -> Pair:
    (place, speed), (kept, stiffness, speed_push, place_push) = motion, spring
    speed = (kept * speed + speed_push * x) - stiffness * place
    return (place_push * x + place) + speed, speed


@kernel
def _run_two(
    a: ResonatorBlock, b: ResonatorBlock, audio: Stereo, sums: ResonatorSums, count: int
) -> None:
    """Each waits for its own last sample, and four of them fill that wait."""
    a_spring, b_spring = _spring_of(a), _spring_of(b)
    a_left, a_right = (a.left.place, a.left.speed), (a.right.place, a.right.speed)
    b_left, b_right = (b.left.place, b.left.speed), (b.right.place, b.right.speed)
    for i in range(count):
        left, right = floats(audio.left[i]), floats(audio.right[i])
        a_left, a_right = _step(a_left, a_spring, left), _step(a_right, a_spring, right)
        b_left, b_right = _step(b_left, b_spring, left), _step(b_right, b_spring, right)
        sums.left[i] += a_left[0] + b_left[0]
        sums.right[i] += a_right[0] + b_right[0]
    a.left.place, a.left.speed = a_left
    a.right.place, a.right.speed = a_right
    b.left.place, b.left.speed = b_left
    b.right.place, b.right.speed = b_right


@kernel
def run_resonators(
    bank: Resonators, audio: Stereo, out: Stereo, sums: ResonatorSums, count: int
) -> None:
    # An impulse response starts with a step, whose first sample counts only half.
    first = floats(0.0)
    for index in range(bank.block_count):
        first -= 0.5 * bank.blocks[index].push.place
    for i in range(count):
        sums.left[i], sums.right[i] = first * audio.left[i], first * audio.right[i]
    for index in range(0, bank.block_count, 2):
        _run_two(bank.blocks[index], bank.blocks[index + 1], audio, sums, count)
    for i in range(0, count, LANES):
        store(out.left, i, sum_each(sums.left + i))
        store(out.right, i, sum_each(sums.right + i))
