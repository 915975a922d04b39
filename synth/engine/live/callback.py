"""The audio callback: it times the MIDI input, renders, and sheds voices under overload."""

from typing import Annotated

from synth.engine.codes import ALL_NOTES_OFF, CONTROL, SOSTENUTO, SUSTAIN
from synth.engine.events import MIDI, enqueue, slot_at, waiting_in
from synth.engine.live.clock import SystemClock, now_ns, sleep_ns
from synth.engine.live.inputs import Input
from synth.engine.renderer import render, take_commands
from synth.engine.state.channels import CHANNELS
from synth.engine.state.engine import Engine
from synth.engine.voices.stealing import shed_quietest
from synth.jit import F32, I32, LANES, Array, Ref, Struct, entry, kernel
from synth.jit.memory import acquire, clear, copy, release
from synth.jit.structs import address_of

MOST_INPUTS = 2
_OUTPUT_UNDERFLOW = 4
_MARGIN_S = 0.0005
_OVERLOAD, _COMFORTABLE_LOAD, _BUSY_BLOCKS_BEFORE_SHEDDING = 0.85, 0.6, 8
_LOAD_MEMORY_S = 0.25
_LONGEST_CATCH_UP_NS = 250_000_000


class Stream(Struct):
    engine: Ref[Engine]
    clock: SystemClock
    channels: int
    block: int
    inputs: Annotated[Array[Input | None], MOST_INPUTS]
    is_stopped: Annotated[Array[int], 1]

    # When sample 0 would have been rendered, by the earliest callback of this window and the last.
    # A device that asks for several blocks in a burst then still gets evenly timed events.
    window: int
    window_end: int
    origin_ns: int
    last_origin_ns: int

    voices: int
    busy_blocks: int
    lightest_busy_load: float

    # For Python to read.
    blocks: int
    underruns: int
    load: float
    voices_shed: int


@kernel
def _follow_clock(stream: Stream, started_ns: int) -> int:
    span = stream.engine.span
    origin_ns = started_ns - int(span.clock * (1e9 / span.sample_rate))
    if span.clock >= stream.window_end:
        stream.last_origin_ns = stream.origin_ns if stream.blocks > 0 else origin_ns
        stream.origin_ns, stream.window_end = origin_ns, span.clock + stream.window
    stream.origin_ns = min(stream.origin_ns, origin_ns)
    return min(stream.origin_ns, stream.last_origin_ns)


@kernel
def _let_everything_go(engine: Engine, time: int) -> None:
    event = engine.scratch.event
    for channel in range(CHANNELS):
        for number in (SUSTAIN, SOSTENUTO, ALL_NOTES_OFF):
            event.time, event.kind, event.source, event.port = time, MIDI, 0, 0
            event.status, event.data1, event.data2 = CONTROL | channel, number, 0
            enqueue(engine.queue, event)


@kernel
def _take_input(stream: Stream, port: Input, origin_ns: int, frames: int) -> None:
    """Play each message a constant delay after it arrived: one block, and a margin for jitter."""
    engine, ring, span = stream.engine, port.ring, stream.engine.span
    queue, event = engine.queue, engine.scratch.event
    delay = frames + _MARGIN_S * span.sample_rate
    latest = span.clock + stream.window + 3 * int(delay)
    while waiting_in(ring) > 0:
        if queue.count >= queue.capacity - 4 * CHANNELS:
            return
        copy(event, slot_at(ring, ring.read[0]))
        release(ring.read, ring.read[0] + 1)
        time = int((event.time - origin_ns) * (span.sample_rate / 1e9) + delay)
        # The clock's estimate moves, but a note-off must never overtake its note-on.
        event.time = max(min(time, latest), max(span.clock, port.latest_times[event.source]))
        port.latest_times[event.source] = event.time
        enqueue(queue, event)
    if port.lost_releases != port.lost_releases_made_good and queue.count < queue.capacity // 2:
        port.lost_releases_made_good = port.lost_releases
        _let_everything_go(engine, latest)


@kernel
def _manage_load(stream: Stream, load: float, block_s: float) -> None:
    """One slow block is the system's doing. Several in a row are too many voices."""
    engine = stream.engine
    stream.load += (load - stream.load) * min(1.0, block_s / _LOAD_MEMORY_S)
    if load < _OVERLOAD:
        stream.busy_blocks = 0
        if load < _COMFORTABLE_LOAD and stream.load < _COMFORTABLE_LOAD:
            engine.voice_limit = min(engine.voice_limit + 1, stream.voices)
        return
    is_first = stream.busy_blocks == 0
    stream.lightest_busy_load = load if is_first else min(stream.lightest_busy_load, load)
    stream.busy_blocks += 1
    if stream.busy_blocks == _BUSY_BLOCKS_BEFORE_SHEDDING:
        stream.busy_blocks = 0
        affordable = int(engine.playing_count * _COMFORTABLE_LOAD / stream.lightest_busy_load)
        engine.voice_limit = min(max(affordable, LANES), stream.voices)
        excess = engine.playing_count - engine.voice_limit
        if excess > 0:
            shed_quietest(engine, excess)
            stream.voices_shed += excess


@entry
def audio_callback(
    unused_input: int, out: Array[F32], frames: I32, times: int, flags: I32, stream: Stream
) -> I32:
    """A `PaStreamCallback`."""
    if acquire(stream.is_stopped):
        clear(address_of(out), 4 * frames * stream.channels)
        return 0
    started_ns = now_ns(stream.clock)
    origin_ns = _follow_clock(stream, started_ns)
    take_commands(stream.engine)
    for index in range(MOST_INPUTS):
        port = stream.inputs[index]
        if port is not None:
            _take_input(stream, port, origin_ns, frames)
    render(stream.engine, out, frames, stream.channels)
    block_s = max(frames, 1) / stream.engine.span.sample_rate
    _manage_load(stream, (now_ns(stream.clock) - started_ns) / 1e9 / block_s, block_s)
    stream.underruns += flags & _OUTPUT_UNDERFLOW != 0
    stream.blocks += 1
    return 0


@entry
def run_silent_clock(stream: Stream, out: Array[F32]) -> None:
    """Stand in for a sound card until the stream is stopped."""
    block_ns = stream.block * 1e9 / stream.engine.span.sample_rate
    start_ns, blocks = now_ns(stream.clock), 0
    while not acquire(stream.is_stopped):
        early_ns = start_ns + int(blocks * block_ns) - now_ns(stream.clock)
        flags = 0
        if early_ns > 0:
            sleep_ns(stream.clock, early_ns)
        elif early_ns < -_LONGEST_CATCH_UP_NS:
            start_ns, flags = start_ns - early_ns, _OUTPUT_UNDERFLOW
        audio_callback(0, out, stream.block, 0, flags, stream)
        blocks += 1
