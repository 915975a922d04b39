"""Notes and their voices: zones, tuning, glides, and mono and legato."""

from synth.engine.controls import read_controls, settle_voice_controls
from synth.engine.midi.region_choice import is_keyswitch
from synth.engine.midi.restrike import voice_to_restrike
from synth.engine.midi.sampled_notes import describe_note, play_regions
from synth.engine.mix.bus import bus_for
from synth.engine.pools import only
from synth.engine.state.channels import (
    CHANNELS,
    KEYS,
    LONG_AGO,
    UNMAPPED,
    UNSET,
    Bus,
    Channel,
    PartState,
    SoundState,
    Voice,
)
from synth.engine.state.engine import Engine
from synth.engine.state.playing import LEGATO, POLY
from synth.engine.state.regions import LibraryState, RegionNote
from synth.engine.voices.sources import can_be_struck_again
from synth.engine.voices.stealing import make_way
from synth.engine.voices.voice import (
    fade_out,
    fade_out_over_attack,
    has_ended,
    hold_key,
    is_same_note,
    is_silent,
    newest_voice,
    present_pitch,
    seat_new_voice,
    set_pitch,
    start_afresh,
    strike,
)
from synth.formats.libraries.sources import ON_ATTACK
from synth.jit import inline, kernel
from synth.jit.vectors import floats, where

_CHORD_S = 0.03
_A0, _A4, _C8 = 21.0, 69.0, 108.0


@inline
def listens_on(part: PartState, channel: Channel) -> bool:
    return part.channel == UNSET or part.channel == channel.master.index % CHANNELS


@inline
def is_in_zone(part: PartState, key: int, velocity: int) -> bool:
    return (
        part.lowest_key <= key <= part.highest_key
        and part.lowest_velocity <= velocity <= part.highest_velocity
    )


@kernel
def _is_equally_tempered(channel: Channel) -> bool:
    is_equal = True
    for key in range(KEYS):
        is_equal &= channel.instrument.pitches[key] == key and channel.scale_tuning[key % 12] == 0.0
    return is_equal


@kernel
def pitch_of(engine: Engine, part: PartState, channel: Channel, key: int) -> float:
    """The note that a part plays for a key, or UNMAPPED if the tuning has none."""
    master, moved = channel.master, key + part.transpose
    if not part.is_drum:
        moved += int(master.instrument.transpose + master.key_shift)
    nearest, library = min(max(moved, 0), KEYS - 1), part.shape.library
    if library is not None and library.is_kit:
        return key + part.transpose
    pitch = engine.tuning[nearest] if part.is_drum else master.instrument.pitches[nearest]
    if pitch == UNMAPPED:
        return UNMAPPED
    pitch = pitch + (moved - nearest) + (0.0 if part.is_drum else master.scale_tuning[moved % 12])
    stretch_cents = part.shape.playing.stretch_cents
    if stretch_cents != 0.0 and not engine.has_scala_tuning and _is_equally_tempered(master):
        reach = min(abs(pitch - _A4) / (_C8 - _A4 if pitch > _A4 else _A4 - _A0), 1.0)
        pitch += (0.01 if pitch > _A4 else -0.01) * stretch_cents * reach**3
    return pitch


@kernel
def retune(engine: Engine, is_before: bool) -> None:
    """Called before and after a change of tuning, it moves the notes that sound by as much."""
    for place in range(engine.active_count):
        voice = engine.active[place]
        pitch = pitch_of(engine, voice.group.bus.part, voice.channel, voice.zone_key)
        if not is_before and UNMAPPED not in (pitch, voice.tuned_pitch):
            lanes = voice.group.lanes
            lanes.pitch += where(only(voice.lane), floats(pitch - voice.tuned_pitch), 0.0)
        voice.tuned_pitch = pitch


@kernel
def _choke(engine: Engine, part: PartState, channel: Channel) -> None:
    for place in range(engine.active_count):
        bus = engine.active[place].group.bus
        is_rival = bus.part.choke == part.choke and bus.part is not part
        if is_rival and bus.channel is channel.master:
            fade_out(engine, engine.active[place])


@kernel
def _glide_from(
    engine: Engine, bus: Bus, channel: Channel, voice: Voice | None, pitch: float
) -> float:
    """The notes of a chord all come from where its first does, and not from one another."""
    part, mode = bus.part, bus.part.shape.playing.mode
    glide, origin = part.glides[bus.channel.index % CHANNELS], UNMAPPED
    if voice is not None and (mode != LEGATO or voice.is_key_down):
        origin = present_pitch(voice)
    elif mode != LEGATO:
        origin = glide.last_pitch
    if engine.span.clock - glide.chord_at > _CHORD_S * engine.span.sample_rate:
        glide.chord_at, glide.chord_from = engine.span.clock, origin
        glide.is_from_silence = voice is None or not voice.is_key_down
    elif (mode == POLY and voice is None) or (mode != POLY and glide.is_from_silence):
        origin = glide.chord_from
    glide.last_pitch = pitch
    if channel.glide_key != UNSET:
        return pitch_of(engine, part, channel, channel.glide_key)
    return origin


@kernel
def forget_glides(sound: SoundState, channel: Channel) -> None:
    for index in range(sound.part_count):
        glide = sound.parts[index].glides[channel.index % CHANNELS]
        glide.last_pitch, glide.chord_at = UNMAPPED, LONG_AGO


@inline
def _can_go_on(voice: Voice, is_tied: bool) -> bool:
    shape = voice.group.shape
    return shape.library is None and (is_tied or is_silent(voice) or can_be_struck_again(shape))


@kernel
def _tie(engine: Engine, voice: Voice, channel: Channel, note: RegionNote) -> None:
    hold_key(engine, voice, channel, note.zone_key, note.key)
    set_pitch(voice, note.pitch, note.glide_from)


@kernel
def _play_sampled(
    engine: Engine, bus: Bus, channel: Channel, library: LibraryState, last: Voice | None,
    is_tied: bool,
) -> Voice | None:  # fmt: skip
    """A sample cannot be struck again, so the `last` note's voices are all tied or all replaced."""
    note = engine.scratch.region_note
    if last is None:
        return play_regions(engine, bus, channel, library)
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.group.bus is bus and not is_tied:
            fade_out_over_attack(engine, voice)
        elif voice is not last and is_same_note(voice, last):
            _tie(engine, voice, channel, note)
    if not is_tied:
        return play_regions(engine, bus, channel, library)
    _tie(engine, last, channel, note)
    return last


@kernel
def play_note(
    engine: Engine, part: PartState, channel: Channel, zone_key: int, octaves: int, velocity: int
) -> Voice | None:
    key, pitch = zone_key + 12 * octaves, pitch_of(engine, part, channel, zone_key)
    if pitch == UNMAPPED or key >= KEYS:
        return None
    pitch += 12 * octaves
    engine.is_idle = False
    if part.choke != 0:
        _choke(engine, part, channel)
    bus, mode = bus_for(engine, part, channel.master), part.shape.playing.mode
    read_controls(engine, bus)
    if bus.groups is None:
        settle_voice_controls(bus)
    voice = None if channel.glide_key == UNSET else newest_voice(bus, channel, channel.glide_key)
    is_tied, fades_in, library = voice is not None, False, part.shape.library
    if library is not None and is_keyswitch(library, bus, key):
        voice, is_tied = None, False
    elif voice is None and mode == POLY:
        voice = voice_to_restrike(bus, channel, key, pitch, velocity) if library is None else None
    elif voice is None:
        voice = newest_voice(bus, channel, UNSET)
        is_tied = mode == LEGATO and voice is not None and voice.is_key_down and voice.key != key
    origin = _glide_from(engine, bus, channel, voice, pitch)
    if library is not None:
        describe_note(engine, ON_ATTACK, zone_key, key, pitch, velocity)
        engine.scratch.region_note.glide_from = origin
        return _play_sampled(engine, bus, channel, library, voice, is_tied)
    if voice is not None and not _can_go_on(voice, is_tied):
        fade_out_over_attack(engine, voice)
        voice, is_tied = None, False
    if voice is None:
        fades_in = make_way(engine)
        voice = seat_new_voice(engine, bus)
        if voice is None:
            return None
    elif mode == LEGATO and voice.key == key:
        origin = UNMAPPED
    hold_key(engine, voice, channel, zone_key, key)
    if is_tied and not has_ended(voice):
        set_pitch(voice, pitch, origin)
    elif is_silent(voice):
        start_afresh(engine, voice, pitch, origin, velocity, fades_in)
    else:
        set_pitch(voice, pitch, origin)
        strike(engine, voice, velocity)
    return voice
