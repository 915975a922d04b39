"""Keys and pedals going down and up."""

from synth.engine.codes import PEDAL_DOWN
from synth.engine.midi.arpeggiator import add_key, unlatch
from synth.engine.midi.notes import is_in_zone, listens_on, pitch_of, play_note
from synth.engine.midi.patterns import NO_ARPEGGIO
from synth.engine.midi.triggers import play_key_up
from synth.engine.state.channels import CHANNELS, KEYS, UNMAPPED, UNSET, Channel, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.playing import POLY
from synth.engine.voices.catching import catch_ringing_voices
from synth.engine.voices.voice import release_unless_held
from synth.jit import Array, inline, kernel

_FIXED_VELOCITY = 100
_LOWEST_HALF_PEDAL, _QUICKEST_FOOT_S = 24, 0.02


@inline
def port_of(engine: Engine, channel: Channel) -> Array[Channel]:
    return engine.channels + (channel.index - channel.index % CHANNELS)


@inline
def belongs_to(voice: Voice, channel: Channel) -> bool:
    return voice.channel is channel or voice.group.bus.channel is channel


@inline
def _is_held_by(voice: Voice, channel: Channel, key: int) -> bool:
    is_its_key = voice.key == key and voice.channel is channel
    return is_its_key and voice.is_key_down and not voice.is_arpeggiated


@kernel
def _lift(engine: Engine, voice: Voice) -> None:
    voice.is_key_down = False
    release_unless_held(engine, voice)


@kernel
def note_on(engine: Engine, channel: Channel, key: int, velocity: int) -> None:
    power, was_down = channel.instrument.velocity_power, channel.key_order[key] > 0
    velocity = max(int(127 * (velocity / 127) ** power + 0.5), 1) if power else _FIXED_VELOCITY
    engine.notes_struck += 1
    order, sound = engine.notes_struck, channel.master.sound
    channel.key_order[key], channel.key_velocity[key], channel.key_pressures[key] = 0, velocity, 0
    for index in range(sound.part_count):
        part = sound.parts[index]
        if not (is_in_zone(part, key, velocity) and listens_on(part, channel)):
            continue
        if part.shape.playing.arpeggio.mode == NO_ARPEGGIO:
            play_note(engine, part, channel, key, 0, velocity)
        else:
            add_key(engine, part, channel, key)
    channel.key_order[key], channel.glide_key = order, UNSET
    # A key that is struck has been up, whether or not a note-off said so.
    for place in range(engine.active_count if was_down else 0):
        voice = engine.active[place]
        if _is_held_by(voice, channel, key) and voice.order < order:
            _lift(engine, voice)


@kernel
def _fall_back(engine: Engine, voice: Voice) -> None:
    """Move a mono voice to the latest key that is still physically down, if there is one."""
    bus = voice.group.bus
    if bus.part.shape.playing.mode == POLY or bus.is_detached or voice.is_fading:
        return
    latest, latest_channel, latest_key = 0, voice.channel, 0
    for index in range(CHANNELS):
        channel = port_of(engine, bus.channel)[index]
        for key in range(KEYS if channel.master is bus.channel else 0):
            if (
                channel.key_order[key] > latest
                and is_in_zone(bus.part, key, channel.key_velocity[key])
                and pitch_of(engine, bus.part, channel, key) != UNMAPPED
            ):
                latest, latest_channel, latest_key = channel.key_order[key], channel, key
    if latest > 0:
        velocity = latest_channel.key_velocity[latest_key]
        play_note(engine, bus.part, latest_channel, latest_key, 0, velocity)


@kernel
def note_off(engine: Engine, channel: Channel, key: int) -> None:
    was_down, is_silent = channel.key_order[key] > 0, True
    channel.key_order[key] = 0
    # Falling back may start voices, which changes the places of others. So the lifting comes after.
    for place in range(engine.active_count):
        if _is_held_by(engine.active[place], channel, key):
            is_silent = False
            _fall_back(engine, engine.active[place])
    for place in range(engine.active_count):
        if _is_held_by(engine.active[place], channel, key):
            _lift(engine, engine.active[place])
    if was_down:
        play_key_up(engine, channel, key, is_silent)


@kernel
def lift_all_keys(engine: Engine, channel: Channel) -> None:
    for index in range(CHANNELS):
        other = port_of(engine, channel)[index]
        for key in range(KEYS if other is channel or other.master is channel else 0):
            other.key_order[key] = 0
    unlatch(engine, channel)
    for place in range(engine.active_count):
        if belongs_to(engine.active[place], channel):
            _lift(engine, engine.active[place])


@kernel
def set_pedals(engine: Engine, channel: Channel, is_sustained: bool, is_latching: bool) -> None:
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
def move_sustain(engine: Engine, channel: Channel, value: int) -> None:
    """Going down, it catches what still rings, unless it was up for less than a foot can be."""
    span, is_down = engine.span, value >= PEDAL_DOWN
    was_up_s = (span.clock - channel.pedal_lifted_at) / span.sample_rate
    if channel.is_sustained and not is_down:
        channel.pedal_lifted_at = span.clock
    elif is_down and not channel.is_sustained and was_up_s >= _QUICKEST_FOOT_S:
        catch_ringing_voices(engine, channel)
    if not is_down:
        travel = (value + 1 - _LOWEST_HALF_PEDAL) / (PEDAL_DOWN - _LOWEST_HALF_PEDAL)
        channel.half_pedal = max(travel, 0.0)
        channel.version += 1
    set_pedals(engine, channel, is_down, channel.is_latching)
