"""What happens to one voice: it is struck, struck again, released, or faded out."""

from synth.dsp.amplifier import start_fade
from synth.dsp.envelope import IDLE, aim_step, release_envelope, start_envelope
from synth.dsp.maths import random_at, scramble
from synth.engine.codes import BRIGHTNESS, PEDAL_DOWN, SOFT
from synth.engine.controls import centred, is_taken, portamento_s, read_controls
from synth.engine.pools import all_lanes, clear_lane, only, set_key, take_group, take_voice
from synth.engine.state.channels import (
    CHANNELS,
    KEYS,
    NO_BEND_RANGE,
    PORTS,
    UNMAPPED,
    UNSET,
    Bus,
    Channel,
    Group,
    Voice,
)
from synth.engine.state.engine import Engine
from synth.engine.state.voices import ENVELOPES, Expression
from synth.engine.voices.matrix import RANDOM, VELOCITY, run_matrix, start_lfos
from synth.engine.voices.modulation import put_at_targets, read_settings, rules_for
from synth.engine.voices.sources import release_sources, source_level, start_sources, strike_sources
from synth.formats.libraries.sources import ON_RELEASE
from synth.jit import LANES, Mask, inline, kernel
from synth.jit.vectors import ints, magnitude, where

_SILENT_LEVEL, _SAME_PITCH = 0.001, 0.005
_SHORTEST_FADE, _LONGEST_FADE = 64, 128
_MEMBER_BEND_RANGE = 48.0
_SHORTEST_HANDOVER_S, _LONGEST_HANDOVER_S = 0.006, 0.25


@inline
def level_of(voice: Voice) -> float:
    return (voice.group.lanes.envelopes[0].level * source_level(voice.group))[voice.lane]


@kernel
def loudness_of(voice: Voice) -> float:
    lanes, amplifier = voice.group.lanes, voice.group.lanes.amplifier
    gain = magnitude(amplifier.left.value + amplifier.right.value)
    return lanes.envelopes[0].level[voice.lane] * gain[voice.lane]


@inline
def is_silent(voice: Voice) -> bool:
    return level_of(voice) < _SILENT_LEVEL


@inline
def has_ended(voice: Voice) -> bool:
    return voice.group.lanes.envelopes[0].stage[voice.lane] == IDLE


@inline
def _fade_step(engine: Engine) -> float:
    return 1.0 / min(max(engine.span.frame_size, _SHORTEST_FADE), _LONGEST_FADE)


@inline
def is_same_note(voice: Voice, other: Voice) -> bool:
    """A note has a voice for each region of a library."""
    is_alike = voice.order == other.order and voice.key == other.key
    return is_alike and voice.group.bus is other.group.bus


@inline
def has_pitch(voice: Voice, pitch: float) -> bool:
    return abs(voice.group.lanes.pitch[voice.lane] - pitch) < _SAME_PITCH


@kernel
def seat_new_voice(engine: Engine, bus: Bus) -> Voice | None:
    group = bus.groups
    while group is not None:
        if group.voice_count < LANES and group.shape is bus.part.shape and group.crossfade == 0:
            return take_voice(engine, group)
        group = group.next
    group = take_group(engine, bus)
    if group is None:
        return None
    put_at_targets(engine, group, all_lanes(), engine.span.frame_left)
    return take_voice(engine, group)


@kernel
def hold_key(engine: Engine, voice: Voice, channel: Channel, zone_key: int, key: int) -> None:
    set_key(engine, voice, key)
    voice.channel, voice.order, voice.zone_key = channel, engine.notes_struck, zone_key
    voice.is_key_down, voice.is_released, voice.is_arpeggiated = True, False, False


@kernel
def express(expression: Expression, lane: int, value: float, frames: int) -> None:
    lanes = only(lane)
    expression.target = where(lanes, value, expression.target)
    expression.frames_left = where(lanes, float(frames), expression.frames_left)
    if frames == 0:
        expression.value = where(lanes, value, expression.value)


@kernel
def express_member(voice: Voice, bend: float, pressure: float, timbre: int) -> None:
    """As a note begins: what its MPE channel says, and its key's own pressure."""
    lanes, key_pressure = voice.group.lanes, voice.channel.key_pressures[voice.zone_key] / 127
    express(lanes.bend, voice.lane, bend, 0)
    express(lanes.pressure, voice.lane, max(pressure, key_pressure), 0)
    express(lanes.timbre, voice.lane, max(timbre, 0) / 127, 0)
    express(lanes.slide, voice.lane, centred(timbre), 0)


@kernel
def set_pitch(voice: Voice, pitch: float, glide_from: float) -> None:
    lanes, lane, channel = voice.group.lanes, only(voice.lane), voice.channel
    distance = 0.0 if glide_from == UNMAPPED else glide_from - pitch
    lanes.may_have_jumped |= lane
    lanes.pitch = where(lane, pitch, lanes.pitch)
    lanes.glide_semitones = where(lane, distance, lanes.glide_semitones)
    lanes.glide_left = where(lane, 1.0, lanes.glide_left)
    least_s = 0.0 if channel.glide_key == UNSET else portamento_s(voice.group.bus)
    lanes.least_glide_s = where(lane, least_s, lanes.least_glide_s)
    bend_range = _MEMBER_BEND_RANGE if channel.bend_range == NO_BEND_RANGE else channel.bend_range
    lanes.member_bend_range = where(lane, bend_range, lanes.member_bend_range)
    if channel.master is channel:
        express_member(voice, 0.0, 0.0, UNSET)
    else:
        express_member(voice, channel.bend, channel.pressure, channel.controllers[BRIGHTNESS])


@kernel
def present_pitch(voice: Voice) -> float:
    lanes = voice.group.lanes
    return (lanes.pitch + lanes.glide_semitones * lanes.glide_left)[voice.lane]


@kernel
def _seed(engine: Engine, voice: Voice) -> int:
    """From the note alone, so that no part's randomness depends on what the others play."""
    place = voice.channel.index % (PORTS * CHANNELS) * KEYS + voice.key
    return scramble(scramble(ints(engine.span.clock)) + place)[0]


@kernel
def strike(engine: Engine, voice: Voice, velocity: int) -> None:
    """Start the envelopes from where they are. The other changes ramp in over a frame."""
    group, lanes = voice.group, voice.group.lanes
    lane, seed = only(voice.lane), _seed(engine, voice)
    lanes.is_released &= ~lane
    lanes.is_struck |= lane
    voice.struck_at = engine.span.clock
    lanes.sources[VELOCITY] = where(lane, velocity / 127, lanes.sources[VELOCITY])
    lanes.sources[RANDOM] = where(lane, 0.5 + 0.5 * random_at(ints(seed)), lanes.sources[RANDOM])
    is_soft = group.bus.channel.controllers[SOFT] >= PEDAL_DOWN and not is_taken(group.shape, SOFT)
    lanes.softness = where(lane, 1.0 if is_soft else 0.0, lanes.softness)
    read_settings(group)
    run_matrix(group)
    for index in range(ENVELOPES):
        if group.shape.envelopes[index].in_use:
            start_envelope(lanes.envelopes[index], rules_for(engine, group, index), lane)
    start_lfos(engine, group, lane, seed)
    strike_sources(engine, voice, seed)


@kernel
def start_afresh(
    engine: Engine, voice: Voice, pitch: float, glide_from: float, velocity: int, fades_in: bool
) -> None:
    """Start from the set phase and empty filters. `start_struck_voices` must follow."""
    group, lanes = voice.group, voice.group.lanes
    lane, seed = only(voice.lane), _seed(engine, voice)
    clear_lane(group, voice.lane)
    lanes.is_occupied |= lane
    lanes.is_new |= lane
    for side in range(2):
        analogue = lanes.analogue[side]
        analogue.counter = where(lane, scramble(ints(seed + 2)), analogue.counter)
    if fades_in:
        start_fade(lanes.amplifier, lane, _fade_step(engine))
    else:
        lanes.amplifier.fade.value = where(lane, 1.0, lanes.amplifier.fade.value)
    set_pitch(voice, pitch, glide_from)
    strike(engine, voice, velocity)
    start_sources(engine, voice, seed)


@kernel
def release_lanes(engine: Engine, group: Group, lanes: Mask) -> None:
    group.lanes.is_released |= lanes
    group.lanes.may_have_jumped |= lanes
    read_settings(group)
    for index in range(ENVELOPES):
        if group.shape.envelopes[index].in_use:
            own = lanes & ~release_sources(group, lanes) if index == 0 else lanes
            release_envelope(group.lanes.envelopes[index], rules_for(engine, group, index), own)
    aim_step(group.lanes.envelopes[0], group.lanes.settings.env[0], lanes, engine.span.frame_left)


@kernel
def release_voice(engine: Engine, voice: Voice) -> None:
    if not voice.is_released:
        voice.is_released, library = True, voice.group.shape.library
        if library is not None and library.triggers & ON_RELEASE and not voice.is_choked:
            voice.owes_release = engine.owes_releases = True
        read_controls(engine, voice.group.bus)
        release_lanes(engine, voice.group, only(voice.lane))


@kernel
def release_unless_held(engine: Engine, voice: Voice) -> None:
    bus = voice.group.bus
    is_sustained = bus.channel.is_sustained and not voice.ignores_sustain
    is_pedalled = is_sustained or (voice.is_latched and not voice.ignores_sostenuto)
    if not (voice.is_key_down or (is_pedalled and bus.part.sustain > 0.0)):
        release_voice(engine, voice)


@kernel
def _fade_out(engine: Engine, voice: Voice, step: float) -> None:
    if not voice.is_fading:
        voice.is_fading = True
        engine.playing_count -= 1
    amplifier = voice.group.lanes.amplifier
    # One that is already fading may be hurried, but never slowed.
    start_fade(amplifier, only(voice.lane), min(-step, amplifier.fade.step[voice.lane]))


@kernel
def fade_out(engine: Engine, voice: Voice) -> None:
    _fade_out(engine, voice, _fade_step(engine))


@kernel
def fade_out_over_attack(engine: Engine, voice: Voice) -> None:
    attack_s = voice.group.lanes.settings.env[0].t1[voice.lane]
    fade_s = min(max(attack_s, _SHORTEST_HANDOVER_S), _LONGEST_HANDOVER_S)
    _fade_out(engine, voice, 1.0 / (fade_s * engine.span.sample_rate))


@kernel
def fade_out_within_a_frame(engine: Engine, voice: Voice) -> None:
    _fade_out(engine, voice, max(_fade_step(engine), 1.0 / engine.span.frame_size))


@kernel
def newest_voice(bus: Bus, channel: Channel, held_key: int) -> Voice | None:
    """With a `held_key`, only a voice that this key holds down."""
    found: Voice | None = None
    group = bus.groups
    while group is not None:
        for lane in range(LANES):
            voice = group.voices[lane]
            if voice is None or voice.is_fading:
                continue
            is_held = voice.key == held_key and voice.channel is channel and voice.is_key_down
            if (is_held or held_key == UNSET) and (found is None or voice.order > found.order):
                found = voice
        group = group.next
    return found
