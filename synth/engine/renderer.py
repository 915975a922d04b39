"""The block renderer. Live play, offline rendering and the tests all run `render`."""

from synth.dsp.amplifier import has_faded_out
from synth.dsp.envelope import IDLE
from synth.dsp.timing import LONGEST_SPAN
from synth.engine.codes import CONTROL, SYSTEM
from synth.engine.events import (
    ANSWERED,
    LEARNT,
    MIDI,
    SET,
    SHAPE,
    SOUND,
    dequeue,
    enqueue,
    push,
    slot_at,
    waiting_in,
)
from synth.engine.midi.messages import acts_on_its_sample, apply_message
from synth.engine.midi.questions import end_long_waits, must_wait, take_answers
from synth.engine.mix.bus import begin_bus_frame, run_bus
from synth.engine.mix.inserts import has_inserts
from synth.engine.mix.master import (
    begin_master_frame,
    run_master,
)
from synth.engine.mix.sends import are_sends_ringing
from synth.engine.state.channels import CHANNELS
from synth.engine.state.engine import Engine, Tap
from synth.engine.state.events import Event
from synth.jit import F32, Array, entry, kernel
from synth.jit.memory import as_numbers, clear, copy, flush_denormals, release, restore_float_mode
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import count_lanes

ALL_CHANNELS = (1 << CHANNELS) - 1
TAP_CHANNELS = 3


@kernel
def _apply(engine: Engine, event: Event) -> None:
    if event.kind == MIDI and event.source > 0 and event.status & 0xF0 == CONTROL:
        is_learnt = engine.channels[event.status & 0x0F].is_learnt[event.data1]
        event.kind = LEARNT if is_learnt else MIDI
    if event.kind == MIDI and event.status < SYSTEM:
        apply_message(engine, event.status, event.data1, event.data2)
    elif event.kind == ANSWERED:
        take_answers(engine, event.argument)
    elif event.kind == SET:
        as_numbers(event.part.controls)[event.argument] = event.value
        event.part.version += 1
    elif event.kind == SHAPE:
        event.part.shape = event.shape
        event.part.version += 1
    elif event.kind == SOUND:
        for index in range(CHANNELS):
            if event.argument >> index & 1:
                event.sound.holders += 1
                engine.channels[index].sound.holders -= 1
                engine.channels[index].sound = event.sound
        if event.argument == ALL_CHANNELS:
            event.sound.holders += 1
            engine.sound.holders -= 1
            engine.sound = event.sound


@kernel
def _apply_events(engine: Engine, until: int) -> int:
    """Apply what is due or cannot be heard before `until`. Returns where the span must end."""
    queue, event, clock = engine.queue, engine.scratch.event, engine.span.clock
    end_long_waits(engine)
    while queue.count > 0:
        first = queue.events[0]
        if first.time > clock:
            if first.time >= until:
                break
            if first.kind != MIDI or acts_on_its_sample(first):
                return first.time
        dequeue(queue, event)
        if must_wait(engine, event):
            end_long_waits(engine)
        else:
            event.time = max(event.time, clock)
            _apply(engine, event)
            push(engine.echoes, event)
    return until


@kernel
def take_commands(engine: Engine) -> None:
    commands, queue, event = engine.commands, engine.queue, engine.scratch.event
    for _ in range(waiting_in(commands)):
        if queue.count >= queue.capacity:
            _apply_events(engine, engine.span.clock)
        if queue.count >= queue.capacity:
            break
        copy(event, slot_at(commands, commands.read[0]))
        release(commands.read, commands.read[0] + 1)
        event.time = max(event.time, engine.span.clock)
        enqueue(queue, event)


@kernel
def _begin_frame(engine: Engine) -> None:
    engine.span.frame_left, engine.crossfades = engine.span.frame_size, 0
    engine.span.beats += engine.span.frame_size * engine.span.beats_per_sample
    bus = engine.buses
    while bus is not None:
        following = bus.next
        begin_bus_frame(engine, bus)
        bus = following
    begin_master_frame(engine)


@kernel
def _run_span(engine: Engine) -> None:
    master, mono = engine.scratch.master, engine.scratch.mono
    clear(address_of(master), bytes_in(master))
    if engine.is_idle:
        clear(address_of(mono), 4 * LONGEST_SPAN)
        return
    bus = engine.buses
    while bus is not None:
        run_bus(engine, bus)
        bus = bus.next
    run_master(engine)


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
    voices, has_tail = 0, are_sends_ringing(engine)
    bus = engine.buses
    while bus is not None:
        has_tail |= has_inserts(bus)
        group = bus.groups
        while group is not None:
            lanes = group.lanes
            sounds = (lanes.envelopes[0].stage != IDLE) & ~has_faded_out(lanes.amplifier)
            if group.voice_count > 0 and count_lanes(sounds) > 0:
                voices += count_lanes(sounds & (lanes.amplifier.fade.step >= 0.0))
                engine.last_sound_at, has_tail = engine.span.clock, True
            group = group.next
        bus = bus.next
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
