"""The sampler: each lane plays one region of a library, with that region's own values.

The region's filters act here. Its envelope, gain and pan are left to the voice's amplifier.
"""

import math
from typing import Annotated

from synth.dsp.maths import (
    OCTAVES_PER_DB,
    at_least,
    at_most,
    clamp,
    exp2,
    quarter_sine,
    rounded_down,
    smaller,
)
from synth.dsp.region_filter import (
    RegionFilter,
    RegionFilterValues,
    aim_region_filter,
    run_region_filter,
)
from synth.dsp.region_modulators import (
    FOR_EVER,
    RegionEnvelope,
    RegionEnvelopeValues,
    RegionLfoValues,
    advance_region_envelope,
    advance_region_lfo,
    samples_to_corner,
)
from synth.dsp.sample_reader import (
    Reader,
    ReaderBuffers,
    ReaderShape,
    aim_reader,
    has_run_out,
    leave_loop,
    run_reader,
)
from synth.dsp.timing import MEASURING, Pace, Ramp, aim
from synth.jit import Array, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, magnitude, where

REGION_ENVELOPES, REGION_LFOS, REGION_FILTERS = 3, 3, 5
SILENT_LEVEL = 10 ** (-96 / 20)
# Songs hold drum notes of no length, and a faster release would click.
_SHORTEST_NOTE_S, _SHORTEST_RELEASE_S = 0.01, 0.016
_RING_OUT_S = 0.03  # for the filters, after the sample's end


class SamplerSettings(Struct):
    level: Floats
    start: Floats


class RegionValues(Struct):
    start: Floats  # this and the next three are frames
    end: Floats
    loop_start: Floats
    loop_end: Floats
    loop_crossfade_s: Floats
    delay_s: Floats  # of the whole region
    wait_s: Floats  # of its sample alone
    root_key: Floats
    key_cents: Floats
    tune_cents: Floats
    bend_share: Floats
    attenuation_db: Floats
    volume_db: Floats
    amplitude: Floats
    velocity_gain: Floats
    velocity_tracking: Floats
    pan: Floats
    width: Floats
    position: Floats
    reverb: Floats
    chorus: Floats
    env: Annotated[Array[RegionEnvelopeValues], REGION_ENVELOPES]  # the first is the amplifier's
    lfo: Annotated[Array[RegionLfoValues], REGION_LFOS]
    filter: Annotated[Array[RegionFilterValues], REGION_FILTERS]


class SamplerShape(Struct):
    """What any region of the library uses."""

    reader: ReaderShape
    is_font: bool
    has_width: bool
    has_envelope: Annotated[Array[bool], REGION_ENVELOPES]
    has_lfo: Annotated[Array[bool], REGION_LFOS]
    filter_passes: Annotated[Array[int], REGION_FILTERS]


class Sampler(Struct):
    level: Ramp
    age: Ints  # samples, at the end of the present step
    is_one_shot: Mask
    loops_while_held: Mask
    is_choked: Mask
    choke_s: Floats
    has_ended: Mask
    gain: Floats
    reader: Reader
    envelopes: Annotated[Array[RegionEnvelope], REGION_ENVELOPES]
    lfo_phases: Annotated[Array[Ints], REGION_LFOS]
    widths: Annotated[Array[Ramp], 4]  # each side from itself, and from the other
    values: RegionValues
    filters: Annotated[Array[RegionFilter], REGION_FILTERS]


@inline
def choke(state: Sampler, lanes: Mask, fall_s: float) -> None:
    """It falls by 96 dB in this time. With 0 it takes its own release, even if it is one-shot."""
    own_s = floats(fall_s) if fall_s > 0.0 else state.values.env[0].release_s
    sooner_s = where(state.is_choked, at_most(state.choke_s, own_s), own_s)
    state.choke_s = where(lanes, sooner_s, state.choke_s)
    state.is_choked |= lanes


@kernel
def steady_samples(state: Sampler, shape: SamplerShape) -> Ints:
    """How long the next step may be."""
    steady = ints(FOR_EVER)
    for index in range(REGION_ENVELOPES):
        if shape.has_envelope[index]:
            steady = smaller(steady, samples_to_corner(state.envelopes[index], state.age))
    return steady


@inline
def _advance_envelope(state: Sampler, is_released: Mask, pace: Pace) -> Floats:
    """The amplifier's."""
    values, envelope = state.values.env[0], state.envelopes[0]
    release_s = where(state.is_choked, state.choke_s, values.release_s)
    release_s = at_least(release_s, floats(_SHORTEST_RELEASE_S))
    level = advance_region_envelope(
        envelope, values, release_s, False, state.age, is_released, pace
    )
    is_silent = (level < SILENT_LEVEL) & (is_released | (state.age > envelope.peak_at))
    state.has_ended |= pace.lanes & is_silent
    return level


@kernel
def _aim_widths(state: Sampler, pace: Pace) -> None:
    values = state.values
    turn, half_position = 0.5 + 0.5 * values.width, 0.5 * values.position
    for side in range(2):
        gain = quarter_sine(0.5 + half_position if side else 0.5 - half_position) * math.sqrt(2.0)
        aim(state.widths[2 * side], gain * quarter_sine(turn), pace)
        aim(state.widths[2 * side + 1], gain * quarter_sine(1.0 - turn), pace)


@inline
def _velocity_gain(values: RegionValues) -> Floats:
    loss = magnitude(values.velocity_tracking) * (1.0 - values.velocity_gain)
    return where(values.velocity_tracking < 0.0, loss, 1.0 - loss)


@kernel
def aim_sampler(
    state: Sampler, settings: SamplerSettings, shape: SamplerShape, key: Floats, semitones: Floats,
    is_lifted: Mask, pace: Pace, own_pace: Pace,
) -> None:  # fmt: skip
    """It sets `state.gain`. The region's key tracking scales the `key`, but not `semitones`."""
    values = state.values
    is_old_enough = (state.age >= int(_SHORTEST_NOTE_S * pace.sample_rate)) | (state.age < 0)
    if pace.manner != MEASURING:
        choke(state, pace.lanes & has_run_out(state.reader), _RING_OUT_S)
    is_released = (is_lifted & is_old_enough & ~state.is_one_shot) | state.is_choked
    if any_lane(is_released & state.loops_while_held) and pace.manner != MEASURING:
        leave_loop(state.reader, shape.reader, pace.lanes & is_released & state.loops_while_held)
    state.age = where(pace.lanes, smaller(state.age + pace.samples, ints(FOR_EVER)), state.age)

    pitch_cents, cutoff_cents = values.tune_cents, floats(0.0)
    gain_db = values.volume_db - values.attenuation_db
    for index in range(1, REGION_ENVELOPES):
        if shape.has_envelope[index]:
            own = values.env[index]
            level = advance_region_envelope(
                state.envelopes[index],
                own,
                own.release_s,
                shape.is_font,
                state.age,
                is_released,
                pace,
            )
            pitch_cents += level * own.pitch_cents
            cutoff_cents += level * own.cutoff_cents
    for index in range(REGION_LFOS):
        if shape.has_lfo[index]:
            lfo = values.lfo[index]
            state.lfo_phases[index], swing = advance_region_lfo(
                state.lfo_phases[index], lfo, shape.is_font, state.age, pace
            )
            pitch_cents += swing * lfo.pitch_cents
            cutoff_cents += swing * lfo.cutoff_cents
            gain_db += swing * lfo.volume_db

    if shape.is_font:  # Fonts are voiced on players that round down, which sets how layers beat.
        pitch_cents = rounded_down(pitch_cents)
    pitch_cents += (key - values.root_key) * values.key_cents
    aim(state.level, settings.level, own_pace)
    aim_reader(state.reader, shape.reader, exp2(pitch_cents / 1200.0 + semitones / 12.0), own_pace)
    for index in range(REGION_FILTERS):
        if shape.filter_passes[index] > 0:
            cents = cutoff_cents if index == 0 else floats(0.0)
            gain_db += aim_region_filter(
                state.filters[index], values.filter[index], cents, own_pace
            )
    if shape.has_width:
        _aim_widths(state, own_pace)
    gain = exp2(gain_db * OCTAVES_PER_DB) * values.amplitude * _velocity_gain(values)
    state.gain = clamp(gain, -1000.0, 1000.0) * _advance_envelope(state, is_released, pace)


@kernel
def _run_widths(widths: Array[Ramp], left: Array[Floats], right: Array[Floats], count: int) -> None:
    for i in range(count):
        left[i], right[i] = (
            left[i] * widths[0].value + right[i] * widths[1].value,
            right[i] * widths[2].value + left[i] * widths[3].value,
        )
        for index in range(4):
            widths[index].value += widths[index].step


@kernel
def run_sampler(
    state: Sampler, shape: SamplerShape, buffers: ReaderBuffers, left: Array[Floats],
    right: Array[Floats], count: int,
) -> None:  # fmt: skip
    """For a mono library, `right` must be `left`. The level is left to the caller."""
    run_reader(state.reader, shape.reader, buffers, left, right, count)
    for index in range(REGION_FILTERS):
        if shape.filter_passes[index] > 0:
            run_region_filter(state.filters[index], shape.filter_passes[index], left, right, count)
    if shape.has_width:
        _run_widths(state.widths, left, right, count)
