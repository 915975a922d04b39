"""What each MIDI channel message does."""

from synth.engine.codes import (
    ALL_NOTES_OFF,
    ALL_SOUND_OFF,
    BEND,
    BRIGHTNESS,
    CONTROL,
    DATA_ENTRY,
    DATA_ENTRY_FINE,
    EXPRESSION,
    KEY_PRESSURE,
    NOTE_OFF,
    NOTE_ON,
    NRPN,
    NRPN_FINE,
    PORTAMENTO,
    PRESSURE,
    RESET_CONTROLLERS,
    RPN,
    RPN_FINE,
    SOFT,
    SOSTENUTO,
    SUSTAIN,
    WHEEL,
)
from synth.engine.controls import centred
from synth.engine.midi.notes import listens_on, note_off, note_on
from synth.engine.mix.master import MUTE_WANTED
from synth.engine.pools import detach_bus
from synth.engine.state.channels import CHANNELS, KEYS, UNSET, Channel, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.matrix import CONTROLLERS
from synth.engine.state.voices import Expression
from synth.engine.voices.voice import express, fade_out_within_a_frame, release_unless_held
from synth.jit import entry, inline, kernel
from synth.jit.memory import as_numbers

_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING, _MPE_ZONE, NO_PARAMETER = 0, 1, 2, 6, 0x3FFF
_MASTER_BEND_RANGE = 2.0
_SLIDE = 0
SMOOTHING_FRAMES, BEND_SMOOTHING_FRAMES = 5, 2


@inline
def acts_on_its_sample(event: Event) -> bool:
    """The others are only read when a frame or a note starts, so they need not end a span."""
    kind, number = event.status & 0xF0, event.data1
    if kind == CONTROL:
        return number in (SUSTAIN, SOSTENUTO, DATA_ENTRY) or number >= ALL_SOUND_OFF
    return kind < KEY_PRESSURE


@inline
def _belongs_to(voice: Voice, channel: Channel) -> bool:
    return voice.channel is channel or voice.group.bus.channel is channel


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
        if voice.channel is channel and voice.is_key_down and key in (UNSET, voice.key):
            express(_expression_for(voice, kind), voice.lane, value, frames)


@kernel
def _set_pedals(engine: Engine, channel: Channel, is_sustained: bool, is_latching: bool) -> None:
    if is_sustained == channel.is_sustained and is_latching == channel.is_latching:
        return
    was_latching = channel.is_latching
    channel.is_sustained, channel.is_latching = is_sustained, is_latching
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.group.bus.channel is channel:
            voice.is_latched = is_latching and (
                voice.is_latched if was_latching else voice.is_key_down
            )
            release_unless_held(engine, voice)


@kernel
def lift_all_keys(engine: Engine, channel: Channel) -> None:
    for index in range(CHANNELS):
        other = engine.channels[index]
        for key in range(KEYS if other is channel or other.master is channel else 0):
            other.key_order[key] = 0
    for place in range(engine.active_count):
        voice = engine.active[place]
        if _belongs_to(voice, channel):
            voice.is_key_down = False
            release_unless_held(engine, voice)


@kernel
def _silence(engine: Engine, channel: Channel) -> None:
    lift_all_keys(engine, channel)
    for place in range(engine.active_count):
        if _belongs_to(engine.active[place], channel):
            fade_out_within_a_frame(engine, engine.active[place])
    bus = engine.buses
    while bus is not None:
        if bus.channel is channel:
            bus.is_silenced = True
            detach_bus(bus)
        bus = bus.next
    engine.tail_mute = max(engine.tail_mute, MUTE_WANTED)


@kernel
def _reset_controllers(engine: Engine, channel: Channel) -> None:
    for number in (WHEEL, EXPRESSION, SUSTAIN, PORTAMENTO, SOSTENUTO, SOFT):
        channel.controllers[number] = UNSET
    channel.bend = channel.pressure = 0.0
    channel.registered_parameter = NO_PARAMETER
    _express_notes(engine, channel, UNSET, PRESSURE, 0.0)
    _express_notes(engine, channel, UNSET, BEND, 0.0)
    _set_pedals(engine, channel, False, False)


@entry
def set_mpe_zone(engine: Engine, master: Channel, member_count: int) -> None:
    """The zone of channel 1 grows upward, and that of channel 16 downward."""
    for index in range(CHANNELS):
        channel, distance = engine.channels[index], abs(index - master.index)
        if distance <= member_count or channel.master is master:
            # A voice would never hear its pedal come up if its channel changed zones.
            _set_pedals(engine, channel, False, False)
            channel.master = master if distance <= member_count else channel
            channel.bend_range = UNSET
            channel.version += 1
    for index in range(CHANNELS):
        channel = engine.channels[index]
        if channel.master.master is not channel.master:
            channel.master = channel
    if member_count > 0:
        master.bend_range = _MASTER_BEND_RANGE


@kernel
def _enter_data(engine: Engine, channel: Channel, is_fine: bool) -> None:
    coarse = max(channel.controllers[DATA_ENTRY], 0)
    fine = channel.controllers[DATA_ENTRY_FINE] if is_fine else 0
    if channel.registered_parameter == _BEND_RANGE:
        for index in range(CHANNELS):
            other = engine.channels[index]
            is_fellow_member = other.master is channel.master and other is not other.master
            if other is channel or (is_fellow_member and channel is not channel.master):
                other.bend_range = coarse + fine / 100
    elif channel.registered_parameter == _FINE_TUNING:
        channel.fine_tuning = (coarse * 128 + fine - 8192) / 8192
    elif channel.registered_parameter == _COARSE_TUNING:
        channel.coarse_tuning = coarse - 64
    elif channel.registered_parameter == _MPE_ZONE and channel.index in (0, CHANNELS - 1):
        set_mpe_zone(engine, channel, coarse)


@kernel
def _turn_patch_knobs(channel: Channel, number: int, value: int) -> None:
    for index in range(channel.sound.part_count):
        part = channel.sound.parts[index]
        knob = part.shape.knobs[number]
        if knob is not None and knob.slot != UNSET and listens_on(part, channel):
            as_numbers(part.controls)[knob.slot] = knob.values[value]
            part.version += 1


@kernel
def _control_change(engine: Engine, channel: Channel, number: int, value: int) -> None:
    channel.controllers[number] = value
    master = channel.master
    if number == RPN:
        channel.registered_parameter = value << 7 | channel.registered_parameter & 0x7F
    elif number == RPN_FINE:
        channel.registered_parameter = channel.registered_parameter & 0x3F80 | value
    elif number in (NRPN, NRPN_FINE):
        channel.registered_parameter = NO_PARAMETER
    elif number in (DATA_ENTRY, DATA_ENTRY_FINE):
        _enter_data(engine, channel, number == DATA_ENTRY_FINE)
    elif number == SUSTAIN:
        _set_pedals(engine, master, value >= 64, master.is_latching)
    elif number == SOSTENUTO:
        _set_pedals(engine, master, master.is_sustained, value >= 64)
    elif number == ALL_SOUND_OFF:
        _silence(engine, channel)
    elif number == RESET_CONTROLLERS:
        _reset_controllers(engine, channel)
    elif number >= ALL_NOTES_OFF:  # the mode messages after it lift the keys too
        lift_all_keys(engine, channel)
    elif number == BRIGHTNESS and channel is not master:
        _express_notes(engine, channel, UNSET, CONTROL, value / 127)
        _express_notes(engine, channel, UNSET, _SLIDE, centred(value))
    if number < CONTROLLERS and channel is master:
        _turn_patch_knobs(channel, number, value)


@kernel
def apply_message(engine: Engine, status: int, data1: int, data2: int) -> None:
    kind, channel = status & 0xF0, engine.channels[status & 0x0F]
    if kind == NOTE_ON and data2 > 0:
        note_on(engine, channel, data1, data2)
    elif kind in (NOTE_ON, NOTE_OFF):
        note_off(engine, channel, data1)
    elif kind == KEY_PRESSURE:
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
