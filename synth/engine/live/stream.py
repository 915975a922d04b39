"""One block for an output: it takes in the MIDI, renders, and sheds voices under overload."""

from typing import Annotated

from synth.engine.live.doorbell import Doorbell, ring_if_needed
from synth.engine.live.inputs import Input
from synth.engine.live.timing import Timing, follow_clock, take_input
from synth.engine.renderer import render, take_commands
from synth.engine.state.engine import Engine
from synth.engine.system_clock import SystemClock, now_ns
from synth.engine.voices.stealing import shed_quietest
from synth.jit import F32, LANES, Array, Ref, Struct, inline, kernel
from synth.jit.primitives import acquire, release

INPUTS = 4  # JACK's transport, and MIDI from JACK, the system and mido
OVERLOAD = 0.85
_COMFORTABLE_LOAD, _BUSY_BLOCKS_BEFORE_SHEDDING = 0.6, 8
_LOAD_MEMORY_S = 0.25
_SLOWEST_DEVICE_CLOCK = 1.001


class Stream(Struct):
    """It lasts while outputs come and go."""

    engine: Ref[Engine]
    clock: SystemClock
    doorbell: Doorbell
    inputs: Annotated[Array[Input], INPUTS]

    voices: int
    busy_blocks: int
    lightest_busy_load: float

    # For Python to read.
    blocks: int
    underruns: int
    load: float
    voices_shed: int


class OutputState(Struct):
    """A callback may come at any time, but reaches the stream only while `is_running` is set."""

    is_running: Annotated[Array[int], 1]
    is_busy: Annotated[Array[int], 1]
    stream: Ref[Stream]
    channels: int
    timing: Timing

    # For a device that reports no underruns: how much sound it holds, and when that runs out.
    buffer_ns: int
    runs_dry_ns: int


@inline
def enter_stream(output: OutputState) -> bool:
    """Python clears `is_running`, pauses, and then waits for `is_busy` to clear."""
    release(output.is_busy, 1)
    is_running = acquire(output.is_running)
    release(output.is_busy, is_running)
    return is_running != 0


@inline
def leave_stream(output: OutputState) -> None:
    release(output.is_busy, 0)


@kernel
def _count_late_block(output: OutputState, started_ns: int, block_ns: int) -> None:
    if started_ns > output.runs_dry_ns:
        output.stream.underruns += output.runs_dry_ns > 0
        output.runs_dry_ns = started_ns + output.buffer_ns
    output.runs_dry_ns = min(
        output.runs_dry_ns + int(block_ns * _SLOWEST_DEVICE_CLOCK),
        started_ns + output.buffer_ns + block_ns,
    )


@kernel
def _manage_load(stream: Stream, load: float, block_s: float) -> None:
    """One slow block is the system's doing. Several in a row are too many voices."""
    engine = stream.engine
    stream.load += (load - stream.load) * min(1.0, block_s / _LOAD_MEMORY_S)
    if load < OVERLOAD:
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


@kernel
def fill_block(output: OutputState, out: Array[F32], frames: int) -> None:
    stream = output.stream
    engine, started_ns = stream.engine, now_ns(stream.clock)
    block_s = max(frames, 1) / engine.span.sample_rate
    if output.buffer_ns > 0:
        _count_late_block(output, started_ns, int(block_s * 1e9))
    follow_clock(output.timing, engine, started_ns)
    take_commands(engine)
    for index in range(INPUTS):
        take_input(output.timing, engine, stream.inputs[index], frames)
    render(engine, out, frames, output.channels)
    _manage_load(stream, (now_ns(stream.clock) - started_ns) / 1e9 / block_s, block_s)
    stream.blocks += 1
    ring_if_needed(stream.doorbell, engine)
