"""Plays the held keys one after another. Steps are kept in beats, and so follow the tempo."""

import math

from synth.dsp.maths import scramble
from synth.engine.midi.notes import play_note
from synth.engine.state.channels import CHANNELS, KEYS, LONG_AGO, Arpeggio, Channel, PartState
from synth.engine.state.engine import MOST_ARPEGGIOS, Engine
from synth.engine.tempo import beats_at, is_running, sample_at
from synth.engine.voices.voice import is_same_note, release_voice
from synth.jit import inline, kernel
from synth.jit.primitives import clear, copy
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import ints

NO_ARPEGGIO, _UP, _DOWN, _UP_DOWN, _PLAYED, _RANDOM, _CHORD = range(7)
# A key that misses its step by no more than this still gets it.
_GRACE_S = 0.03


@inline
def _member(engine: Engine, arpeggio: Arpeggio, key: int) -> Channel:
    index = arpeggio.channel.index
    return engine.channels[index - index % CHANNELS + arpeggio.members[key]]


@kernel
def _keep_keys(engine: Engine, arpeggio: Arpeggio, keeps_lifted: bool) -> None:
    count = 0
    for index in range(arpeggio.key_count):
        key = arpeggio.keys[index]
        if keeps_lifted or _member(engine, arpeggio, key).key_order[key] > 0:
            arpeggio.keys[count] = key
            count += 1
        else:
            arpeggio.velocities[key] = 0
    arpeggio.key_count = count


@kernel
def _find_step(engine: Engine, arpeggio: Arpeggio) -> None:
    """Join the bar of a song or a clock. Without one, begin now."""
    step, span = arpeggio.part.shape.playing.arpeggio.step_beats, engine.span
    beats, number = beats_at(engine, span.clock), 0
    if is_running(engine):
        has_just_played = (span.clock - arpeggio.step_at) * span.beats_per_sample < step / 2
        grace = min(_GRACE_S * span.sample_rate * span.beats_per_sample, step / 3)
        number = math.ceil((beats + (grace if has_just_played else -grace)) / step)
    arpeggio.next_beats = number * step if is_running(engine) else beats
    arpeggio.is_offbeat, arpeggio.jumps = number % 2 == 1, engine.tempo.jumps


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
    part.sound.holders += 1
    _find_step(engine, arpeggio)
    return arpeggio


@kernel
def _play(engine: Engine, arpeggio: Arpeggio, key: int, octaves: int) -> None:
    channel, velocity = _member(engine, arpeggio, key), arpeggio.velocities[key]
    voice = play_note(engine, arpeggio.part, channel, key, octaves, velocity)
    for place in range(engine.active_count):
        if voice is not None and is_same_note(engine.active[place], voice):
            engine.active[place].is_arpeggiated = arpeggio.is_sounding = True


@kernel
def add_key(engine: Engine, part: PartState, channel: Channel, key: int, velocity: int) -> None:
    arpeggio, shape = _arpeggio_for(engine, part, channel.master), part.shape.playing.arpeggio
    if arpeggio is None:
        return
    if shape.latches and not arpeggio.channel.is_sustained:
        is_new_chord = True
        for index in range(arpeggio.key_count):
            other = arpeggio.keys[index]
            is_new_chord &= _member(engine, arpeggio, other).key_order[other] == 0
        if is_new_chord:
            _keep_keys(engine, arpeggio, False)
            arpeggio.steps = 0
    if arpeggio.velocities[key] == 0:
        arpeggio.keys[arpeggio.key_count] = key
        arpeggio.key_count += 1
    arpeggio.velocities[key], arpeggio.members[key] = velocity, channel.index % CHANNELS
    arpeggio.is_unlatched = False
    is_just_late = engine.span.clock - arpeggio.step_at < _GRACE_S * engine.span.sample_rate
    if shape.mode == _CHORD and arpeggio.is_sounding and is_just_late:
        _play(engine, arpeggio, key, max(arpeggio.steps - 1, 0) % shape.octaves)


@kernel
def take_held_keys(engine: Engine, part: PartState) -> None:
    """The part's arpeggiator has been switched on."""
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.group.bus.part is part and voice.is_key_down and not voice.is_arpeggiated:
            voice.is_key_down = False
            release_voice(engine, voice)
            velocity = voice.channel.key_velocity[voice.key]
            add_key(engine, part, voice.channel, voice.key, velocity)


@kernel
def unlatch(engine: Engine, channel: Channel) -> None:
    for index in range(engine.arpeggio_count):
        engine.arpeggios[index].is_unlatched |= engine.arpeggios[index].channel is channel


@kernel
def stop_arpeggios(engine: Engine, channel: Channel) -> None:
    for index in range(engine.arpeggio_count):
        arpeggio = engine.arpeggios[index]
        if arpeggio.channel is channel:
            _keep_keys(engine, arpeggio, False)


@kernel
def _close_gate(engine: Engine, arpeggio: Arpeggio, before_order: int) -> None:
    for place in range(engine.active_count):
        voice = engine.active[place]
        is_own = (
            voice.group.bus.part is arpeggio.part and voice.group.bus.channel is arpeggio.channel
        )
        if is_own and voice.is_arpeggiated and voice.order < before_order:
            voice.is_key_down = False
            release_voice(engine, voice)


@kernel
def _key_from_lowest(arpeggio: Arpeggio, rank: int) -> int:
    for key in range(KEYS):
        rank -= arpeggio.velocities[key] > 0
        if rank < 0:
            return key
    return 0


@kernel
def _play_step(engine: Engine, arpeggio: Arpeggio) -> None:
    shape, keys = arpeggio.part.shape.playing.arpeggio, arpeggio.key_count
    if shape.mode == _CHORD:
        for index in range(keys):
            _play(engine, arpeggio, arpeggio.keys[index], arpeggio.steps % shape.octaves)
        return
    length = keys * shape.octaves
    place = arpeggio.steps % length
    if shape.mode == _DOWN:
        place = length - 1 - place
    elif shape.mode == _UP_DOWN:
        place = length - 1 - abs(arpeggio.steps % max(2 * length - 2, 1) - (length - 1))
    elif shape.mode == _RANDOM:
        place = (scramble(ints(engine.span.clock)) >> 8)[0] % length
    if shape.mode == _PLAYED:
        _play(engine, arpeggio, arpeggio.keys[place % keys], place // keys)
    else:
        _play(engine, arpeggio, _key_from_lowest(arpeggio, place % keys), place // keys)


@inline
def _due_beats(arpeggio: Arpeggio) -> float:
    part = arpeggio.part
    swing = 0.5 * part.controls.arp.swing * part.shape.playing.arpeggio.step_beats
    return arpeggio.next_beats + (swing if arpeggio.is_offbeat else 0.0)


@kernel
def _step(engine: Engine, arpeggio: Arpeggio) -> None:
    """The new note begins before the last one ends, so a full gate ties them in legato."""
    step, start = arpeggio.part.shape.playing.arpeggio.step_beats, _due_beats(arpeggio)
    engine.notes_struck += 1
    _play_step(engine, arpeggio)
    _close_gate(engine, arpeggio, engine.notes_struck)
    arpeggio.steps += 1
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
def _run(engine: Engine, arpeggio: Arpeggio) -> int:
    """Returns the sample at which it next has something to do."""
    clock = engine.span.clock
    if arpeggio.jumps != engine.tempo.jumps:
        _find_step(engine, arpeggio)
        part = arpeggio.part
        length = part.controls.arp.gate * part.shape.playing.arpeggio.step_beats
        arpeggio.gate_beats = beats_at(engine, arpeggio.step_at) + length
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
        _keep_keys(engine, arpeggio, latches or channel.is_sustained)
        if arpeggio.key_count > 0 and shape.mode != NO_ARPEGGIO:
            until = min(until, _run(engine, arpeggio))
            continue
        _close_gate(engine, arpeggio, engine.notes_struck + 1)
        part.sound.holders -= 1
        engine.arpeggio_count -= 1
        if index < engine.arpeggio_count:
            copy(arpeggio, engine.arpeggios[engine.arpeggio_count])
    return until
