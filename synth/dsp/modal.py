"""A struck or plucked body, as a sum of modes that each ring and die away.

A mode is a phasor that turns and shrinks a little every sample. That holds its pitch in 32 bits at
any rate, and its level when the pitch moves. The modes are in rising order, and the upper ones die
first, so only those up to the last that still rings are run.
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
    scramble,
    triangle,
)
from synth.dsp.modal_noise import Burst, aim_burst, run_burst, start_burst
from synth.dsp.timing import MEASURING, Pace, Ramp, Span, aim
from synth.jit import F32, I32, Array, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, lowest, square_root, where

MOST_MODES = 128
ALONE, FIRST_STRING, SECOND_STRING = range(3)
_HIGHEST_HZ, _HIGHEST_CYCLES = 20000.0, 0.48
_INAUDIBLE_POWER = 1e-8
_OCTAVES_IN_60_DB = 60 * OCTAVES_PER_DB
_CENT = 2 ** (1 / 1200) - 1
# Losses are in halvings of the amplitude.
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


class ModeShape(Struct):
    ratio: F32  # to the note's frequency, before stiffness
    octaves: F32  # the same, as a logarithm
    half_waves: F32  # along the body, which is where `position` finds its nodes
    sign: F32
    partial: I32
    string: I32


class ModalShape(Struct):
    in_use: bool
    mode_count: int
    modes: Array[ModeShape]  # always MOST_MODES, since a voice may ring on from another shape


class Mode(Struct):
    real: Floats
    imaginary: Floats  # what is heard
    cosine: Floats
    sine: Floats


class Modal(Struct):
    level: Ramp
    is_struck: Mask
    ringing_count: Ints
    key_seed: Ints
    burst: Burst
    modes: Annotated[Array[Mode], MOST_MODES]


@kernel
def strike_modal(state: Modal, lanes: Mask, seed: int) -> None:
    """The strike itself comes when the lanes are next aimed, with the settings of that moment."""
    state.is_struck |= lanes
    state.burst.counter = where(lanes, scramble(ints(seed + 3)), state.burst.counter)


@inline
def _most_ringing(state: Modal) -> int:
    return -lowest(0 - state.ringing_count)


@inline
def _inharmonicity(settings: ModalSettings) -> Floats:
    """The B of a stiff string. It rises tenfold with each quarter of `stiffness`."""
    return (exp2(settings.stiffness * (80 * OCTAVES_PER_DB)) - 1.0) * 1e-5


@inline
def _stretched(mode: ModeShape, inharmonicity: Floats) -> Floats:
    """The mode's ratio, with the note itself kept in tune."""
    stretch = (inharmonicity * (mode.ratio * mode.ratio) + 1.0) / (inharmonicity + 1.0)
    return square_root(stretch) * mode.ratio


@inline
def _ceiling_hz(pace: Pace) -> float:
    return min(_HIGHEST_HZ, _HIGHEST_CYCLES * pace.sample_rate / pace.oversampling)


@inline
def _string_share(mode: ModeShape, settings: ModalSettings) -> Floats:
    if mode.string == ALONE:
        return floats(1.0)
    first = 1.0 / (1.0 + settings.second_level)
    return first if mode.string == FIRST_STRING else 1.0 - first


@kernel
def _excitation(
    state: Modal, settings: ModalSettings, mode: ModeShape, note_hz: Floats, pace: Pace
) -> Floats:
    """How strongly a strike reaches the mode's partial."""
    hz = note_hz * _stretched(mode, _inharmonicity(settings))
    place = quarter_sine(triangle(phase_of(settings.position * (0.5 * mode.half_waves))))
    chance = random_at(state.key_seed + mode.partial) * settings.unevenness
    slope = exp2(settings.tilt_db * (OCTAVES_PER_DB * mode.octaves) + chance)
    high, low = hz / settings.hardness_hz, settings.low_cut_hz / hz
    softness = 1.0 + 0.5 * high * high
    strength = place * slope / (softness * softness * (1.0 + low * low))
    return where(hz < _ceiling_hz(pace), strength * mode.sign, 0.0)


@kernel
def _strike(
    state: Modal, settings: ModalSettings, shape: ModalShape, note_hz: Floats, pace: Pace
) -> None:
    """Every strike has the power of a full sine, so that its tone and its level are set apart."""
    lanes = state.is_struck & pace.lanes
    power = floats(1e-30)
    for index in range(shape.mode_count):
        if shape.modes[index].string != SECOND_STRING:
            strength = _excitation(state, settings, shape.modes[index], note_hz, pace)
            power += strength * strength
    scale = 1.0 / square_root(power)
    for index in range(shape.mode_count):
        mode, mode_shape = state.modes[index], shape.modes[index]
        strength = _excitation(state, settings, mode_shape, note_hz, pace)
        strength *= scale * _string_share(mode_shape, settings)
        # A mode that still rings is topped up, without a step in what is heard.
        missing = strength * strength - mode.imaginary * mode.imaginary
        real = square_root(at_least(missing, floats(0.0)))
        mode.real = where(lanes, where(strength < 0.0, -real, real), mode.real)
    count = state.ringing_count
    state.ringing_count = where(lanes & (count < shape.mode_count), shape.mode_count, count)
    start_burst(state.burst, lanes, settings.noise_db)
    state.is_struck &= ~lanes


@inline
def _damping(hz: Floats, settings: ModalSettings) -> Floats:
    high = hz / settings.damping_hz
    return 1.0 + 0.5 * high * (1.0 + high)


@kernel
def _tune(
    state: Modal,
    settings: ModalSettings,
    shape: ModalShape,
    note_hz: Floats,
    is_released: Mask,
    pace: Pace,
) -> None:
    """Set each mode's turn and loss for a sample, and drop the modes that have died."""
    lanes, period_s, ceiling_hz = pace.lanes, 1.0 / pace.sample_rate, floats(_ceiling_hz(pace))
    inharmonicity, ringing_count = _inharmonicity(settings), ints(0)
    note_loss = _OCTAVES_IN_60_DB / (settings.decay_s * _damping(note_hz, settings))
    damper_loss = where(is_released, settings.damper * _DAMPER_LOSS_PER_S, 0.0)
    for index in range(_most_ringing(state)):
        mode, mode_shape = state.modes[index], shape.modes[index]
        hz = note_hz * _stretched(mode_shape, inharmonicity)
        chance = random_at(state.key_seed - mode_shape.partial) * settings.unevenness
        if mode_shape.partial == 1:
            chance = floats(0.0)
        loss = note_loss * _damping(hz, settings) * (1.0 + 0.5 * chance)
        if mode_shape.string != ALONE:
            # The weaker string moves the further, which leaves the pair in tune.
            apart = settings.detune_cents * _CENT * (1.0 + 0.8 * chance)
            apart *= 1.0 - _string_share(mode_shape, settings)
            if mode_shape.string == SECOND_STRING:
                hz, loss = hz + hz * apart, loss / settings.second_decay
            else:
                hz -= hz * apart
        loss += damper_loss * max(mode_shape.octaves, 0.0)
        loss = where(hz < ceiling_hz, loss, _ULTRASONIC_LOSS_PER_S) * period_s
        radius = exp2(-at_least(loss, floats(_LEAST_LOSS_PER_SAMPLE)))
        half_turns = at_most(hz, ceiling_hz) * (2.0 * period_s)
        # By the tangent of half the angle, so that errors in the sines cannot change the radius.
        rise, run = quarter_sine(half_turns), quarter_sine(1.0 - half_turns)
        twice_rise = 2.0 * radius * rise / (rise * rise + run * run)
        mode.cosine = where(lanes, radius - twice_rise * rise, mode.cosine)
        mode.sine = where(lanes, twice_rise * run, mode.sine)
        rings = mode.real * mode.real + mode.imaginary * mode.imaginary > _INAUDIBLE_POWER
        mode.real = where(rings | ~lanes, mode.real, 0.0)
        mode.imaginary = where(rings | ~lanes, mode.imaginary, 0.0)
        ringing_count = where(rings, index + 1, ringing_count)
    state.ringing_count = where(lanes, ringing_count, state.ringing_count)


@kernel
def aim_modal(
    state: Modal,
    settings: ModalSettings,
    shape: ModalShape,
    note: Floats,
    is_released: Mask,
    pace: Pace,
) -> None:
    aim(state.level, settings.level, pace)
    if pace.manner == MEASURING:
        return
    note_hz = exp2((note + settings.semitones - 69.0) / 12.0) * 440.0
    struck = state.is_struck & pace.lanes
    if any_lane(struck):
        state.key_seed = where(struck, ints(note + 0.5) * (4 * MOST_MODES), state.key_seed)
        _strike(state, settings, shape, note_hz, pace)
    _tune(state, settings, shape, note_hz, is_released, pace)
    aim_burst(
        state.burst,
        settings.low_cut_hz,
        settings.noise_hz,
        settings.hardness_hz,
        settings.noise_decay_s,
        pace,
    )


@inline
def _turned(real: Floats, imaginary: Floats, cosine: Floats, sine: Floats) -> tuple[Floats, Floats]:
    return real * cosine - imaginary * sine, real * sine + imaginary * cosine


@kernel
def _run_four(modes: Array[Mode], out: Array[Floats], count: int) -> None:
    """Each mode waits for its own last sample, and four of them fill that wait."""
    a, b, c, d = modes[0], modes[1], modes[2], modes[3]
    a_real, a_heard, a_cosine, a_sine = a.real, a.imaginary, a.cosine, a.sine
    b_real, b_heard, b_cosine, b_sine = b.real, b.imaginary, b.cosine, b.sine
    c_real, c_heard, c_cosine, c_sine = c.real, c.imaginary, c.cosine, c.sine
    d_real, d_heard, d_cosine, d_sine = d.real, d.imaginary, d.cosine, d.sine
    for i in range(count):
        out[i] += (a_heard + b_heard) + (c_heard + d_heard)
        a_real, a_heard = _turned(a_real, a_heard, a_cosine, a_sine)
        b_real, b_heard = _turned(b_real, b_heard, b_cosine, b_sine)
        c_real, c_heard = _turned(c_real, c_heard, c_cosine, c_sine)
        d_real, d_heard = _turned(d_real, d_heard, d_cosine, d_sine)
    a.real, b.real, c.real, d.real = a_real, b_real, c_real, d_real
    a.imaginary, b.imaginary, c.imaginary, d.imaginary = a_heard, b_heard, c_heard, d_heard


@kernel
def run_modal(state: Modal, shape: ModalShape, out: Array[Floats], span: Span) -> None:
    run_burst(state.burst, out, span.count)
    for first in range(0, _most_ringing(state), 4):
        _run_four(state.modes + first, out, span.count)
