"""Hands out strips, groups and lanes from memory that was set aside beforehand."""

from synth.dsp.delay_lines import LINE_PADDING
from synth.engine.state import UNSET, Channel, Engine, Group, Part, Strip, Voice
from synth.jit import LANES, Mask, inline, kernel
from synth.jit.memory import as_words, clear
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import ints

_LANE_NUMBERS = tuple(range(LANES))


@inline
def only(lane: int) -> Mask:
    return ints(_LANE_NUMBERS) == lane


@inline
def all_lanes() -> Mask:
    return ints(0) == 0


@kernel
def take_strip(engine: Engine, part: Part, channel: Channel) -> Strip | None:
    pools = engine.pools
    strip = pools.free_strips
    if strip is not None:
        pools.free_strips = strip.next
    elif pools.strips_used < pools.strip_capacity:
        strip = pools.strips[pools.strips_used]
        pools.strips_used += 1
    else:
        return None
    number = (address_of(strip) - address_of(pools.strips)) // bytes_in(strip)
    clear(address_of(strip), bytes_in(strip))
    strip.chorus.size = pools.chorus_size
    strip.chorus.samples = pools.chorus_samples + number * 2 * (pools.chorus_size + LINE_PADDING)
    strip.rig, strip.part, strip.channel, strip.inputs_version = channel.rig, part, channel, UNSET
    strip.rig.holders += 1
    strip.next, engine.strips = engine.strips, strip
    part.strips[channel.index] = strip
    return strip


@kernel
def detach_strip(strip: Strip) -> None:
    """New notes go to another strip from now on."""
    if strip.part.strips[strip.channel.index] is strip:
        strip.part.strips[strip.channel.index] = None


@kernel
def free_strip(engine: Engine, strip: Strip) -> None:
    """It must have no groups."""
    if engine.strips is strip:
        engine.strips = strip.next
    other = engine.strips
    while other is not None:
        if other.next is strip:
            other.next = strip.next
        other = other.next
    detach_strip(strip)
    strip.next, engine.pools.free_strips = engine.pools.free_strips, strip
    strip.rig.holders -= 1


@kernel
def take_group(engine: Engine, strip: Strip) -> Group | None:
    pools = engine.pools
    group = pools.free_groups
    if group is not None:
        pools.free_groups = group.next
    elif pools.groups_used < pools.group_capacity:
        group = pools.groups[pools.groups_used]
        pools.groups_used += 1
    else:
        return None
    clear(address_of(group), bytes_in(group))
    group.strip, group.sound, group.settings_version = strip, strip.part.sound, UNSET
    group.sound.holders += 1
    group.next, strip.groups = strip.groups, group
    return group


@kernel
def free_empty_groups(engine: Engine, strip: Strip) -> None:
    previous: Group | None = None
    group = strip.groups
    while group is not None:
        following = group.next
        if group.voice_count > 0:
            previous = group
        else:
            if previous is None:
                strip.groups = following
            else:
                previous.next = following
            group.next, engine.pools.free_groups = engine.pools.free_groups, group
            group.sound.holders -= 1
        group = following


@kernel
def clear_lane(group: Group, lane: int) -> None:
    words = as_words(group.lanes)
    for index in range(lane, bytes_in(group.lanes) // 4, LANES):
        words[index] = 0
    group.settings_version = UNSET


@kernel
def _seat(voice: Voice, group: Group) -> None:
    lane = 0
    while group.voices[lane] is not None:
        lane += 1
    voice.group, voice.lane, group.voices[lane] = group, lane, voice
    group.voice_count += 1


@kernel
def _unseat(group: Group, lane: int) -> None:
    clear_lane(group, lane)
    group.voices[lane] = None
    group.voice_count -= 1


@kernel
def take_voice(engine: Engine, group: Group) -> Voice:
    """The pool and the group must both have room."""
    pools = engine.pools
    voice = pools.free_voices
    if voice is not None:
        pools.free_voices = voice.next
    else:
        voice = pools.voices[pools.voices_used]
        pools.voices_used += 1
        voice.number = pools.voices_used
    _seat(voice, group)
    voice.is_latched = voice.is_fading = False
    voice.place, voice.key, engine.active[engine.active_count] = engine.active_count, UNSET, voice
    engine.active_count += 1
    engine.playing_count += 1
    return voice


@kernel
def set_key(engine: Engine, voice: Voice, key: int) -> None:
    if voice.key != UNSET:
        engine.key_voices[voice.key] -= 1
    if key != UNSET:
        engine.key_voices[key] += 1
    voice.key = key


@kernel
def free_voice(engine: Engine, voice: Voice) -> None:
    _unseat(voice.group, voice.lane)
    set_key(engine, voice, UNSET)
    if not voice.is_fading:
        engine.playing_count -= 1
    engine.active_count -= 1
    last = engine.active[engine.active_count]
    last.place, engine.active[voice.place] = voice.place, last
    voice.next, engine.pools.free_voices = engine.pools.free_voices, voice


@kernel
def _move_voice(voice: Voice, group: Group) -> None:
    old_group, old_lane = voice.group, voice.lane
    _seat(voice, group)
    source, target = as_words(old_group.lanes) + old_lane, as_words(group.lanes) + voice.lane
    for index in range(0, bytes_in(group.lanes) // 4, LANES):
        target[index] = source[index]
    group.settings_version = UNSET
    _unseat(old_group, old_lane)


@kernel
def pack_groups(strip: Strip) -> None:
    """Fill the gaps that ended voices have left: a group costs the same with one voice as eight."""
    open_group: Group | None = None
    group = strip.groups
    while group is not None:
        if 0 < group.voice_count < LANES and group.sound is strip.part.sound:
            for lane in range(LANES):
                voice = group.voices[lane]
                if voice is not None and open_group is not None and open_group.voice_count < LANES:
                    _move_voice(voice, open_group)
            if group.voice_count > 0:
                open_group = group
        group = group.next
