"""A region's own envelopes and LFOs. They follow from the voice's age, counted in samples."""

import math

from synth.dsp.maths import (
    LANE_NUMBERS,
    at_least,
    at_most,
    clamp,
    exp2,
    larger,
    phase_of,
    sine,
    triangle,
)
from synth.dsp.timing import Pace
from synth.jit import LANES, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, where

FOR_EVER = 1 << 30
_OCTAVES_IN_96_DB = 96 / 20 * math.log2(10)
_INSTANT_S, _SHORTEST_CURVED_FALL_S = 1e-6, 0.007


class RegionEnvelopeValues(Struct):
    delay_s: Floats
    start: Floats
    attack_s: Floats
    hold_s: Floats
    decay_s: Floats  # to fall by 96 dB or, with straight sides, from 1 to 0
    sustain: Floats
    release_s: Floats  # likewise
    pitch_cents: Floats
    cutoff_cents: Floats


class RegionLfoValues(Struct):
    delay_s: Floats
    fade_s: Floats
    rate_hz: Floats
    pitch_cents: Floats
    cutoff_cents: Floats
    volume_db: Floats


class RegionEnvelope(Struct):
    attack_at: Ints
    peak_at: Ints
    level: Floats
    is_caught: Mask  # by the pedal, since its last step
    loss: Floats  # the share of its level that it had lost by then


@kernel
def start_region_envelope(
    envelope: RegionEnvelope, values: RegionEnvelopeValues, lanes: Mask, sample_rate: float
) -> None:
    attack_at = ints(values.delay_s * sample_rate + 0.5)
    # After a delay even the fastest attack takes a sample, or the delay would ramp up to it.
    attack = larger(ints(values.attack_s * sample_rate + 0.5), where(attack_at > 0, ints(1), 0))
    envelope.attack_at = where(lanes, attack_at, envelope.attack_at)
    envelope.peak_at = where(lanes, attack_at + attack, envelope.peak_at)


@inline
def samples_to_corner(envelope: RegionEnvelope, age: Ints) -> Ints:
    """A ramp must not cut across the start or the end of the attack."""
    to_peak = where(age < envelope.peak_at, envelope.peak_at - age, FOR_EVER)
    return where(age < envelope.attack_at, envelope.attack_at - age, to_peak)


@kernel
def _convex(share: Floats, lanes: Mask) -> Floats:
    """The attack of a SoundFont's modulation envelope."""
    for lane in range(LANES):
        if lanes[lane]:
            level = max(1.0 + 40 / 96 * math.log10(max(share[lane], 1e-9)), 0.0)
            share = where(ints(LANE_NUMBERS) == lane, level, share)
    return share


@kernel
def advance_region_envelope(
    envelope: RegionEnvelope, values: RegionEnvelopeValues, release_s: Floats, is_straight: bool,
    age: Ints, is_released: Mask, pace: Pace,
) -> Floats:  # fmt: skip
    """`age` is that at the end of the step."""
    shortest_s = floats(_INSTANT_S if is_straight else _SHORTEST_CURVED_FALL_S)
    decay_age_s = at_least(
        floats(age - envelope.peak_at) / pace.sample_rate - values.hold_s, floats(0.0)
    )
    fall = where(
        is_released,
        pace.samples / pace.sample_rate / at_least(release_s, shortest_s),
        decay_age_s / at_least(values.decay_s, shortest_s),
    )
    top = where(is_released, envelope.level, 1.0)
    level = top - fall if is_straight else top * exp2(fall * -_OCTAVES_IN_96_DB)
    level = at_least(level, where(is_released, 0.0, values.sustain))
    is_rising = pace.lanes & ~is_released & (age < envelope.peak_at)
    if any_lane(is_rising):
        length = floats(larger(envelope.peak_at - envelope.attack_at, ints(1)))
        share = clamp(floats(age - envelope.attack_at) / length, 0.0, 1.0)
        share = _convex(share, is_rising) if is_straight else share
        level = where(is_rising, values.start + (1.0 - values.start) * share, level)
    caught = envelope.is_caught & pace.lanes
    if any_lane(caught):
        kept = at_most(envelope.level / at_least(level, floats(1e-9)), floats(1.0))
        envelope.loss = where(caught & ~is_released, 1.0 - kept, envelope.loss)
        envelope.is_caught &= ~caught
    level = where(is_released, level, level * (1.0 - envelope.loss))
    envelope.level = where(pace.lanes, level, envelope.level)
    return level


@inline
def advance_region_lfo(
    phase: Ints, values: RegionLfoValues, is_straight: bool, age: Ints, pace: Pace
) -> tuple[Ints, Floats]:
    """The next phase, and the value there."""
    running_s = at_least(floats(age) / pace.sample_rate - values.delay_s, floats(0.0))
    step_s = at_most(running_s, floats(pace.samples / pace.sample_rate))
    phase += where(pace.lanes, phase_of(values.rate_hz * step_s), 0)
    depth = at_most(running_s / at_least(values.fade_s, floats(_INSTANT_S)), floats(1.0))
    return phase, depth * (triangle(phase) if is_straight else sine(phase))
