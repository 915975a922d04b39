"""Silencing channels, putting them back as they began, and giving them sounds and MPE zones."""

from synth.engine.codes import BRIGHTNESS
from synth.engine.midi.arpeggiator import stop_arpeggios
from synth.engine.midi.keys import belongs_to, lift_all_keys, port_of, set_pedals
from synth.engine.midi.notes import forget_glides
from synth.engine.mix.master import MUTE_WANTED
from synth.engine.state.channels import (
    ALL_PORTS,
    CHANNELS,
    INSTRUMENTS,
    KEYS,
    LONG_AGO,
    NO_BEND_RANGE,
    PORTS,
    UNSET,
    Channel,
    InstrumentState,
    SoundState,
)
from synth.engine.state.engine import Engine
from synth.engine.voices.voice import fade_out_within_a_frame
from synth.jit import entry, kernel
from synth.jit.primitives import clear
from synth.jit.structs import address_of, bytes_in

NO_PARAMETER = 0x3FFF
_MASTER_BEND_RANGE, _LONGEST_TAIL_S = 2.0, 30.0


@kernel
def _was_last_to_play(engine: Engine, channel: Channel) -> bool:
    """The tails hold every channel's sound. Muted notes count, so stems agree with the mix."""
    has_played, other_at = False, LONG_AGO
    for index in range(ALL_PORTS * CHANNELS):
        other = engine.channels[index]
        if other is channel or other.master is channel:
            has_played |= other.played_at != LONG_AGO
            other.played_at = LONG_AGO
        other_at = max(other_at, other.played_at)
    return has_played and engine.span.clock - other_at > _LONGEST_TAIL_S * engine.span.sample_rate


@kernel
def silence(engine: Engine, channel: Channel) -> None:
    lift_all_keys(engine, channel)
    stop_arpeggios(engine, channel)
    for place in range(engine.active_count):
        if belongs_to(engine.active[place], channel):
            fade_out_within_a_frame(engine, engine.active[place])
    bus = engine.buses
    while bus is not None:
        if bus.channel is channel:
            bus.is_silenced = bus.is_detached = True
        bus = bus.next
    if _was_last_to_play(engine, channel):
        engine.tail_mute = max(engine.tail_mute, MUTE_WANTED)


@kernel
def _detach_buses(engine: Engine, channel: Channel, freezes: bool) -> None:
    bus = engine.buses
    while bus is not None:
        if bus.channel is channel:
            bus.is_detached = True
            bus.is_frozen |= freezes
        bus = bus.next
    forget_glides(channel.sound, channel)
    clear(address_of(channel.history), bytes_in(channel.history))


@kernel
def give_sound(engine: Engine, channel: Channel, sound: SoundState) -> None:
    """A sound that comes back starts as a new one would, beside what still rings of it."""
    if sound is not channel.sound:
        sound.holders += 1
        channel.sound.holders -= 1
        channel.sound = sound
        _detach_buses(engine, channel, False)


@kernel
def _centre(engine: Engine, channel: Channel) -> None:
    channel.half_pedal = channel.bend = channel.pressure = 0.0
    set_pedals(engine, channel, False, False)
    channel.bend_range, channel.controllers[BRIGHTNESS] = NO_BEND_RANGE, UNSET
    channel.version += 1


@kernel
def set_mpe_zone(engine: Engine, master: Channel, member_count: int) -> None:
    """The zone of channel 1 grows upward, and that of channel 16 downward."""
    port = port_of(engine, master)
    for index in range(CHANNELS):
        channel = port[index]
        is_inside = member_count > 0 and abs(channel.index - master.index) <= member_count
        if is_inside or channel.master is master:
            lift_all_keys(engine, channel)
            _centre(engine, channel)
            channel.master = master if is_inside else channel
    for index in range(CHANNELS):
        channel = port[index]
        if channel.master.master is not channel.master:
            lift_all_keys(engine, channel)
            _centre(engine, channel)
            channel.master = channel
    if member_count > 0:
        master.bend_range = _MASTER_BEND_RANGE


@kernel
def reset_channel(engine: Engine, channel: Channel) -> None:
    """What still rings keeps the old settings, or a song that has faded out would flare up."""
    _detach_buses(engine, channel, True)
    _centre(engine, channel)
    for number in range(128):
        channel.controllers[number] = UNSET
    for degree in range(12):
        channel.scale_tuning[degree] = 0.0
    channel.fine_tuning = channel.coarse_tuning = channel.key_shift = 0.0
    channel.glide_key, channel.registered_parameter = UNSET, NO_PARAMETER
    channel.has_breath, channel.nrpn = False, NO_PARAMETER
    is_in_zone = engine.is_mpe and channel.index < CHANNELS
    channel.master = engine.channels[0] if is_in_zone else channel
    if is_in_zone and channel.index == 0:
        channel.bend_range = _MASTER_BEND_RANGE


@kernel
def reset_instrument(engine: Engine, instrument: InstrumentState) -> None:
    instrument.volume, instrument.fine_tuning, instrument.coarse_tuning = 1.0, 0.0, 0.0
    for key in range(KEYS):
        instrument.pitches[key] = engine.tuning[key]
    instrument.version += 1


@entry
def start_channels(engine: Engine) -> None:
    """On a new engine, whose `sound` has no parts."""
    engine.sends = engine.all_sends[0]
    for index in range(INSTRUMENTS):
        engine.instruments[index].velocity_power = 1.0
        reset_instrument(engine, engine.instruments[index])
    for index in range(ALL_PORTS * CHANNELS):
        channel = engine.channels[index]
        channel.index, channel.sound, channel.master = index, engine.sound, channel
        channel.played_at = channel.pedal_lifted_at = LONG_AGO
        channel.instrument = engine.instruments[index // (PORTS * CHANNELS)]
    for index in range(ALL_PORTS * CHANNELS):
        reset_channel(engine, engine.channels[index])
