"""Keys going down and up: zones, polyphony, mono and legato."""

from synth.engine.controls import read_controls, settle_voice_controls
from synth.engine.mix.bus import bus_for
from synth.engine.pools import all_lanes, set_key, take_group, take_voice
from synth.engine.state.channels import (
    CHANNELS,
    KEYS,
    LEGATO,
    POLY,
    UNMAPPED,
    UNSET,
    Bus,
    Channel,
    Group,
    PartState,
    Voice,
)
from synth.engine.state.engine import Engine
from synth.engine.voices.modulation import put_at_targets
from synth.engine.voices.stealing import make_way
from synth.engine.voices.voice import (
    fade_out,
    has_ended,
    is_silent,
    present_pitch,
    release_unless_held,
    set_pitch,
    start_afresh,
    strike,
)
from synth.jit import LANES, inline, kernel


@inline
def listens_on(part: PartState, channel: Channel) -> bool:
    return part.channel == UNSET or part.channel == channel.master.index


@kernel
def _pitch_of(engine: Engine, part: PartState, key: int, velocity: int) -> float:
    """The note that a part plays for a key, or UNMAPPED if it plays none."""
    is_in_zone = (
        part.lowest_key <= key <= part.highest_key
        and part.lowest_velocity <= velocity <= part.highest_velocity
    )
    if not is_in_zone:
        return UNMAPPED
    moved = key + part.transpose
    nearest = min(max(moved, 0), KEYS - 1)
    pitch = engine.tuning[nearest]
    return UNMAPPED if pitch == UNMAPPED else pitch + (moved - nearest)


@kernel
def _voice_to_reuse(bus: Bus, channel: Channel, key: int) -> Voice | None:
    is_poly = bus.part.shape.mode == POLY
    found: Voice | None = None
    group = bus.groups
    while group is not None:
        for lane in range(LANES):
            voice = group.voices[lane]
            if voice is None or voice.is_fading:
                continue
            if voice.key == key and voice.channel is channel:
                return voice
            if not is_poly and (found is None or voice.order > found.order):
                found = voice
        group = group.next
    return found


@kernel
def _group_with_free_lane(engine: Engine, bus: Bus) -> Group | None:
    group = bus.groups
    while group is not None:
        if group.voice_count < LANES and group.shape is bus.part.shape and group.crossfade == 0:
            return group
        group = group.next
    group = take_group(engine, bus)
    if group is not None:
        put_at_targets(engine, group, all_lanes(), engine.span.frame_left)
    return group


@kernel
def _hand_key_to(engine: Engine, voice: Voice, channel: Channel, key: int) -> None:
    set_key(engine, voice, key)
    voice.channel, voice.order = channel, engine.notes_struck
    voice.is_key_down, voice.is_released = True, False


@kernel
def _replay(engine: Engine, voice: Voice, channel: Channel, key: int, pitch: float) -> None:
    """Give a voice that exists another key, or its own again."""
    part, velocity = voice.group.bus.part, channel.key_velocity[key]
    is_legato = part.shape.mode == LEGATO
    is_tied = is_legato and voice.is_key_down and voice.key != key and not has_ended(voice)
    glide_from = UNMAPPED if is_legato and not is_tied else present_pitch(voice)
    _hand_key_to(engine, voice, channel, key)
    part.last_pitch[channel.master.index] = pitch
    if is_silent(voice) and not is_tied:
        start_afresh(engine, voice, pitch, glide_from, velocity, False)
        return
    set_pitch(voice, pitch, glide_from)
    if not is_tied:
        strike(engine, voice, velocity)


@kernel
def _choke(engine: Engine, part: PartState, channel: Channel) -> None:
    for place in range(engine.active_count):
        bus = engine.active[place].group.bus
        is_rival = bus.part.choke == part.choke and bus.part is not part
        if is_rival and bus.channel is channel.master:
            fade_out(engine, engine.active[place])


@kernel
def _play(engine: Engine, part: PartState, channel: Channel, key: int, pitch: float) -> None:
    if part.choke != 0:
        _choke(engine, part, channel)
    bus = bus_for(engine, part, channel.master)
    read_controls(engine, bus)
    if bus.groups is None:
        settle_voice_controls(bus)
    voice = _voice_to_reuse(bus, channel, key)
    if voice is not None:
        _replay(engine, voice, channel, key, pitch)
        return
    fades_in = make_way(engine)
    group = _group_with_free_lane(engine, bus)
    if group is None:
        return
    voice = take_voice(engine, group)
    _hand_key_to(engine, voice, channel, key)
    glide_from = UNMAPPED if part.shape.mode == LEGATO else part.last_pitch[channel.master.index]
    part.last_pitch[channel.master.index] = pitch
    start_afresh(engine, voice, pitch, glide_from, channel.key_velocity[key], fades_in)


@kernel
def note_on(engine: Engine, channel: Channel, key: int, velocity: int) -> None:
    engine.notes_struck += 1
    engine.is_idle = False
    channel.key_order[key], channel.key_velocity[key] = engine.notes_struck, velocity
    sound = channel.master.sound
    for index in range(sound.part_count):
        part = sound.parts[index]
        pitch = _pitch_of(engine, part, key, velocity)
        if pitch != UNMAPPED and listens_on(part, channel):
            _play(engine, part, channel, key, pitch)


@kernel
def _fall_back(engine: Engine, voice: Voice) -> bool:
    """Move a mono voice to the latest key that is still physically down, if there is one."""
    bus = voice.group.bus
    if bus.part.shape.mode == POLY or bus.sound is not bus.channel.sound or voice.is_fading:
        return False
    latest, latest_channel, latest_key, latest_pitch = 0, voice.channel, 0, UNMAPPED
    for index in range(CHANNELS):
        channel = engine.channels[index]
        for key in range(KEYS if channel.master is bus.channel else 0):
            if channel.key_order[key] > latest:
                pitch = _pitch_of(engine, bus.part, key, channel.key_velocity[key])
                if pitch != UNMAPPED:
                    latest, latest_channel = channel.key_order[key], channel
                    latest_key, latest_pitch = key, pitch
    if latest > 0:
        _replay(engine, voice, latest_channel, latest_key, latest_pitch)
    return latest > 0


@kernel
def note_off(engine: Engine, channel: Channel, key: int) -> None:
    channel.key_order[key] = 0
    for place in range(engine.active_count):
        voice = engine.active[place]
        is_its_key = voice.key == key and voice.channel is channel and voice.is_key_down
        if is_its_key and not _fall_back(engine, voice):
            voice.is_key_down = False
            release_unless_held(engine, voice)
