"""All that the engine does with a voice's sources.

With a library, a voice either plays one of its regions or the patch's computed sources.
"""

from synth.dsp.delay_lines import LINE_PADDING
from synth.dsp.drawbars import aim_drawbars, run_drawbars, strike_drawbars
from synth.dsp.maths import LANE_NUMBERS, scramble
from synth.dsp.modal import aim_modal, run_modal, strike_modal
from synth.dsp.noise import aim_noise, run_held_noise, run_white_noise
from synth.dsp.oscillator import STRING, aim_oscillator, run_oscillator, start_phases
from synth.dsp.plucked_string import pluck
from synth.dsp.region_modulators import FOR_EVER
from synth.dsp.sampler import REGION_ENVELOPES, aim_sampler, choke, run_sampler, steady_samples
from synth.dsp.timing import Pace, Ramp
from synth.dsp.wavetable import SEVERAL_LANES
from synth.engine.pools import all_lanes, only
from synth.engine.state.channels import LONG_AGO, Group, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.regions import LibraryState
from synth.engine.state.voices import OSCILLATORS, Lanes, PatchShape, VoiceSettings
from synth.engine.voices.regions import follow_controllers
from synth.jit import LANES, Array, Floats, Ints, Mask, inline, kernel
from synth.jit.primitives import clear
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import any_lane, count_lanes, floats, ints, lowest, where

_LONGEST_RELEASE_S, _PLAIN_RELEASE_S = 100.0, 0.2
_FAINT = 0.25


@kernel
def _phrase_at(engine: Engine, voice: Voice) -> int:
    """When a key of its bus last went down with no other held."""
    bus, is_alone = voice.group.bus, True
    for place in range(engine.active_count):
        other = engine.active[place]
        is_alone &= other is voice or other.group.bus is not bus or not other.is_key_down
    if is_alone:
        bus.phrase_at = engine.span.clock
    return bus.phrase_at


@kernel
def strike_sources(engine: Engine, voice: Voice, seed: int) -> None:
    """For every strike, also of a voice that still sounds."""
    shape, lanes, lane = voice.group.shape, voice.group.lanes, only(voice.lane)
    for index in range(OSCILLATORS):
        pluck(lanes.oscillators[index].string, lane)
    if shape.modal.in_use:
        strike_modal(lanes.modal, lane, seed)
    if shape.drawbars.in_use:
        strike_drawbars(lanes.drawbars, lane, engine.span, _phrase_at(engine, voice), seed)


@kernel
def start_sources(engine: Engine, voice: Voice, seed: int) -> None:
    """After the strike of a voice that was silent."""
    lanes, lane = voice.group.lanes, only(voice.lane)
    lanes.noise.counter = where(lane, scramble(ints(seed + 1)), lanes.noise.counter)
    for index in range(OSCILLATORS):
        own_seed, string = seed + 16 * (index + 1), lanes.oscillators[index].string
        start_phases(lanes.oscillators[index], lanes.settings.osc[index], lane, own_seed)
        line_start = (voice.number * OSCILLATORS + index) * (engine.strings.size + LINE_PADDING)
        string.line_start = where(lane, line_start, string.line_start)
        string.seed = where(lane, scramble(ints(own_seed)), string.seed)


@inline
def can_be_struck_again(shape: PatchShape) -> bool:
    """Modes start with a jolt, which only a new voice's attack hides."""
    return not shape.modal.in_use


@inline
def sum_of_levels(settings: VoiceSettings) -> Floats:
    total = settings.noise.level + settings.modal.level + settings.drawbars.level
    for index in range(OSCILLATORS):
        total += settings.osc[index].level
    return total


@inline
def _aim_computed(group: Group, note: Floats, pace: Pace) -> None:
    shape, lanes, settings = group.shape, group.lanes, group.lanes.settings
    for index in range(OSCILLATORS):
        own = shape.oscillators[index]
        if own.in_use:
            aim_oscillator(lanes.oscillators[index], settings.osc[index], own, note, pace)
    if shape.uses_noise:
        aim_noise(lanes.noise, settings.noise, pace)
    if shape.modal.in_use:
        aim_modal(lanes.modal, settings.modal, shape.modal, note, lanes.is_released, pace)
    if shape.drawbars.in_use:
        aim_drawbars(
            lanes.drawbars, settings.drawbars, shape.drawbars, note, lanes.is_released, pace
        )


@inline
def aim_sources(
    group: Group, key: Floats, note: Floats, wheel: Floats, pace: Pace, own_pace: Pace
) -> tuple[Floats, Floats]:
    """`note` is the `key` with all that moves it, the `wheel` among that, in semitones.

    Returns the gain and the pan that the sources ask of the amplifier.
    """
    lanes, library = group.lanes, group.shape.library
    _aim_computed(group, note, own_pace)
    if library is None:
        return floats(1.0), floats(0.0)
    sampler = lanes.sampler
    semitones = note - key + wheel * (sampler.values.bend_share - 1.0)
    aim_sampler(
        sampler, lanes.settings.sampler, library.sampler, key, semitones, lanes.is_released, pace,
        own_pace,
    )  # fmt: skip
    return sampler.gain, sampler.values.pan


@inline
def begin_sources_frame(engine: Engine, group: Group) -> None:
    library = group.shape.library
    if library is not None:
        follow_controllers(engine, group, library)


@inline
def longest_step(group: Group) -> Ints:
    library = group.shape.library
    return (
        ints(FOR_EVER) if library is None else steady_samples(group.lanes.sampler, library.sampler)
    )


@inline
def source_level(group: Group) -> Floats:
    """Of a source that has an envelope of its own."""
    return floats(1.0) if group.shape.library is None else group.lanes.sampler.envelopes[0].level


@inline
def have_sources_ended(group: Group) -> Mask:
    return ~all_lanes() if group.shape.library is None else group.lanes.sampler.has_ended


@kernel
def release_sources(group: Group, released: Mask) -> Mask:
    """Returns the lanes that they will end themselves, as the patch has its longest release."""
    lanes, library = group.lanes, group.shape.library
    if library is None or not library.has_envelopes:
        return ~all_lanes()
    released &= lanes.settings.env[0].t4 >= _LONGEST_RELEASE_S
    choke(lanes.sampler, released & ~lanes.sampler.reader.has_sample, _PLAIN_RELEASE_S)
    return released


@inline
def sources_die_away(group: Group) -> Mask:
    """Whatever the amplifier's envelope does."""
    shape, sampler, settings = group.shape, group.lanes.sampler, group.lanes.settings
    lasting, dying = settings.drawbars.level + settings.noise.level, settings.modal.level
    for index in range(OSCILLATORS):
        is_string = shape.oscillators[index].method == STRING
        lasting += floats(0.0) if is_string else settings.osc[index].level
        dying += settings.osc[index].level if is_string else floats(0.0)
    if shape.library is None:
        return lasting < _FAINT * dying
    is_dying = (sampler.reader.bounds.loop_end == 0) | (sampler.values.env[0].sustain <= _FAINT)
    return sampler.reader.has_sample & is_dying & ~sampler.is_choked


@inline
def catch_sources(group: Group, caught: Mask) -> None:
    for index in range(0 if group.shape.library is None else REGION_ENVELOPES):
        group.lanes.sampler.envelopes[index].is_caught |= caught


@kernel
def _mix_in(
    engine: Engine, level: Ramp, wave: Array[Floats], is_first: bool, is_stereo: bool, is_wide: bool
) -> None:
    scratch = engine.scratch.voices
    left, right, side = scratch.left, scratch.right, scratch.oscillator.side
    gain, step = level.value, level.step
    for i in range(scratch.span.count):
        middle = wave[i] * gain
        width = side[i] * gain if is_wide else floats(0.0)
        left[i] = middle + width if is_first else left[i] + (middle + width)
        if is_stereo:
            right[i] = middle - width if is_first else right[i] + (middle - width)
        gain += step
    level.value = gain


@kernel
def _is_full(level: Ramp, group: Group) -> bool:
    return not any_lane(group.lanes.is_occupied & ((level.value != 1.0) | (level.step != 0.0)))


@inline
def _lone_lane(lanes: Lanes) -> int:
    if count_lanes(lanes.is_occupied) != 1:
        return SEVERAL_LANES
    return lowest(where(lanes.is_occupied, ints(LANE_NUMBERS), LANES))


@kernel
def _run_computed(engine: Engine, group: Group) -> None:
    """Last to first, since each source may modulate the one before it."""
    shape, lanes, scratch = group.shape, group.lanes, engine.scratch.voices
    modulator, wave, is_first = scratch.other_wave, scratch.wave, True
    if shape.modal.in_use:
        run_modal(lanes.modal, wave, modulator, scratch.span)
        _mix_in(engine, lanes.modal.level, wave, is_first, shape.is_stereo, False)
        is_first = False
    if shape.drawbars.in_use:
        run_drawbars(lanes.drawbars, wave, scratch.span.count, scratch.span.sample_rate)
        _mix_in(engine, lanes.drawbars.level, wave, is_first, shape.is_stereo, False)
        is_first = False
    if shape.uses_noise and shape.noise_is_held:
        run_held_noise(lanes.noise, modulator, scratch.span.count)
    elif shape.uses_noise:
        run_white_noise(lanes.noise, modulator, scratch.oscillator.ticks, scratch.span)
    if shape.noise_is_heard:
        _mix_in(engine, lanes.noise.level, modulator, is_first, shape.is_stereo, False)
        is_first = False
    for index in range(OSCILLATORS - 1, -1, -1):
        oscillator, own = lanes.oscillators[index], shape.oscillators[index]
        if not own.in_use:
            continue
        buffers = scratch.oscillator
        buffers.places.lone_lane = _lone_lane(lanes)
        is_whole_mix = index == 0 and is_first and not shape.is_stereo
        is_whole_mix = is_whole_mix and own.is_heard and _is_full(oscillator.level, group)
        wave = scratch.left if is_whole_mix else wave
        run_oscillator(oscillator, own, modulator, wave, buffers, engine.strings, scratch.span)
        if own.is_heard and not is_whole_mix:
            _mix_in(engine, oscillator.level, wave, is_first, shape.is_stereo, own.copies > 1)
        is_first = is_first and not own.is_heard
        modulator, wave = wave, modulator
    if is_first:
        for i in range(scratch.span.count):
            scratch.left[i] = scratch.right[i] = floats(0.0)


@kernel
def _run_library(engine: Engine, group: Group, library: LibraryState) -> None:
    shape, sampler, scratch = group.shape, group.lanes.sampler, engine.scratch.voices
    is_stereo, count = library.sampler.reader.is_stereo, scratch.span.count
    is_whole_mix = not shape.has_computed_sources and _is_full(sampler.level, group)
    left = scratch.left if is_whole_mix else scratch.wave
    right = (scratch.right if is_whole_mix else scratch.other_wave) if is_stereo else left
    run_sampler(sampler, library.sampler, scratch.reader, left, right, count)
    if is_whole_mix:
        return
    gain, has_sample = sampler.level.value, sampler.reader.has_sample
    for i in range(count):
        scratch.left[i] = where(has_sample, left[i] * gain, scratch.left[i])
        scratch.right[i] = where(has_sample, right[i] * gain, scratch.right[i])
        gain += sampler.level.step
    sampler.level.value = gain


@inline
def run_sources(engine: Engine, group: Group) -> None:
    shape, library = group.shape, group.shape.library
    if (
        library is None
        or shape.has_computed_sources
        or not _is_full(group.lanes.sampler.level, group)
    ):
        _run_computed(engine, group)
    if library is not None:
        _run_library(engine, group, library)


@inline
def run_unheard(group: Group, unheard: Mask) -> None:
    """These lanes will be put back as they are, so they must write to no memory outside them."""
    lanes = group.lanes
    for index in range(OSCILLATORS):
        lanes.oscillators[index].string.only_listens |= unheard
    if group.shape.modal.in_use:
        lanes.modal.ringing_blocks = where(unheard, 0, lanes.modal.ringing_blocks)
        lanes.modal.is_struck &= ~unheard


@kernel
def carry_sources_over(engine: Engine, group: Group, outgoing: Group) -> None:
    """The group has a new shape, and `outgoing` plays the old one out."""
    lanes, old, new = group.lanes, outgoing.shape, group.shape
    if new.modal.in_use and not old.modal.in_use:
        clear(address_of(lanes.modal), bytes_in(lanes.modal))
        strike_modal(lanes.modal, lanes.is_occupied & ~lanes.is_released, 0)
    if new.drawbars.in_use and not old.drawbars.in_use:
        strike_drawbars(lanes.drawbars, lanes.is_occupied, engine.span, LONG_AGO, 0)
    for index in range(OSCILLATORS):
        if old.oscillators[index].method != STRING:
            pluck(lanes.oscillators[index].string, all_lanes())
        elif new.oscillators[index].method == STRING:
            outgoing.lanes.oscillators[index].string.only_listens = all_lanes()
