"""The block renderer. Live play, offline rendering and the tests all run `render`."""

import math

from synth.dsp.amplifier import has_faded_out
from synth.dsp.envelope import IDLE
from synth.dsp.master import block_dc, is_at_rest, limit
from synth.dsp.timing import LONGEST_SPAN
from synth.engine.events import (
    MIDI,
    RIG,
    SET,
    SOUND,
    dequeue,
    enqueue,
    push,
    slot_at,
    waiting_in,
)
from synth.engine.midi import (
    HUSH_FADING,
    HUSH_NONE,
    HUSH_WANTED,
    acts_on_its_sample,
    apply_message,
)
from synth.engine.room import begin_room_frame, is_room_ringing, run_room, silence_room
from synth.engine.state import CHANNELS, Engine, Event, Tap
from synth.engine.strip import begin_strip_frame, has_effects, run_strip
from synth.jit import F32, Array, entry, kernel
from synth.jit.memory import as_numbers, clear, copy, flush_denormals, release, restore_float_mode
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import count_lanes

ALL_CHANNELS = (1 << CHANNELS) - 1
TAP_CHANNELS = 3


@kernel
def _apply(engine: Engine, event: Event) -> None:
    if event.kind == MIDI:
        apply_message(engine, event.status, event.data1, event.data2)
    elif event.kind == SET:
        as_numbers(event.part.controls)[event.argument] = event.value
        event.part.version += 1
    elif event.kind == SOUND:
        event.part.sound = event.sound
        event.part.version += 1
    elif event.kind == RIG:
        for index in range(CHANNELS):
            if event.argument >> index & 1:
                event.rig.holders += 1
                engine.channels[index].rig.holders -= 1
                engine.channels[index].rig = event.rig
        if event.argument == ALL_CHANNELS:
            event.rig.holders += 1
            engine.rig.holders -= 1
            engine.rig = event.rig


@kernel
def _apply_events(engine: Engine, until: int) -> int:
    """Apply what is due or cannot be heard before `until`. Returns where the span must end."""
    queue, event, clock = engine.queue, engine.scratch.event, engine.span.clock
    while queue.count > 0:
        first = queue.events[0]
        if first.time > clock:
            if first.time >= until:
                break
            if first.kind != MIDI or acts_on_its_sample(first):
                return first.time
        dequeue(queue, event)
        _apply(engine, event)
        push(engine.echoes, event)
    return until


@kernel
def take_commands(engine: Engine) -> None:
    commands, queue, event = engine.commands, engine.queue, engine.scratch.event
    for _ in range(waiting_in(commands)):
        if queue.count == queue.capacity:
            _apply_events(engine, engine.span.clock)
        if queue.count == queue.capacity:
            break
        copy(event, slot_at(commands, commands.read[0]))
        release(commands.read, commands.read[0] + 1)
        event.time = max(event.time, engine.span.clock)
        enqueue(queue, event)


@kernel
def _hush(engine: Engine) -> None:
    """Once all-sound-off has faded the last voice, the tails and the DC blocker's follow."""
    if engine.hush == HUSH_FADING:
        silence_room(engine)
        engine.dc_blocker.left = engine.dc_blocker.right = 0.0
        engine.hush = HUSH_NONE
    elif engine.hush == HUSH_WANTED and engine.playing_count > 0:
        engine.hush = HUSH_NONE
    elif engine.hush == HUSH_WANTED and engine.active_count == 0:
        engine.hush = HUSH_FADING


@kernel
def _begin_frame(engine: Engine) -> None:
    engine.span.frame_left, engine.crossfades = engine.span.frame_size, 0
    strip = engine.strips
    while strip is not None:
        following = strip.next
        begin_strip_frame(engine, strip)
        strip = following
    _hush(engine)
    begin_room_frame(engine)
    engine.is_idle = (
        engine.strips is None
        and not (engine.room.delay_send.is_awake or engine.room.reverb_send.is_awake)
        and is_at_rest(engine.dc_blocker, engine.limiter)
        and is_at_rest(engine.dc_blocker, engine.mono_limiter)
    )


@kernel
def _run_span(engine: Engine) -> None:
    scratch, span = engine.scratch, engine.span
    master, mono = engine.scratch.master, engine.scratch.mono
    clear(address_of(master), bytes_in(master))
    if engine.is_idle:
        clear(address_of(mono), 4 * LONGEST_SPAN)
        return
    strip = engine.strips
    while strip is not None:
        run_strip(engine, strip)
        strip = strip.next
    dry = scratch.dry
    copy(dry, master)
    run_room(engine)
    block_dc(engine.dc_blocker, master, span)
    if engine.hush == HUSH_FADING:
        for i in range(span.count):
            master.left[i] += (dry.left[i] - master.left[i]) * span.progress[i]
            master.right[i] += (dry.right[i] - master.right[i]) * span.progress[i]
    for i in range(span.count):
        mono[i] = (master.left[i] + master.right[i]) * math.sqrt(0.5)
    limit(engine.mono_limiter, mono, mono, span)
    limit(engine.limiter, master.left, master.right, span)


@kernel
def _write_out(engine: Engine, out: Array[F32], channels: int) -> None:
    scratch, count = engine.scratch, engine.span.count
    left = scratch.mono if engine.is_mono or channels == 1 else scratch.master.left
    right = scratch.mono if engine.is_mono else scratch.master.right
    if channels == 2:
        for i in range(count):
            out[2 * i], out[2 * i + 1] = left[i], right[i]
        return
    clear(address_of(out), 4 * count * channels)
    for i in range(count):
        out[i * channels] = left[i]
        if channels > 1:
            out[i * channels + 1] = right[i]


@kernel
def _write_tap(engine: Engine, tap: Tap) -> None:
    scratch, span = engine.scratch, engine.span
    for i in range(span.count):
        frame = tap.samples + ((span.clock + i) & (tap.capacity - 1)) * TAP_CHANNELS
        frame[0], frame[1] = scratch.master.left[i], scratch.master.right[i]
        frame[2] = scratch.mono[i]


@kernel
def _publish(engine: Engine) -> None:
    voices, has_tail = 0, is_room_ringing(engine)
    strip = engine.strips
    while strip is not None:
        has_tail |= has_effects(strip)
        group = strip.groups
        while group is not None:
            lanes = group.lanes
            sounds = (lanes.envelopes[0].stage != IDLE) & ~has_faded_out(lanes.amplifier)
            if group.voice_count > 0 and count_lanes(sounds) > 0:
                voices += count_lanes(sounds & (lanes.amplifier.fade.step >= 0.0))
                engine.last_sound_at, has_tail = engine.span.clock, True
            group = group.next
        strip = strip.next
    engine.sounding_voices, engine.has_died_away = voices, not has_tail
    release(engine.clock, engine.span.clock)


@entry
def render(engine: Engine, out: Array[F32], frames: int, channels: int) -> None:
    """Write `frames` of interleaved audio. With none, it only applies the events that are due."""
    float_mode, span = flush_denormals(), engine.span
    end = span.clock + frames
    take_commands(engine)
    _apply_events(engine, span.clock)
    while span.clock < end:
        if span.frame_left == 0:
            _begin_frame(engine)
        latest = min(end, span.clock + min(span.frame_left, LONGEST_SPAN))
        span.count = _apply_events(engine, latest) - span.clock
        span.progress = engine.frame_progress + (span.frame_size - span.frame_left)
        _run_span(engine)
        _write_out(engine, out, channels)
        tap = engine.tap
        if tap is not None:
            _write_tap(engine, tap)
        out = out + span.count * channels
        span.clock += span.count
        span.frame_left -= span.count
        _apply_events(engine, span.clock)
    _publish(engine)
    restore_float_mode(float_mode)
