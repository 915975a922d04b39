"""The audio of eight voices: sources, filter, analogue stage and amplifier, a pass each."""

from synth.dsp.amplifier import has_faded_out, run_amplifier, run_fade
from synth.dsp.analogue import run_analogue
from synth.dsp.envelope import IDLE, aim_step, start_envelope, turn_corners
from synth.dsp.filters import carry_over, run_filters
from synth.dsp.maths import smoothstep
from synth.dsp.modal import run_modal, strike_modal
from synth.dsp.noise import run_noise
from synth.dsp.oscillator import STRING, run_oscillator
from synth.dsp.plucked_string import pluck
from synth.dsp.timing import Ramp
from synth.dsp.tone import is_tone_in_use, run_tone
from synth.engine.pools import all_lanes, clear_lane, free_voice, take_group
from synth.engine.state.channels import UNSET, Group
from synth.engine.state.engine import Engine
from synth.engine.state.voices import ENVELOPES, OSCILLATORS
from synth.engine.voices.modulation import modulate, read_settings, rules_for
from synth.engine.voices.voice import release_lanes
from synth.jit import LANES, Array, Floats, kernel
from synth.jit.memory import clear, copy
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import any_lane, count_lanes, floats, lowest, magnitude, where

MOST_CROSSFADES = 32
_ABSURD = 1e6


@kernel
def free_ended_voices(engine: Engine, group: Group) -> None:
    lanes = group.lanes
    has_ended = (lanes.envelopes[0].stage == IDLE) | has_faded_out(lanes.amplifier)
    # An empty lane counts as ended, and so does one that was cleared for its rubbish.
    if count_lanes(~has_ended) == group.voice_count:
        return
    for lane in range(LANES):
        voice = group.voices[lane]
        if voice is not None and has_ended[lane]:
            free_voice(engine, voice)


@kernel
def change_shape(engine: Engine, group: Group) -> None:
    """Go over to the part's new shape. A copy of the group plays the old one out, for one frame."""
    if engine.crossfades == MOST_CROSSFADES:
        return
    outgoing = take_group(engine, group.bus)
    if outgoing is None:
        return
    engine.crossfades += 1
    lanes, old, new = group.lanes, group.shape, outgoing.shape
    copy(outgoing.lanes, lanes)
    # The copy runs after the group, whose strings it may have to listen to.
    group.bus.groups, outgoing.next, group.next = outgoing.next, group.next, outgoing
    outgoing.shape, outgoing.crossfade, outgoing.settings_version = old, -1, group.settings_version
    group.shape, group.crossfade, group.settings_version = new, 1, UNSET
    read_settings(group)
    if new.modal.in_use and not old.modal.in_use:
        clear(address_of(lanes.modal), bytes_in(lanes.modal))
        strike_modal(lanes.modal, lanes.is_occupied & ~lanes.is_released, 0)
    for side in range(2):
        carry_over(lanes.filters[side], old.filters, new.filters)
    if not old.is_stereo:
        copy(lanes.filters[1], lanes.filters[0])
    for index in range(OSCILLATORS):
        if old.oscillators[index].method != STRING:
            pluck(lanes.oscillators[index].string, all_lanes())
        elif new.oscillators[index].method == STRING:
            outgoing.lanes.oscillators[index].string.only_listens = all_lanes()
    for index in range(ENVELOPES):
        if new.envelopes[index].in_use and not old.envelopes[index].in_use:
            held = lanes.is_occupied & ~lanes.is_released
            start_envelope(lanes.envelopes[index], rules_for(engine, group, index), held)
    # An envelope that was timed when its key came up would now wait for that key for ever.
    release_lanes(engine, group, lanes.is_released)
    modulate(engine, group, all_lanes(), 0)


@kernel
def _mix_in(
    engine: Engine, level: Ramp, wave: Array[Floats], is_first: bool, is_stereo: bool, is_wide: bool
) -> None:
    scratch = engine.scratch.voices
    left, right, side = scratch.left, scratch.right, scratch.oscillator.side
    gain, step = level.value, level.step
    for i in range(engine.span.count):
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


@kernel
def _run_sources(engine: Engine, group: Group) -> None:
    """Last to first, since each source may modulate the one before it."""
    shape, lanes, scratch = group.shape, group.lanes, engine.scratch.voices
    modulator, wave, is_first = scratch.other_wave, scratch.wave, True
    if shape.modal.in_use:
        run_modal(lanes.modal, shape.modal, wave, engine.span)
        _mix_in(engine, lanes.modal.level, wave, is_first, shape.is_stereo, False)
        is_first = False
    if shape.uses_noise:
        run_noise(lanes.noise, modulator, engine.span.count)
    if shape.noise_is_heard:
        _mix_in(engine, lanes.noise.level, modulator, is_first, shape.is_stereo, False)
        is_first = False
    for index in range(OSCILLATORS - 1, -1, -1):
        oscillator, own = lanes.oscillators[index], shape.oscillators[index]
        if not own.in_use:
            continue
        buffers = scratch.oscillator
        is_whole_mix = index == 0 and is_first and not shape.is_stereo
        is_whole_mix = is_whole_mix and own.is_heard and _is_full(oscillator.level, group)
        wave = scratch.left if is_whole_mix else wave
        run_oscillator(oscillator, own, modulator, wave, buffers, engine.strings, engine.span)
        if own.is_heard and not is_whole_mix:
            _mix_in(engine, oscillator.level, wave, is_first, shape.is_stereo, own.copies > 1)
        is_first = is_first and not own.is_heard
        modulator, wave = wave, modulator
    if is_first:
        for i in range(engine.span.count):
            scratch.left[i] = scratch.right[i] = floats(0.0)


@kernel
def _filter_side(engine: Engine, group: Group, side: int, signal: Array[Floats]) -> None:
    shape, lanes, count = group.shape, group.lanes, engine.span.count
    run_filters(lanes.filters[side], shape.filters, signal, engine.scratch.voices.wave, count)
    # Rubbish stays in a filter once it is there, so the last sample tells.
    is_sane = magnitude(signal[count - 1]) < _ABSURD
    if any_lane(~is_sane):
        engine.faults += 1
        for i in range(count):
            signal[i] = where(is_sane, signal[i], 0.0)
        for lane in range(LANES):
            if not is_sane[lane]:
                clear_lane(group, lane)
    if shape.analogue.in_use:
        run_analogue(lanes.analogue[side], shape.analogue, signal, count)
    if group.crossfade != 0:
        for i in range(count):
            share = smoothstep(floats(engine.span.progress[i]))
            signal[i] *= share if group.crossfade > 0 else 1.0 - share


@kernel
def run_group(engine: Engine, group: Group) -> None:
    """Add a span to its bus's sums."""
    lanes, scratch, span = group.lanes, engine.scratch.voices, engine.span
    left, right = scratch.left, scratch.right if group.shape.is_stereo else scratch.left
    _run_sources(engine, group)
    _filter_side(engine, group, 0, left)
    if group.shape.is_stereo:
        _filter_side(engine, group, 1, right)
    if is_tone_in_use(lanes.tone):
        run_tone(lanes.tone, left, right, span.count)
    run_fade(lanes.amplifier, left, right, span.count)
    envelope, done = lanes.envelopes[0], 0
    while done < span.count:
        count = min(span.count - done, lowest(envelope.remaining))
        left_sum, right_sum = scratch.left_sum + done, scratch.right_sum + done
        run_amplifier(
            lanes.amplifier, envelope, left + done, right + done, left_sum, right_sum, count
        )
        done += count
        if any_lane(envelope.remaining == 0):
            corners = turn_corners(envelope, rules_for(engine, group, 0))
            aim_step(envelope, lanes.settings.env[0], corners, span.frame_left - done)
            if any_lane(corners & lanes.is_occupied):
                engine.last_sound_at = max(engine.last_sound_at, span.clock + done)
