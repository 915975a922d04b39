"""What each MIDI channel message does."""

from synth.engine.codes import (
    ALL_NOTES_OFF,
    ALL_SOUND_OFF,
    BEND,
    BREATH,
    BRIGHTNESS,
    CONTROL,
    DATA_ENTRY,
    DATA_ENTRY_FINE,
    EXPRESSION,
    GLIDE_FROM,
    KEY_PRESSURE,
    NOTE_OFF,
    NOTE_ON,
    NRPN,
    NRPN_FINE,
    PEDAL_DOWN,
    PORTAMENTO,
    PRESSURE,
    RESET_CONTROLLERS,
    RPN,
    RPN_FINE,
    SOFT,
    SOSTENUTO,
    SUSTAIN,
    SYSTEM,
    WHEEL,
)
from synth.engine.controls import centred
from synth.engine.midi.keys import (
    lift_all_keys,
    move_sustain,
    note_off,
    note_on,
    port_of,
    set_pedals,
)
from synth.engine.midi.notes import listens_on
from synth.engine.midi.resets import NO_PARAMETER, set_mpe_zone, silence
from synth.engine.midi.triggers import play_controller, triggers_regions
from synth.engine.state.channels import CHANNELS, KEYS, UNSET, Channel, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.matrix import CONTROLLERS
from synth.engine.state.voices import Expression
from synth.engine.voices.voice import express
from synth.jit import inline, kernel
from synth.jit.primitives import as_numbers, clear
from synth.jit.structs import address_of

_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING, MPE_ZONE = 0, 1, 2, 6
_SLIDE = 0
SMOOTHING_FRAMES, BEND_SMOOTHING_FRAMES = 5, 2


@inline
def acts_on_its_sample(engine: Engine, event: Event) -> bool:
    """The others are only read when a frame or a note starts, so they need not end a span."""
    kind, number = event.status & 0xF0, event.data1
    if kind == CONTROL:
        if number in (SUSTAIN, SOSTENUTO, DATA_ENTRY) or number >= ALL_SOUND_OFF:
            return True
        return triggers_regions(engine.channels[event.port * CHANNELS + event.status % 16], number)
    return kind < KEY_PRESSURE or kind == SYSTEM


@inline
def _expression_for(voice: Voice, kind: int) -> Expression:
    lanes = voice.group.lanes
    if kind in (CONTROL, _SLIDE):
        return lanes.timbre if kind == CONTROL else lanes.slide
    return lanes.bend if kind == BEND else lanes.pressure


@kernel
def _express_notes(engine: Engine, channel: Channel, key: int, kind: int, value: float) -> None:
    """Only while their key is down: an MPE channel is soon given to another finger."""
    frames = BEND_SMOOTHING_FRAMES if kind == BEND else SMOOTHING_FRAMES
    for place in range(engine.active_count):
        voice = engine.active[place]
        is_held = voice.is_key_down and channel.key_order[voice.zone_key] > 0
        if voice.channel is channel and is_held and key in (UNSET, voice.zone_key):
            express(_expression_for(voice, kind), voice.lane, value, frames)


@kernel
def _reset_controllers(engine: Engine, channel: Channel) -> None:
    for number in (WHEEL, EXPRESSION, SUSTAIN, PORTAMENTO, SOSTENUTO, SOFT):
        channel.controllers[number] = UNSET
    channel.bend = channel.pressure = channel.half_pedal = 0.0
    channel.glide_key, channel.registered_parameter = UNSET, NO_PARAMETER
    channel.has_breath, channel.nrpn = False, NO_PARAMETER
    clear(address_of(channel.key_pressures), KEYS)
    channel.version += 1
    _express_notes(engine, channel, UNSET, PRESSURE, 0.0)
    _express_notes(engine, channel, UNSET, BEND, 0.0)
    set_pedals(engine, channel, False, False)


@kernel
def _enter_data(engine: Engine, channel: Channel, is_fine: bool) -> None:
    coarse = max(channel.controllers[DATA_ENTRY], 0)
    fine = channel.controllers[DATA_ENTRY_FINE] if is_fine else 0
    if channel.registered_parameter == _BEND_RANGE:
        for index in range(CHANNELS):
            other = port_of(engine, channel)[index]
            is_fellow_member = other.master is channel.master and other is not other.master
            if other is channel or (is_fellow_member and channel is not channel.master):
                other.bend_range = coarse + fine / 100
    elif channel.registered_parameter == _FINE_TUNING:
        channel.fine_tuning = (coarse * 128 + fine - 8192) / 8192
    elif channel.registered_parameter == _COARSE_TUNING:
        channel.coarse_tuning = coarse - 64
    elif channel.registered_parameter == MPE_ZONE and channel.index % CHANNELS in (0, CHANNELS - 1):
        set_mpe_zone(engine, channel, coarse)


@kernel
def is_patch_knob(channel: Channel, number: int) -> bool:
    sound, is_taken = channel.master.sound, False
    for index in range(sound.part_count if number < CONTROLLERS else 0):
        is_taken |= sound.parts[index].shape.knobs[number] is not None
    return is_taken


@kernel
def _turn_patch_knobs(channel: Channel, number: int, value: int) -> None:
    for index in range(channel.sound.part_count):
        part = channel.sound.parts[index]
        knob = part.shape.knobs[number]
        is_heard = listens_on(part, channel) and (number != WHEEL or part.wheel > 0.0)
        if knob is not None and knob.slot != UNSET and is_heard:
            as_numbers(part.controls)[knob.slot] = knob.values[value]
            part.version += 1


@kernel
def _control_change(engine: Engine, channel: Channel, number: int, value: int) -> None:
    has_moved, channel.controllers[number] = max(channel.controllers[number], 0) != value, value
    channel.has_breath |= number == BREATH and value > 0
    master = channel.master
    if number in (RPN, RPN_FINE):
        channel.nrpn = NO_PARAMETER
    if number == RPN:
        channel.registered_parameter = value << 7 | channel.registered_parameter & 0x7F
    elif number == RPN_FINE:
        channel.registered_parameter = channel.registered_parameter & 0x3F80 | value
    elif number in (NRPN, NRPN_FINE):
        coarse, fine = channel.nrpn & 0x3F80, channel.nrpn & 0x7F
        channel.nrpn = value << 7 | fine if number == NRPN else coarse | value
        channel.registered_parameter = NO_PARAMETER
    elif number in (DATA_ENTRY, DATA_ENTRY_FINE):
        _enter_data(engine, channel, number == DATA_ENTRY_FINE)
    elif number == SUSTAIN and channel is master:
        move_sustain(engine, channel, value)
    elif number == SOSTENUTO and channel is master:
        set_pedals(engine, channel, channel.is_sustained, value >= PEDAL_DOWN)
    elif number == GLIDE_FROM and not is_patch_knob(channel, number):
        channel.glide_key = value
    elif number == ALL_SOUND_OFF:
        silence(engine, channel)
    elif number == RESET_CONTROLLERS:
        _reset_controllers(engine, channel)
    elif number >= ALL_NOTES_OFF:  # the mode messages after it lift the keys too
        lift_all_keys(engine, channel)
    elif number == BRIGHTNESS and channel is not master:
        _express_notes(engine, channel, UNSET, CONTROL, value / 127)
        _express_notes(engine, channel, UNSET, _SLIDE, centred(value))
    if number < CONTROLLERS and channel is master:
        _turn_patch_knobs(channel, number, value)
        if has_moved and triggers_regions(channel, number):
            play_controller(engine, channel, number)


@kernel
def apply_message(engine: Engine, channel: Channel, kind: int, data1: int, data2: int) -> None:
    if kind == NOTE_ON and data2 > 0:
        note_on(engine, channel, data1, data2)
    elif kind in (NOTE_ON, NOTE_OFF):
        note_off(engine, channel, data1)
    elif kind == KEY_PRESSURE:
        channel.key_pressures[data1] = data2
        _express_notes(engine, channel, data1, PRESSURE, data2 / 127)
    elif kind == CONTROL:
        _control_change(engine, channel, data1, data2)
    elif kind == PRESSURE:
        channel.pressure = data1 / 127
    elif kind == BEND:
        steps = (data2 << 7 | data1) - 8192
        channel.bend = steps / (8191 if steps > 0 else 8192)
    if kind >= PRESSURE and channel is not channel.master:
        _express_notes(
            engine, channel, UNSET, kind, channel.bend if kind == BEND else channel.pressure
        )
    if kind >= CONTROL:
        channel.version += 1
