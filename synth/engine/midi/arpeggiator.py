"""Plays the held keys one after another. Steps are kept in beats, and so follow the tempo."""

import math

from synth.engine.midi.notes import is_in_zone, listens_on, play_note
from synth.engine.midi.patterns import (
    CHORD,
    NO_ARPEGGIO,
    choose_next,
    is_down,
    is_sustained,
    keep_keys,
    member_of,
    note_expression,
    starts_better,
)
from synth.engine.state.channels import (
    ALL_PORTS,
    CHANNELS,
    KEYS,
    LONG_AGO,
    UNSET,
    Arpeggio,
    Channel,
    PartState,
    Voice,
)
from synth.engine.state.engine import MOST_ARPEGGIOS, Engine
from synth.engine.tempo import beats_at, is_running, sample_at
from synth.engine.voices.voice import (
    express_member,
    fade_out,
    is_same_note,
    release_unless_held,
    release_voice,
)
from synth.jit import inline, kernel
from synth.jit.primitives import clear, copy
from synth.jit.structs import address_of, bytes_in

# A key that misses its step by no more than this still gets it. A chord's fingers have longer.
_GRACE_S, _CHORD_S = 0.03, 0.05


@inline
def _since_step_s(engine: Engine, arpeggio: Arpeggio) -> float:
    return (engine.span.clock - arpeggio.step_at) / engine.span.sample_rate


@inline
def _is_own(arpeggio: Arpeggio, voice: Voice) -> bool:
    return voice.group.bus.part is arpeggio.part and voice.group.bus.channel is arpeggio.channel


@kernel
def _find_step(engine: Engine, arpeggio: Arpeggio) -> None:
    """Join the bar of a song or a clock. Without one, begin now."""
    step, span = arpeggio.part.shape.playing.arpeggio.step_beats, engine.span
    beats, number = beats_at(engine, span.clock), 0
    if is_running(engine):
        has_just_played = (span.clock - arpeggio.step_at) * span.beats_per_sample < step / 2
        grace = min(_GRACE_S * span.sample_rate * span.beats_per_sample, step / 3)
        is_on_time = arpeggio.is_first_step and _since_step_s(engine, arpeggio) < _GRACE_S
        if abs(beats) < grace and not is_on_time:  # the song starts, and so does the pattern
            arpeggio.note.key, has_just_played = UNSET, False
        number = math.ceil((beats + (grace if has_just_played else -grace)) / step)
    arpeggio.next_beats = number * step if is_running(engine) else beats
    arpeggio.is_offbeat, arpeggio.jumps = number % 2 == 1, engine.tempo.jumps
    arpeggio.step_beats = step


@kernel
def _arpeggio_for(engine: Engine, part: PartState, channel: Channel) -> Arpeggio | None:
    for index in range(engine.arpeggio_count):
        if engine.arpeggios[index].part is part and engine.arpeggios[index].channel is channel:
            return engine.arpeggios[index]
    if engine.arpeggio_count == MOST_ARPEGGIOS:
        return None
    arpeggio = engine.arpeggios[engine.arpeggio_count]
    engine.arpeggio_count += 1
    clear(address_of(arpeggio), bytes_in(arpeggio))
    arpeggio.part, arpeggio.channel, arpeggio.step_at = part, channel, LONG_AGO
    arpeggio.note.key, arpeggio.was_latching = UNSET, channel.is_latching
    part.sound.holders += 1
    _find_step(engine, arpeggio)
    return arpeggio


@kernel
def _play(engine: Engine, arpeggio: Arpeggio, key: int, octaves: int, is_step: bool) -> None:
    own, channel = arpeggio.by_key[key], member_of(engine, arpeggio, key)
    played = play_note(engine, arpeggio.part, channel, key, octaves, own.velocity)
    is_held = is_step or is_down(engine, arpeggio, key)
    for place in range(engine.active_count):
        voice = engine.active[place]
        if played is None or not is_same_note(voice, played):
            continue
        voice.is_arpeggiated, voice.is_key_down = is_step, is_held
        voice.is_latched = own.is_latched and not is_step
        arpeggio.is_sounding |= is_step
        if channel is not channel.master and not is_down(engine, arpeggio, key):
            express_member(voice, own.bend, own.pressure, own.timbre)
        release_unless_held(engine, voice)


@kernel
def _start_again(engine: Engine, arpeggio: Arpeggio) -> None:
    """The first step cannot wait for the other fingers, so a better key takes its place."""
    replaced, span = arpeggio.step_order, engine.span
    arpeggio.note.key = UNSET
    _play_step(engine, arpeggio)
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.order == replaced and voice.is_arpeggiated and _is_own(arpeggio, voice):
            voice.is_key_down = False
            fade_out(engine, voice)
    if sample_at(engine, arpeggio.gate_beats) <= span.clock:
        arpeggio.gate_beats += (span.clock - arpeggio.step_at) * span.beats_per_sample


@kernel
def _join(engine: Engine, arpeggio: Arpeggio, channel: Channel, key: int, order: int) -> None:
    own = arpeggio.by_key[key]
    if own.velocity == 0:
        arpeggio.keys[arpeggio.key_count], own.order, own.is_latched = key, order, False
        arpeggio.key_count += 1
    own.member, arpeggio.is_unlatched = channel.index % CHANNELS, False
    own.velocity = channel.key_velocity[key]
    note_expression(engine, arpeggio, key)


@kernel
def add_key(engine: Engine, part: PartState, channel: Channel, key: int) -> None:
    arpeggio, shape = _arpeggio_for(engine, part, channel.master), part.shape.playing.arpeggio
    if arpeggio is None:
        return
    if shape.latches and not is_sustained(arpeggio):
        is_new_chord = True
        for index in range(arpeggio.key_count):
            is_new_chord &= not is_down(engine, arpeggio, arpeggio.keys[index])
        if is_new_chord:
            keep_keys(engine, arpeggio, False)
            arpeggio.note.key, arpeggio.is_first_step = UNSET, False
    _join(engine, arpeggio, channel, key, engine.notes_struck)
    since_s, note = _since_step_s(engine, arpeggio), arpeggio.note
    if shape.mode == CHORD and arpeggio.is_sounding and since_s < _GRACE_S:
        _play(engine, arpeggio, key, 0 if note.key == UNSET else note.octave, True)
    elif arpeggio.is_first_step and since_s < _CHORD_S and starts_better(arpeggio, key):
        _start_again(engine, arpeggio)


@kernel
def _take_key(engine: Engine, part: PartState, channel: Channel, key: int, order: int) -> None:
    arpeggio = _arpeggio_for(engine, part, channel.master)
    if arpeggio is not None:
        _join(engine, arpeggio, channel, key, order)


@kernel
def take_held_keys(engine: Engine, part: PartState) -> None:
    """The part's arpeggiator has been switched on. It takes the pedal's notes too."""
    for index in range(ALL_PORTS * CHANNELS):
        channel = engine.channels[index]
        is_heard = channel.master.sound is part.sound and listens_on(part, channel)
        for key in range(KEYS if is_heard else 0):
            if channel.key_order[key] > 0 and is_in_zone(part, key, channel.key_velocity[key]):
                _take_key(engine, part, channel, key, channel.key_order[key])
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.group.bus.part is part and not (voice.is_released or voice.is_fading):
            _take_key(engine, part, voice.channel, voice.zone_key, voice.order)
            voice.is_key_down, voice.is_arpeggiated = False, True
            release_voice(engine, voice)


@kernel
def give_keys_back(engine: Engine, part: PartState) -> None:
    """The part's arpeggiator has been switched off. What a finger or a pedal holds sounds on."""
    for index in range(engine.arpeggio_count):
        arpeggio = engine.arpeggios[index]
        if arpeggio.part is part:
            keep_keys(engine, arpeggio, is_sustained(arpeggio))
            _close_gate(engine, arpeggio, engine.notes_struck + 1)
            for place in range(arpeggio.key_count):
                engine.notes_struck += 1
                _play(engine, arpeggio, arpeggio.keys[place], 0, False)
                arpeggio.by_key[arpeggio.keys[place]].velocity = 0
            arpeggio.key_count, arpeggio.note.key = 0, UNSET


@kernel
def unlatch(engine: Engine, channel: Channel) -> None:
    for index in range(engine.arpeggio_count):
        engine.arpeggios[index].is_unlatched |= engine.arpeggios[index].channel is channel


@kernel
def stop_arpeggios(engine: Engine, channel: Channel) -> None:
    for index in range(engine.arpeggio_count):
        arpeggio = engine.arpeggios[index]
        if arpeggio.channel is channel:
            arpeggio.was_latching = False
            keep_keys(engine, arpeggio, False)


@kernel
def _close_gate(engine: Engine, arpeggio: Arpeggio, before_order: int) -> None:
    for place in range(engine.active_count):
        voice = engine.active[place]
        if _is_own(arpeggio, voice) and voice.is_arpeggiated and voice.order < before_order:
            voice.is_key_down = False
            release_voice(engine, voice)


@kernel
def _play_step(engine: Engine, arpeggio: Arpeggio) -> None:
    note, is_chord = arpeggio.note, arpeggio.part.shape.playing.arpeggio.mode == CHORD
    engine.notes_struck += 1
    arpeggio.is_first_step, arpeggio.step_order = note.key == UNSET, engine.notes_struck
    choose_next(arpeggio, engine.span.clock)
    for index in range(arpeggio.key_count if is_chord else 1):
        _play(engine, arpeggio, arpeggio.keys[index] if is_chord else note.key, note.octave, True)


@inline
def _due_beats(arpeggio: Arpeggio) -> float:
    part = arpeggio.part
    swing = 0.5 * part.controls.arp.swing * part.shape.playing.arpeggio.step_beats
    return arpeggio.next_beats + (swing if arpeggio.is_offbeat else 0.0)


@kernel
def _step(engine: Engine, arpeggio: Arpeggio) -> None:
    """The new note begins before the last one ends, so a full gate ties them in legato."""
    step, start = arpeggio.part.shape.playing.arpeggio.step_beats, _due_beats(arpeggio)
    _play_step(engine, arpeggio)
    _close_gate(engine, arpeggio, engine.notes_struck)
    arpeggio.step_at = engine.span.clock
    # Steps that a leap of the tempo has passed over are left out.
    beats = max(arpeggio.next_beats, beats_at(engine, engine.span.clock) - 0.75 * step)
    if is_running(engine):
        number = math.floor(beats / step + 1e-6) + 1
        arpeggio.next_beats, arpeggio.is_offbeat = number * step, number % 2 == 1
    else:
        arpeggio.next_beats, arpeggio.is_offbeat = beats + step, not arpeggio.is_offbeat
    arpeggio.gate_beats = start + (_due_beats(arpeggio) - start) * arpeggio.part.controls.arp.gate


@kernel
def _change_rate(engine: Engine, arpeggio: Arpeggio) -> None:
    """Without a bar to keep to, the new steps count from the last one."""
    step = arpeggio.part.shape.playing.arpeggio.step_beats
    last = arpeggio.next_beats - arpeggio.step_beats
    _find_step(engine, arpeggio)
    if not is_running(engine) and arpeggio.step_at != LONG_AGO:
        count = max(math.ceil((arpeggio.next_beats - last) / step), 1)
        arpeggio.next_beats, arpeggio.is_offbeat = last + count * step, count % 2 == 1


@kernel
def _run(engine: Engine, arpeggio: Arpeggio) -> int:
    """Returns the sample at which it next has something to do."""
    clock = engine.span.clock
    if arpeggio.jumps != engine.tempo.jumps:
        _find_step(engine, arpeggio)
        part = arpeggio.part
        length = part.controls.arp.gate * part.shape.playing.arpeggio.step_beats
        arpeggio.gate_beats = beats_at(engine, arpeggio.step_at) + length
    elif arpeggio.step_beats != arpeggio.part.shape.playing.arpeggio.step_beats:
        _change_rate(engine, arpeggio)
    if sample_at(engine, _due_beats(arpeggio)) <= clock:
        _step(engine, arpeggio)
    due, gate = sample_at(engine, _due_beats(arpeggio)), sample_at(engine, arpeggio.gate_beats)
    if arpeggio.is_sounding and gate <= clock and arpeggio.step_at < clock:
        _close_gate(engine, arpeggio, engine.notes_struck + 1)
        arpeggio.is_sounding = False
    return max(min(due, gate) if arpeggio.is_sounding else due, clock + 1)


@kernel
def run_arpeggios(engine: Engine, until: int) -> int:
    """Play what is due now. Returns where the span must end, at the latest `until`."""
    for index in range(engine.arpeggio_count - 1, -1, -1):
        arpeggio = engine.arpeggios[index]
        part, channel = arpeggio.part, arpeggio.channel
        shape = part.shape.playing.arpeggio
        # Once the sound has been left, no key could ever end a latch.
        latches = shape.latches and not arpeggio.is_unlatched and part.sound is channel.sound
        keep_keys(engine, arpeggio, latches or is_sustained(arpeggio))
        if arpeggio.key_count > 0 and shape.mode != NO_ARPEGGIO:
            until = min(until, _run(engine, arpeggio))
            continue
        _close_gate(engine, arpeggio, engine.notes_struck + 1)
        part.sound.holders -= 1
        engine.arpeggio_count -= 1
        if index < engine.arpeggio_count:
            copy(arpeggio, engine.arpeggios[engine.arpeggio_count])
    return until
