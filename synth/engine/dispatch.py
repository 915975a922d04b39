"""What each kind of event does."""

from synth.engine.codes import CONTROL, NOTE_OFF, NOTE_ON, PROGRAM, SONG_POSITION, STOP, SYSTEM
from synth.engine.events import (
    ANSWERED,
    IGNORED,
    KNOBS,
    LEARNT,
    MIDI,
    RELEASE_NOTES,
    RESET,
    SET,
    SET_CHANNEL,
    SET_INSTRUMENT,
    SET_MASTER,
    SET_PART,
    SHAPE,
    SILENCE_NOTES,
    SOUND,
    TEMPO,
    TIMED,
    TRANSPORT,
    TURNED_PATCH_KNOB,
)
from synth.engine.midi.arpeggiator import give_keys_back, take_held_keys
from synth.engine.midi.clock import follow_midi_clock, follow_transport
from synth.engine.midi.holders import note_key_holder, note_pedal_holder
from synth.engine.midi.keys import lift_all_keys
from synth.engine.midi.knobs import turn_learnt_knob
from synth.engine.midi.messages import apply_message, is_patch_knob
from synth.engine.midi.notes import retune
from synth.engine.midi.patterns import NO_ARPEGGIO
from synth.engine.midi.pickup import awaits_pickup
from synth.engine.midi.questions import take_answers
from synth.engine.midi.resets import give_sound, reset_channel, reset_instrument, silence
from synth.engine.mix.master import MUTE_NONE, MUTE_WANTED
from synth.engine.mix.sends import leave_sends
from synth.engine.mix.volume import set_volume
from synth.engine.state.channels import CHANNELS, LONG_AGO, UNSET, Channel, PartState
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.voices import PatchShape
from synth.engine.tempo import set_tempo
from synth.jit import inline, kernel
from synth.jit.primitives import as_numbers

ALL_CHANNELS = (1 << CHANNELS) - 1


@inline
def _time_note(channel: Channel, kind: int, event: Event) -> None:
    """A timed note-off counts only if its note is the last to end since the key went down."""
    key = event.data1
    if kind == NOTE_ON and channel.key_order[key] == 0:
        channel.key_ends_s[key] = UNSET
    if event.argument == TIMED and kind == NOTE_ON:
        channel.key_ends_s[key] = max(channel.key_ends_s[key], event.value)
    elif event.argument == TIMED and channel.key_ends_s[key] != event.value:
        event.kind = IGNORED


@inline
def _note_playing(engine: Engine, channel: Channel, event: Event) -> None:
    kind = event.status & 0xF0
    is_strike = kind == NOTE_ON and event.data2 > 0
    if is_strike or (kind in (NOTE_ON, NOTE_OFF) and channel.played_at != LONG_AGO):
        channel.played_at = engine.span.clock
    if is_strike and engine.tail_mute == MUTE_WANTED:
        engine.tail_mute = MUTE_NONE
    engine.has_had_program |= kind == PROGRAM and not event.is_from_song


@kernel
def _apply_midi(engine: Engine, event: Event) -> None:
    kind, channel = event.status & 0xF0, engine.channels[event.port * CHANNELS + event.status % 16]
    _note_playing(engine, channel, event)
    if kind == CONTROL and (event.source > 0 or event.kind == LEARNT):
        turn_learnt_knob(engine, event)
    elif SONG_POSITION <= event.status <= STOP:
        follow_midi_clock(engine, event)
    elif kind == NOTE_ON and event.data2 > 0 and event.is_from_song and channel.is_muted:
        event.kind = IGNORED
    elif kind in (NOTE_ON, NOTE_OFF):
        _time_note(channel, kind, event)
    if event.kind == MIDI and kind in (NOTE_ON, NOTE_OFF):
        note_key_holder(channel, event)
    elif event.kind == MIDI and kind == CONTROL:
        note_pedal_holder(channel, event)
        event.kind = IGNORED if awaits_pickup(engine, channel, event) else event.kind
    if event.kind == MIDI and kind != SYSTEM:
        apply_message(engine, channel, kind, event.data1, event.data2)
        if kind == CONTROL and channel is channel.master and is_patch_knob(channel, event.data1):
            event.argument = TURNED_PATCH_KNOB


@kernel
def _set_number(engine: Engine, event: Event) -> None:
    channel = engine.channels[event.port * CHANNELS + event.status]
    if event.data1:
        retune(engine, True)
    if event.kind == SET_CHANNEL:
        as_numbers(channel)[event.argument] = event.value
        channel.version += 1
    elif event.kind == SET_INSTRUMENT:
        as_numbers(channel.instrument)[event.argument] = event.value
        channel.instrument.version += 1
    else:
        as_numbers(engine.master)[event.argument] = event.value
        set_volume(engine, engine.master.volume_db)
    if event.data1:
        retune(engine, False)


@kernel
def _apply_to_channels(engine: Engine, event: Event) -> None:
    port = engine.channels + event.port * CHANNELS
    for index in range(CHANNELS):
        if not event.argument >> index & 1:
            continue
        if event.kind == SOUND:
            give_sound(engine, port[index], event.sound)
            continue
        if event.data1 == SILENCE_NOTES:
            silence(engine, port[index])
        elif event.data1 == RELEASE_NOTES:
            lift_all_keys(engine, port[index])
        reset_channel(engine, port[index])
    if event.kind == RESET and event.data2:
        reset_instrument(engine, port[0].instrument)
    if event.kind == SOUND and event.argument == 0:
        if event.sound is not engine.sound:
            leave_sends(engine)
        event.sound.holders += 1
        engine.sound.holders -= 1
        engine.sound = event.sound


@kernel
def _give_shape(engine: Engine, part: PartState, shape: PatchShape) -> None:
    was_arpeggiated = part.shape.playing.arpeggio.mode != NO_ARPEGGIO
    part.shape = shape
    part.version += 1
    if shape.playing.arpeggio.mode == NO_ARPEGGIO:
        give_keys_back(engine, part)
    elif not was_arpeggiated:
        take_held_keys(engine, part)


@kernel
def apply_event(engine: Engine, event: Event) -> None:
    """It may change the event into what its echo should say."""
    if event.kind in (MIDI, LEARNT):
        _apply_midi(engine, event)
    elif event.kind == TRANSPORT:
        follow_transport(engine, event)
    if event.kind == SET:
        as_numbers(event.part.controls)[event.argument] = event.value
        event.part.version += 1
    elif event.kind == SET_PART:
        as_numbers(event.part)[event.argument] = event.value
        event.part.version += 1
    elif event.kind == SHAPE:
        _give_shape(engine, event.part, event.shape)
    elif event.kind in (SOUND, RESET):
        _apply_to_channels(engine, event)
    elif event.kind in (SET_CHANNEL, SET_INSTRUMENT, SET_MASTER):
        _set_number(engine, event)
    elif event.kind == TEMPO:
        set_tempo(engine, event)
    elif event.kind == KNOBS:
        engine.knobs = event.knobs
    elif event.kind == ANSWERED:
        take_answers(engine, event.argument)
