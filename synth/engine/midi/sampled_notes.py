"""A note of a sample library: it ends the voices that it chokes, and starts one for each region."""

import math

from synth.dsp.sampler import choke
from synth.engine.midi.region_choice import choose_regions, note_strike
from synth.engine.pools import only
from synth.engine.state.channels import KEYS, UNMAPPED, Bus, Channel, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.regions import (
    NO_SAMPLE,
    REGION_SLOT_NUMBERS,
    LibraryState,
    RegionNote,
    RegionState,
)
from synth.engine.voices.matrix import VELOCITY
from synth.engine.voices.regions import fact, region_of, set_fact, start_region
from synth.engine.voices.stealing import make_way
from synth.engine.voices.voice import has_pitch, hold_key, seat_new_voice, start_afresh
from synth.formats.libraries import sources
from synth.jit import inline, kernel

_ROOT_KEY = REGION_SLOT_NUMBERS["root_key"]
_SAME_KEY, _SAME_GROUP = range(2)


@inline
def _can_be_choked(voice: Voice, bus: Bus, library: LibraryState) -> bool:
    group = voice.group
    if group.bus is not bus or group.shape.library is not library or voice.is_fading:
        return False
    sampler = group.lanes.sampler
    return (sampler.reader.has_sample & ~sampler.is_choked)[voice.lane]


@inline
def _is_struck_again(voice: Voice, note: RegionNote) -> bool:
    is_anothers = voice.is_key_down and voice.key != note.key
    return has_pitch(voice, note.pitch) and not (voice.is_released or is_anothers)


@kernel
def _choke(voice: Voice, fall_s: float) -> None:
    choke(voice.group.lanes.sampler, only(voice.lane), fall_s)
    voice.is_choked = True


@kernel
def _keep_to_limit(
    engine: Engine, bus: Bus, library: LibraryState, region: RegionState, scope: int, limit: int
) -> None:
    """The oldest voice gives way. A softer note may have to leave the louder ones alone."""
    note = engine.scratch.region_note
    spares_louder = scope == _SAME_KEY and region.spares_louder
    oldest: Voice | None = None
    count = 0
    for place in range(engine.active_count):
        voice = engine.active[place]
        if not _can_be_choked(voice, bus, library):
            continue
        other = region_of(voice, library)
        if scope == _SAME_KEY:
            is_alike = has_pitch(voice, note.pitch) and other.choke_group == region.choke_group
            is_rival = is_alike and other.triggers == region.triggers
        else:
            is_rival = other.polyphony_group == region.polyphony_group
        count += is_rival
        velocity = 127.0 * voice.group.lanes.sources[VELOCITY][voice.lane]
        is_spared = spares_louder and velocity > fact(note, sources.VELOCITY) + 0.5
        if is_rival and not is_spared and (oldest is None or voice.order < oldest.order):
            oldest = voice
    if count >= limit and oldest is not None:
        _choke(oldest, region_of(oldest, library).choke_s)


@kernel
def _choke_others(engine: Engine, bus: Bus, library: LibraryState, region: RegionState) -> None:
    note = engine.scratch.region_note
    for place in range(engine.active_count if region.choke_group or library.sampler.is_font else 0):
        voice = engine.active[place]
        if not _can_be_choked(voice, bus, library):
            continue
        if region_of(voice, library).choked_by == region.choke_group:
            _choke(voice, region_of(voice, library).choke_s)
        elif library.sampler.is_font and _is_struck_again(voice, note):
            _choke(voice, 0.0)  # A key that is struck again under the pedal lets its old note go.
    if region.key_polyphony > 0:
        _keep_to_limit(engine, bus, library, region, _SAME_KEY, region.key_polyphony)
    if region.polyphony > 0:
        _keep_to_limit(engine, bus, library, region, _SAME_GROUP, region.polyphony)


@kernel
def _start(
    engine: Engine, bus: Bus, channel: Channel, library: LibraryState, number: int
) -> Voice | None:
    note = engine.scratch.region_note
    make_way(engine)
    voice = seat_new_voice(engine, bus)
    if voice is None:
        return None
    is_held, pitch = note.trigger == sources.ON_ATTACK, note.pitch
    if note.trigger == sources.ON_CONTROLLER:
        pitch = library.regions[number].values[_ROOT_KEY]
    hold_key(engine, voice, channel, note.zone_key, note.key)
    voice.is_key_down, voice.is_released = is_held, not is_held
    start_afresh(engine, voice, pitch, note.glide_from, int(fact(note, sources.VELOCITY)), False)
    start_region(engine, voice, library, number)
    return voice


@kernel
def describe_note(
    engine: Engine, trigger: int, zone_key: int, key: int, pitch: float, velocity: int
) -> None:
    """In another tuning a key takes the regions that are nearest to its pitch."""
    note = engine.scratch.region_note
    note.trigger, note.zone_key, note.key, note.pitch = trigger, zone_key, key, pitch
    note.glide_from = UNMAPPED
    set_fact(note, sources.KEY, math.floor(min(max(pitch, 0.0), KEYS - 1.0) + 0.5))
    set_fact(note, sources.VELOCITY, velocity)


@kernel
def play_regions(engine: Engine, bus: Bus, channel: Channel, library: LibraryState) -> Voice | None:
    """Of the note that has been described. Returns one of its voices."""
    note = engine.scratch.region_note
    if note.trigger == sources.ON_ATTACK:
        note_strike(engine, bus.channel.history, note.key)
    choose_regions(engine, bus, channel, library)
    # All choking comes first, so that a note's regions spare one another.
    for index in range(note.count):
        _choke_others(engine, bus, library, library.regions[note.chosen[index]])
    voice: Voice | None = None
    for index in range(note.count):
        if library.regions[note.chosen[index]].sample != NO_SAMPLE:
            voice = _start(engine, bus, channel, library, note.chosen[index])
    if note.trigger == sources.ON_ATTACK and bus.part.shape.has_computed_sources:
        voice = _start(engine, bus, channel, library, library.plain_region)
    return voice
