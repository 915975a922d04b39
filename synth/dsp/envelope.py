"""The JD envelope: 0 to l1, to l2, to l3, hold, to 0.

Stages are counted in whole samples. A level is worked out from its place in the stage, never
summed up, so that a stage of 100 s ends as exactly as one of 1 ms.
"""

from synth.dsp.maths import OCTAVES_PER_DB, at_most, clamp, exp2, larger, smaller
from synth.dsp.timing import Pace
from synth.jit import Array, Floats, Ints, Mask, Ref, Struct, inline, kernel
from synth.jit.primitives import as_vectors
from synth.jit.vectors import any_lane, floats, ints, magnitude, where

IDLE, ATTACK, FIRST_DECAY, SECOND_DECAY, HOLD, RELEASE = range(6)
_FOREVER = 1 << 30
_SHORTEST_AMPLIFIER_STAGE_S = 0.001
_INAUDIBLE = 1e-5
_FULL_CURVE_OCTAVES, _FULL_ATTACK_CURVE_OCTAVES = 10.0, 7.0


class EnvelopeSettings(Struct):
    t1: Floats  # the five times come first, in the order of their stages
    t2: Floats
    t3: Floats
    hold: Floats
    t4: Floats
    l1: Floats
    l2: Floats
    l3: Floats
    curve: Floats
    attack_curve: Floats
    hold_slope_db: Floats


class EnvelopeShape(Struct):
    in_use: bool
    is_timed: bool
    is_amplifier: bool
    starts_at_once: bool  # an amplifier's attack may take no time, which keeps a sample's own
    needs_steps: bool  # shorter than a frame, in its short stages


class EnvelopeRules(Struct):
    """All that an envelope follows."""

    shape: Ref[EnvelopeShape]
    settings: Ref[EnvelopeSettings]
    exact_times_s: Array[float]  # unmodulated, in 64 bits: 32 would slip by a sample on 0.7 s
    sample_rate: float


class Envelope(Struct):
    stage: Ints
    length: Ints
    remaining: Ints
    seconds: Floats  # the setting that `length` came from
    start: Floats
    level: Floats
    step: Floats
    swell: Floats  # what the hold slope has made of l3
    held_stage: Ints  # the one that it was released from
    loss: Floats  # the share of its levels that it had lost when the pedal caught it


@inline
def _seconds(stage: Ints, settings: EnvelopeSettings) -> Floats:
    late = where(stage == HOLD, settings.hold, settings.t4)
    early = where(stage == ATTACK, settings.t1, settings.t2)
    return where(stage < SECOND_DECAY, early, where(stage == SECOND_DECAY, settings.t3, late))


@inline
def _goal(envelope: Envelope, settings: EnvelopeSettings) -> Floats:
    stage = envelope.stage
    late = where(stage == HOLD, clamp(settings.l3 * envelope.swell, -100.0, 100.0), settings.l3)
    goal = where(stage == ATTACK, settings.l1, where(stage == FIRST_DECAY, settings.l2, late))
    return where((stage == IDLE) | (stage == RELEASE), 0.0, goal / 100.0) * (1.0 - envelope.loss)


@inline
def _waits(envelope: Envelope, shape: EnvelopeShape) -> Mask:
    idle = envelope.stage == IDLE
    return idle if shape.is_timed else idle | (envelope.stage == HOLD)


@kernel
def _length(envelope: Envelope, rules: EnvelopeRules) -> Ints:
    seconds = _seconds(envelope.stage, rules.settings)
    length = ints(seconds * rules.sample_rate)
    for index in range(RELEASE):
        exact_s = rules.exact_times_s[index]
        is_unmodulated = as_vectors(rules.settings)[index] == exact_s
        exact = int(exact_s * rules.sample_rate + 1e-6)
        length = where((envelope.stage == index + 1) & is_unmodulated, exact, length)
    if rules.shape.is_amplifier:
        moves = (_goal(envelope, rules.settings) != envelope.start) & (envelope.stage != HOLD)
        if rules.shape.starts_at_once:
            moves &= envelope.stage != ATTACK
        shortest = ints(int(_SHORTEST_AMPLIFIER_STAGE_S * rules.sample_rate))
        length = where(moves, larger(length, shortest), length)
    return where(_waits(envelope, rules.shape), _FOREVER, length)


@inline
def _stays_at_zero(envelope: Envelope, settings: EnvelopeSettings) -> Mask:
    stage = envelope.stage
    ahead = where(stage <= ATTACK, settings.l1, 0.0) + where(stage <= FIRST_DECAY, settings.l2, 0.0)
    return (envelope.level == 0.0) & (ahead + where(stage <= HOLD, settings.l3, 0.0) == 0.0)


@kernel
def _enter(envelope: Envelope, rules: EnvelopeRules, lanes: Mask, stage: Ints) -> None:
    """Begin `stage` from the present level, and run through the stages that take no time."""
    while any_lane(lanes):
        envelope.stage = where(lanes, where(stage > RELEASE, IDLE, stage), envelope.stage)
        if rules.shape.is_amplifier:
            over = lanes & _stays_at_zero(envelope, rules.settings)
            envelope.stage = where(over, IDLE, envelope.stage)
        envelope.start = where(lanes, envelope.level, envelope.start)
        envelope.swell = where(lanes, 1.0, envelope.swell)
        envelope.seconds = where(lanes, _seconds(envelope.stage, rules.settings), envelope.seconds)
        length = _length(envelope, rules)
        envelope.length = where(lanes, length, envelope.length)
        envelope.remaining = where(lanes, length, envelope.remaining)
        lanes &= length == 0
        arrives = lanes & (envelope.stage != HOLD)
        envelope.level = where(arrives, _goal(envelope, rules.settings), envelope.level)
        stage = envelope.stage + 1


@kernel
def start_envelope(envelope: Envelope, rules: EnvelopeRules, lanes: Mask) -> None:
    envelope.loss = where(lanes, 0.0, envelope.loss)
    _enter(envelope, rules, lanes, ints(ATTACK))


@kernel
def release_envelope(envelope: Envelope, rules: EnvelopeRules, lanes: Mask) -> None:
    if not rules.shape.is_timed:
        lanes &= (envelope.stage != IDLE) & (envelope.stage != RELEASE)
        envelope.held_stage = where(lanes, envelope.stage, envelope.held_stage)
        _enter(envelope, rules, lanes, ints(RELEASE))


@kernel
def catch_envelope(envelope: Envelope, rules: EnvelopeRules, lanes: Mask) -> None:
    """It goes on as if it had been held, less what the release has taken."""
    if rules.shape.is_timed:
        return
    lanes &= (envelope.stage == RELEASE) & (envelope.start != 0.0)
    stage, settings = larger(envelope.held_stage, ints(FIRST_DECAY)), rules.settings
    kept = (1.0 - envelope.loss) * envelope.level / where(lanes, envelope.start, 1.0)
    # Out of the attack or the hold, it must start from just the level that it has.
    own_level = where(envelope.held_stage == HOLD, settings.l3, settings.l1) / 100.0
    is_anchored = (envelope.held_stage == ATTACK) | (envelope.held_stage == HOLD)
    is_anchored &= own_level != 0.0
    kept = where(is_anchored, envelope.level / where(is_anchored, own_level, 1.0), kept)
    envelope.loss = where(lanes, 1.0 - kept, envelope.loss)
    _enter(envelope, rules, lanes, stage)


@kernel
def turn_corners(envelope: Envelope, rules: EnvelopeRules) -> Mask:
    """Move the lanes whose stage is over into the next one, and return them."""
    lanes = envelope.remaining == 0
    envelope.level = where(lanes, _goal(envelope, rules.settings), envelope.level)
    _enter(envelope, rules, lanes, where(envelope.stage == IDLE, IDLE, envelope.stage + 1))
    return lanes


@inline
def _level_after(envelope: Envelope, settings: EnvelopeSettings, samples: Ints) -> Floats:
    to_go = floats(envelope.remaining - samples) / floats(larger(envelope.length, ints(1)))
    attack_bend = settings.attack_curve * _FULL_ATTACK_CURVE_OCTAVES
    bend = where(envelope.stage == ATTACK, attack_bend, settings.curve * _FULL_CURVE_OCTAVES)
    is_bent = magnitude(bend) > 0.01
    if any_lane(is_bent):
        to_go = where(is_bent, (exp2(bend * to_go) - 1.0) / (exp2(bend) - 1.0), to_go)
    goal = _goal(envelope, settings)
    return where(envelope.stage == HOLD, goal, goal + (envelope.start - goal) * to_go)


@kernel
def _follow_settings(envelope: Envelope, rules: EnvelopeRules, pace: Pace) -> None:
    """Stretch a stage whose time has been changed, and let the held level fade or swell."""
    settings = rules.settings
    seconds = _seconds(envelope.stage, settings)
    waits = _waits(envelope, rules.shape)
    retimed = (seconds != envelope.seconds) | (~waits & (envelope.length == _FOREVER))
    retimed &= pace.lanes & ~waits
    if any_lane(retimed):
        length = larger(_length(envelope, rules), ints(1))
        to_go = at_most(floats(envelope.remaining) / floats(envelope.length), floats(1.0))
        remaining = larger(ints(to_go * floats(length)), ints(1))
        envelope.remaining = where(retimed, remaining, envelope.remaining)
        envelope.length = where(retimed, length, envelope.length)
        envelope.seconds = where(retimed, seconds, envelope.seconds)
    envelope.remaining = where(waits, _FOREVER, envelope.remaining)
    envelope.length = where(waits, _FOREVER, envelope.length)
    slopes = pace.lanes & (envelope.stage == HOLD) & (settings.hold_slope_db != 0.0)
    if any_lane(slopes):
        octaves = settings.hold_slope_db * (OCTAVES_PER_DB * pace.samples / pace.sample_rate)
        swell = at_most(envelope.swell * exp2(octaves), 100.0 / (magnitude(settings.l3) + 1e-6))
        envelope.swell = where(slopes, swell, envelope.swell)
        if rules.shape.is_amplifier:
            faded = slopes & (octaves < 0.0) & (envelope.level < _INAUDIBLE)
            _enter(envelope, rules, faded, ints(IDLE))


@kernel
def aim_step(envelope: Envelope, settings: EnvelopeSettings, lanes: Mask, samples: int) -> Floats:
    """Set the per-sample step, up to the next corner or for `samples`. Returns where it leads."""
    reach = smaller(envelope.remaining, ints(samples))
    target = _level_after(envelope, settings, reach)
    step = (target - envelope.level) / floats(larger(reach, ints(1)))
    envelope.step = where(lanes, step, envelope.step)
    return where(reach == 0, envelope.level, target)


@kernel
def aim_amplifier_envelope(envelope: Envelope, rules: EnvelopeRules, pace: Pace) -> Floats:
    _follow_settings(envelope, rules, pace)
    return aim_step(envelope, rules.settings, pace.lanes, pace.samples)


@kernel
def advance_envelope(envelope: Envelope, rules: EnvelopeRules, pace: Pace) -> Floats:
    """Jump ahead by the pace's samples, for an envelope that is only read once a step."""
    _follow_settings(envelope, rules, pace)
    left = where(pace.lanes, ints(pace.samples), 0)
    while any_lane(left > 0):
        reach = smaller(envelope.remaining, left)
        level = _level_after(envelope, rules.settings, reach)
        envelope.level = where(left > 0, level, envelope.level)
        envelope.remaining -= reach
        left -= reach
        if any_lane(envelope.remaining == 0):
            turn_corners(envelope, rules)
    return envelope.level
