"""One part on one channel: its groups of voices, then its chorus, phaser and sends."""

from synth.dsp.chorus import LONGEST_CHORUS_S, aim_chorus, run_chorus
from synth.dsp.phaser import aim_phaser, run_phaser
from synth.dsp.stereo import add_ramped, end_frame, listen
from synth.engine.controls import read_controls, smooth_controls
from synth.engine.group import change_sound, free_ended_voices, run_group
from synth.engine.modulation import modulate
from synth.engine.pools import (
    all_lanes,
    free_empty_groups,
    free_strip,
    free_voice,
    pack_groups,
    take_strip,
)
from synth.engine.room import feed
from synth.engine.settings import LFO_RATE_SLOTS, LFOS
from synth.engine.state import Channel, Engine, Part, Strip
from synth.engine.voice import aim_new_voices
from synth.jit import LANES, inline, kernel
from synth.jit.memory import store, sum_each
from synth.jit.vectors import floats


@inline
def has_effects(strip: Strip) -> bool:
    return strip.chorus.is_running or strip.phaser.is_running


@kernel
def _aim_effects(engine: Engine, strip: Strip) -> None:
    if strip.before.chorus.mix > 0.0 or strip.now.chorus.mix > 0.0:
        aim_chorus(strip.chorus, strip.now.chorus, engine.span)
    else:
        strip.chorus.is_running = False
    if strip.before.phaser.mix > 0.0 or strip.now.phaser.mix > 0.0:
        aim_phaser(strip.phaser, strip.now.phaser, engine.span)
    else:
        strip.phaser.is_running = False


@kernel
def _run_free_lfos(engine: Engine, strip: Strip, samples: int) -> None:
    for index in range(LFOS):
        rate_hz = strip.now.voice_settings[LFO_RATE_SLOTS[index]]
        strip.lfo_cycles[index] += rate_hz * samples / engine.span.sample_rate


@kernel
def _cut_a_strip(engine: Engine) -> None:
    """With every strip in use, the oldest that has only a tail left goes, or else the oldest."""
    oldest: Strip | None = None
    strip = engine.strips
    while strip is not None:
        if oldest is None or strip.groups is None or oldest.groups is not None:
            oldest = strip
        strip = strip.next
    if oldest is not None:
        for place in range(engine.active_count - 1, -1, -1):
            if engine.active[place].group.strip is oldest:
                free_voice(engine, engine.active[place])
        free_empty_groups(engine, oldest)
        free_strip(engine, oldest)


@kernel
def strip_for(engine: Engine, part: Part, channel: Channel) -> Strip:
    strip = part.strips[channel.index]
    if strip is not None:
        return strip
    while strip is None:
        strip = take_strip(engine, part, channel)
        if strip is None:
            _cut_a_strip(engine)
    read_controls(engine, strip)
    _run_free_lfos(engine, strip, engine.span.clock + engine.span.frame_left)
    _aim_effects(engine, strip)
    strip.chorus.is_fading_in = False
    return strip


@kernel
def _has_rung_out(engine: Engine, strip: Strip) -> bool:
    if not has_effects(strip) or strip.is_fading_out:
        return True
    strip.is_fading_out = strip.is_silenced
    return strip.tail.quiet_samples > LONGEST_CHORUS_S * engine.span.sample_rate


@kernel
def begin_strip_frame(engine: Engine, strip: Strip) -> None:
    group = strip.groups
    while group is not None:
        group.crossfade = 0
        aim_new_voices(engine, group, 0)
        if group.voice_count > 0:
            free_ended_voices(engine, group)
        group = group.next
    pack_groups(strip)
    free_empty_groups(engine, strip)
    if has_effects(strip) and strip.tail.is_heard:
        engine.last_sound_at = engine.span.clock
    end_frame(strip.tail, engine.span.frame_size)
    if strip.groups is None and _has_rung_out(engine, strip):
        free_strip(engine, strip)
        return
    read_controls(engine, strip)
    smooth_controls(engine, strip)
    _run_free_lfos(engine, strip, engine.span.frame_size)
    _aim_effects(engine, strip)
    group = strip.groups
    while group is not None:
        if group.sound is not strip.part.sound and group.crossfade == 0:
            change_sound(engine, group)
        modulate(engine, group, all_lanes(), engine.span.frame_size)
        group = group.next


@kernel
def run_strip(engine: Engine, strip: Strip) -> None:
    scratch, span, audio = engine.scratch, engine.span, engine.scratch.strip
    before, now = strip.before, strip.now
    for i in range(span.count):
        scratch.left_bus[i] = scratch.right_bus[i] = floats(0.0)
    group = strip.groups
    while group is not None:
        aim_new_voices(engine, group, span.frame_left)
        run_group(engine, group)
        group = group.next
    for i in range(0, span.count, LANES):
        store(audio.left, i, sum_each(scratch.left_bus + i))
        store(audio.right, i, sum_each(scratch.right_bus + i))
    if strip.chorus.is_running:
        run_chorus(strip.chorus, before.chorus, now.chorus, audio, span)
    if strip.phaser.is_running:
        run_phaser(strip.phaser, before.phaser, now.phaser, audio, span)
    if not listen(strip.tail, audio, span.count):
        engine.faults += 1
        strip.chorus.is_running = strip.phaser.is_running = False
        return
    end = 0.0 if strip.is_fading_out else 1.0
    add_ramped(scratch.master, audio, 1.0, end, span)
    feed(engine, engine.room.delay_send, strip, audio, before.delay.mix, now.delay.mix * end)
    feed(engine, engine.room.reverb_send, strip, audio, before.reverb.mix, now.reverb.mix * end)
