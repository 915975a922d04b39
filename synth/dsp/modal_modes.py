"""The modes of one voice: how a strike starts them, how they are tuned, and how they ring.

A mode is a phasor that turns and shrinks a little every sample. That holds its pitch in 32 bits at
any rate, and its level when the pitch moves.

Modes do not depend on one another, so a vector holds eight of one voice. Then a lone cymbal costs
an eighth of a chord, and a treble note does not pay for the partials of a bass note.
"""

from typing import Annotated

from synth.dsp.maths import (
    OCTAVES_PER_DB,
    at_least,
    at_most,
    exp2,
    phase_of,
    quarter_sine,
    random_at,
    rotation,
    triangle,
)
from synth.jit import LANES, Array, Floats, Ints, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, square_root, swap_lanes, where

MOST_MODES = 128
BLOCKS_AT_ONCE = 4  # Each block waits for its own last sample, and four of them fill that wait.
ALONE, FIRST_STRING, SECOND_STRING = range(3)
_INAUDIBLE_POWER = 1e-8
_CENT = 2 ** (1 / 1200) - 1
# Losses are in halvings of the amplitude.
_LOSS_IN_60_DB = 60 * OCTAVES_PER_DB
_DAMPER_LOSS_PER_S, _ULTRASONIC_LOSS_PER_S = 30.0, 3000.0
_LEAST_LOSS_PER_SAMPLE = 3e-7  # more than rounding can give back


class ModalSettings(Struct):
    level: Floats
    semitones: Floats
    stiffness: Floats
    position: Floats
    hardness_hz: Floats
    tilt_db: Floats
    low_cut_hz: Floats
    unevenness: Floats
    decay_s: Floats
    damping_hz: Floats
    damper: Floats
    detune_cents: Floats
    second_level: Floats
    second_decay: Floats
    noise_db: Floats
    noise_hz: Floats
    noise_decay_s: Floats
    release_db: Floats


class ModeBlock(Struct):
    """What a body fixes of eight modes."""

    ratio: Floats  # to the note's frequency, before stiffness
    octaves: Floats  # the same, as a logarithm
    half_waves: Floats  # along the body, which is where `position` finds its nodes
    sign: Floats  # 0 for a mode that is left out
    partial: Ints
    string: Ints


class EightModes(Struct):
    real: Floats
    imaginary: Floats  # what is heard
    cosine: Floats
    sine: Floats


class Modes(Struct):
    """Of one voice."""

    blocks: Annotated[Array[EightModes], MOST_MODES // LANES]


class Tuning(Struct):
    """All that the pitches and losses of each voice's modes follow from."""

    note_hz: Floats
    inharmonicity: Floats  # the B of a stiff string
    unevenness: Floats
    decay_s: Floats
    damping_hz: Floats
    damper: Floats
    detune_cents: Floats
    first_share: Floats  # of two strings
    second_decay: Floats
    ceiling_hz: Floats
    period_s: Floats
    key: Floats  # as it was struck


@inline
def _seed(tuning: Tuning, lane: int) -> int:
    """A key is uneven in the same way every time."""
    return int(tuning.key[lane] + 0.5) * 4 * MOST_MODES


@inline
def _frequency_hz(block: ModeBlock, tuning: Tuning, lane: int) -> Floats:
    """Stiffness stretches the series, and leaves the note itself in tune."""
    inharmonicity = tuning.inharmonicity[lane]
    stretch = (block.ratio * block.ratio * inharmonicity + 1.0) / (inharmonicity + 1.0)
    return square_root(stretch) * block.ratio * tuning.note_hz[lane]


@inline
def _string_share(block: ModeBlock, tuning: Tuning, lane: int) -> Floats:
    first = floats(tuning.first_share[lane])
    return where(block.string == ALONE, 1.0, where(block.string == FIRST_STRING, first, 1 - first))


@kernel
def _excitation(block: ModeBlock, settings: ModalSettings, tuning: Tuning, lane: int) -> Floats:
    """How strongly a strike reaches each mode's partial."""
    hz = _frequency_hz(block, tuning, lane)
    place = quarter_sine(triangle(phase_of(block.half_waves * (0.5 * settings.position[lane]))))
    chance = random_at(block.partial + _seed(tuning, lane)) * tuning.unevenness[lane]
    slope = exp2(block.octaves * (OCTAVES_PER_DB * settings.tilt_db[lane]) + chance)
    high, low = hz / settings.hardness_hz[lane], settings.low_cut_hz[lane] / hz
    softness = 1.0 + 0.5 * high * high
    strength = place * slope / (softness * softness * (1.0 + low * low))
    return where(hz < tuning.ceiling_hz[lane], strength * block.sign, 0.0)


@kernel
def excite_modes(
    modes: Modes,
    blocks: Array[ModeBlock],
    count: int,
    settings: ModalSettings,
    tuning: Tuning,
    lane: int,
) -> None:
    """Every strike has the power of a full sine, so that its tone and its level are set apart."""
    power = floats(1e-30)
    for index in range(count):
        strength = _excitation(blocks[index], settings, tuning, lane)
        power += where(blocks[index].string == SECOND_STRING, 0.0, strength * strength)
    power += swap_lanes(power, 1)
    power += swap_lanes(power, 2)
    scale = 1.0 / square_root(power + swap_lanes(power, 4))
    for index in range(count):
        strength = _excitation(blocks[index], settings, tuning, lane)
        strength *= scale * _string_share(blocks[index], tuning, lane)
        modes.blocks[index].real = strength


@inline
def _damping(hz: Floats, damping_hz: float) -> Floats:
    high = hz / damping_hz
    return 1.0 + 0.5 * high * (1.0 + high)


@kernel
def tune_modes(
    modes: Modes, blocks: Array[ModeBlock], count: int, tuning: Tuning, lane: int
) -> None:
    """Set each mode's turn and loss for a sample."""
    period_s, ceiling_hz = tuning.period_s[lane], floats(tuning.ceiling_hz[lane])
    damping_hz = tuning.damping_hz[lane]
    note_damping = _damping(floats(tuning.note_hz[lane]), damping_hz)
    note_loss = _LOSS_IN_60_DB / (note_damping * tuning.decay_s[lane])
    for index in range(count):
        block = blocks[index]
        hz, is_second = _frequency_hz(block, tuning, lane), block.string == SECOND_STRING
        chance = random_at(_seed(tuning, lane) - block.partial) * tuning.unevenness[lane]
        chance = where(block.partial == 1, 0.0, chance)
        loss = note_loss * _damping(hz, damping_hz) * (1.0 + 0.5 * chance)
        loss = where(is_second, loss / tuning.second_decay[lane], loss)
        loss += at_least(block.octaves, floats(0.0)) * (_DAMPER_LOSS_PER_S * tuning.damper[lane])
        # Of two strings the weaker moves the further, which leaves the pair in tune.
        apart = (1.0 + 0.8 * chance) * (_CENT * tuning.detune_cents[lane])
        apart *= 1.0 - _string_share(block, tuning, lane)
        hz += hz * where(is_second, apart, -apart)
        loss = where(hz < ceiling_hz, loss, _ULTRASONIC_LOSS_PER_S) * period_s
        radius = exp2(-at_least(loss, floats(_LEAST_LOSS_PER_SAMPLE)))
        cosine, sine = rotation(radius, at_most(hz, ceiling_hz) * (2.0 * period_s))
        modes.blocks[index].cosine, modes.blocks[index].sine = cosine, sine


@kernel
def drop_silent_blocks(modes: Modes, count: int) -> int:
    """From the top down. Returns how many are left."""
    while count > 0:
        top = modes.blocks[count - 1]
        if any_lane(top.real * top.real + top.imaginary * top.imaginary > _INAUDIBLE_POWER):
            break
        count -= 1
        top.real = top.imaginary = floats(0.0)
    return count


Phasors = tuple[Floats, Floats, Floats, Floats]


@inline
def _load(block: EightModes) -> Phasors:
    return block.real, block.imaginary, block.cosine, block.sine


@inline
def _turned(phasors: Phasors) -> Phasors:
    real, imaginary, cosine, sine = phasors
    return real * cosine - imaginary * sine, real * sine + imaginary * cosine, cosine, sine


@inline
def _store(block: EightModes, phasors: Phasors) -> None:
    block.real, block.imaginary = phasors[0], phasors[1]


@kernel
def run_modes(modes: Modes, first: int, sums: Array[Floats], count: int) -> None:
    """Add BLOCKS_AT_ONCE blocks to `sums`, or start it with them if they are the lowest."""
    blocks = modes.blocks + first
    a, b, c, d = _load(blocks[0]), _load(blocks[1]), _load(blocks[2]), _load(blocks[3])
    for i in range(count):
        heard = (a[1] + b[1]) + (c[1] + d[1])
        sums[i] = heard if first == 0 else sums[i] + heard
        a, b, c, d = _turned(a), _turned(b), _turned(c), _turned(d)
    _store(blocks[0], a)
    _store(blocks[1], b)
    _store(blocks[2], c)
    _store(blocks[3], d)
