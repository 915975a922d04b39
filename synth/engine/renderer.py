"""The block renderer. Live play, offline rendering and the tests all run `render`."""

from synth.dsp.amplifier import has_faded_out
from synth.dsp.envelope import IDLE
from synth.dsp.timing import LONGEST_SPAN
from synth.engine.dispatch import apply_event
from synth.engine.events import (
    MIDI,
    dequeue,
    enqueue,
    push,
    slot_at,
    waiting_in,
)
from synth.engine.midi.arpeggiator import run_arpeggios
from synth.engine.midi.messages import acts_on_its_sample
from synth.engine.midi.questions import end_long_waits, must_wait
from synth.engine.midi.triggers import play_releases
from synth.engine.mix.bus import begin_bus_frame
from synth.engine.mix.inserts import has_inserts, mix_bus
from synth.engine.mix.master import (
    begin_master_frame,
    run_master,
)
from synth.engine.mix.second_core import work_on_buses
from synth.engine.mix.sends import are_sends_ringing
from synth.engine.mix.volume import add_metronome
from synth.engine.state.engine import Engine, Tap
from synth.engine.tempo import beats_at
from synth.jit import F32, Array, entry, kernel
from synth.jit.primitives import clear, copy, flush_denormals, release, restore_float_mode
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import count_lanes

TAP_CHANNELS = 3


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
            if first.kind != MIDI or acts_on_its_sample(engine, first):
                return first.time
        dequeue(queue, event)
        if must_wait(engine, event):
            end_long_waits(engine)
        else:
            event.time = max(event.time, clock)
            apply_event(engine, event)
            push(engine.echoes, event)
            if engine.owes_releases:
                play_releases(engine)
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
    engine.span.beats = beats_at(engine, engine.span.clock + engine.span.frame_size)
    bus = engine.buses
    while bus is not None:
        following = bus.next
        begin_bus_frame(engine, bus)
        bus = following
    work_on_buses(engine, True)
    begin_master_frame(engine)


@kernel
def _run_span(engine: Engine) -> None:
    master, mono = engine.scratch.master, engine.scratch.mono
    clear(address_of(master), bytes_in(master))
    if engine.is_idle:
        clear(address_of(mono), 4 * LONGEST_SPAN)
        return
    work_on_buses(engine, False)
    bus = engine.buses
    while bus is not None:
        mix_bus(engine, bus)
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
    voices, has_tail = 0, are_sends_ringing(engine) or engine.arpeggio_count > 0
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
    has_tail |= engine.last_sound_at > engine.span.clock  # still in a decimator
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
        latest = run_arpeggios(engine, end) if engine.arpeggio_count else end
        if engine.owes_releases:
            play_releases(engine)
        if span.frame_left == 0:
            _begin_frame(engine)
        latest = min(latest, span.clock + min(span.frame_left, LONGEST_SPAN))
        span.count = _apply_events(engine, latest) - span.clock
        span.progress = engine.frame_progress + (span.frame_size - span.frame_left)
        _run_span(engine)
        tap = engine.tap
        if tap is not None:
            _write_tap(engine, tap)
            if engine.master.metronome_beats:
                add_metronome(engine)
        _write_out(engine, out, channels)
        out = out + span.count * channels
        span.clock += span.count
        span.frame_left -= span.count
        _apply_events(engine, span.clock)
    _publish(engine)
    restore_float_mode(float_mode)
