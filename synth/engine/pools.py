"""Hands out buses, groups and lanes from memory that was set aside beforehand."""

from synth.dsp.delay_lines import LINE_PADDING
from synth.dsp.maths import LANE_NUMBERS
from synth.engine.state.channels import UNSET, Bus, Channel, Group, PartState, Voice
from synth.engine.state.engine import Engine
from synth.jit import LANES, Mask, inline, kernel
from synth.jit.primitives import as_words, clear, copy
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import ints


@inline
def only(lane: int) -> Mask:
    return ints(LANE_NUMBERS) == lane


@inline
def all_lanes() -> Mask:
    return ints(0) == 0


@kernel
def take_bus(engine: Engine, part: PartState, channel: Channel) -> Bus | None:
    pools = engine.pools
    bus = pools.free_buses
    if bus is not None:
        pools.free_buses = bus.next
    elif pools.buses_used < pools.bus_capacity:
        bus = pools.buses[pools.buses_used]
        pools.buses_used += 1
    else:
        return None
    number = (address_of(bus) - address_of(pools.buses)) // bytes_in(bus)
    clear(address_of(bus), bytes_in(bus))
    bus.inserts.chorus.size = pools.chorus_size
    bus.inserts.chorus.samples = pools.chorus_samples + number * 2 * (
        pools.chorus_size + LINE_PADDING
    )
    bus.sound, bus.part, bus.channel, bus.inputs_version = part.sound, part, channel, UNSET
    bus.sound.holders += 1
    bus.next, engine.buses = engine.buses, bus
    return bus


@kernel
def free_bus(engine: Engine, bus: Bus) -> None:
    """It must have no groups."""
    if engine.buses is bus:
        engine.buses = bus.next
    other = engine.buses
    while other is not None:
        if other.next is bus:
            other.next = bus.next
        other = other.next
    bus.next, engine.pools.free_buses = engine.pools.free_buses, bus
    bus.sound.holders -= 1


@inline
def lane_words(group: Group) -> int:
    """Those that the group uses, and that are kept a voice to a lane."""
    modes_bytes = LANES * bytes_in(group.lanes.modal.modes[0])
    return (bytes_in(group.lanes) - max(group.shape.unused_lane_bytes, modes_bytes)) // 4


@kernel
def take_group(engine: Engine, bus: Bus) -> Group | None:
    pools = engine.pools
    group = pools.free_groups
    if group is not None:
        pools.free_groups = group.next
    elif pools.groups_used < pools.group_capacity:
        group = pools.groups[pools.groups_used]
        pools.groups_used += 1
    else:
        return None
    clear(address_of(group), bytes_in(group) - bus.part.shape.unused_lane_bytes)
    group.bus, group.shape, group.settings_version = bus, bus.part.shape, UNSET
    group.shape.holders += 1
    group.next, bus.groups = bus.groups, group
    return group


@kernel
def free_empty_groups(engine: Engine, bus: Bus) -> None:
    previous: Group | None = None
    group = bus.groups
    while group is not None:
        following = group.next
        if group.voice_count > 0:
            previous = group
        else:
            if previous is None:
                bus.groups = following
            else:
                previous.next = following
            group.next, engine.pools.free_groups = engine.pools.free_groups, group
            group.shape.holders -= 1
        group = following


@kernel
def clear_lane(group: Group, lane: int) -> None:
    words = as_words(group.lanes)
    for index in range(lane, lane_words(group), LANES):
        words[index] = 0
    if group.shape.modal.in_use:
        modes = group.lanes.modal.modes[lane]
        clear(address_of(modes), bytes_in(modes))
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
    voice.is_latched = voice.is_fading = voice.is_choked = voice.owes_release = False
    voice.ignores_sustain = voice.ignores_sostenuto = False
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
    for index in range(0, lane_words(group), LANES):
        target[index] = source[index]
    if group.shape.modal.in_use:
        copy(group.lanes.modal.modes[voice.lane], old_group.lanes.modal.modes[old_lane])
    group.settings_version = UNSET
    _unseat(old_group, old_lane)


@kernel
def pack_groups(bus: Bus) -> None:
    """Fill the gaps that ended voices have left: a group costs the same with one voice as eight."""
    open_group: Group | None = None
    group = bus.groups
    while group is not None:
        if 0 < group.voice_count < LANES and group.shape is bus.part.shape:
            for lane in range(LANES):
                voice = group.voices[lane]
                if voice is not None and open_group is not None and open_group.voice_count < LANES:
                    _move_voice(voice, open_group)
            if group.voice_count > 0:
                open_group = group
        group = group.next
