"""MIDI from the ports, stamped on arrival and passed to the audio thread without the GIL."""

from typing import Annotated

from synth.engine.codes import (
    ACTIVE_SENSING,
    CLOCK,
    CONTINUE,
    CONTROL,
    END_OF_SYSEX,
    LONGEST_MESSAGE,
    NOTE_OFF,
    NOTE_ON,
    PRESSURE,
    PROGRAM,
    SONG_POSITION,
    SOSTENUTO,
    START,
    STOP,
    SUSTAIN,
    SYSTEM,
    SYSTEM_RESET,
)
from synth.engine.events import MIDI, SYSEX, SYSEX_PIECE_BYTES, push, slot_at, space_in
from synth.engine.state.events import Event, Ring
from synth.engine.system_clock import SystemClock, now_ns
from synth.jit import I32, U8, Array, Ref, Struct, entry, inline, kernel
from synth.jit.primitives import call, copy, release
from synth.jit.structs import address_of

SOURCES = 256
LOW_32_BITS = 0xFFFFFFFF  # a C function that returns an int leaves the others undefined
_FIRST_MODE_MESSAGE = 120
_PIPE_HEADER_BYTES = 16


class Input(Struct):
    """Filled by one thread.

    Until the audio thread takes an event, its `time` is in nanoseconds. From JACK, its `order` is
    the server's frame.
    """

    ring: Ring
    event: Event
    is_jack: bool
    period_ns: int  # JACK's stamps lie up to a period ahead
    lost_releases: int
    lost_releases_made_good: int

    # By source.
    latest_times: Annotated[Array[int], SOURCES]  # only the audio thread uses them
    message_counts: Annotated[Array[int], SOURCES]
    sends_active_sensing: Annotated[Array[bool], SOURCES]
    has_inverted_pedal: Annotated[Array[bool], SOURCES]


@inline
def _lets_go(status: int, data1: int, data2: int) -> bool:
    kind = status & 0xF0
    if kind == CONTROL:
        return data1 >= _FIRST_MODE_MESSAGE or (data1 in (SUSTAIN, SOSTENUTO) and data2 < 64)
    return kind == NOTE_OFF or (kind == NOTE_ON and data2 == 0) or status == SYSTEM_RESET


@inline
def _size_of(status: int) -> int:
    """0 for a message that nothing acts on."""
    if NOTE_OFF <= status < SYSTEM:
        return 2 if status & 0xF0 in (PROGRAM, PRESSURE) else 3
    if status in (CLOCK, START, CONTINUE, STOP, SYSTEM_RESET):
        return 1
    return 3 if status == SONG_POSITION else 0


@kernel
def _receive_sysex(port: Input, data: Array[U8], size: int) -> None:
    """The audio thread sees all its pieces at once, or none."""
    ring, event = port.ring, port.event
    pieces = (size + SYSEX_PIECE_BYTES - 1) // SYSEX_PIECE_BYTES
    if data[size - 1] != END_OF_SYSEX or space_in(ring) - pieces < ring.capacity // 2:
        return
    event.kind, event.status = SYSEX, SYSTEM
    for piece in range(pieces):
        start = piece * SYSEX_PIECE_BYTES
        count, packed = min(size - start, SYSEX_PIECE_BYTES), 0
        for index in range(count):
            packed |= int(data[start + index]) << 8 * index
        event.data1, event.data2, event.argument = count, int(piece == pieces - 1), packed
        copy(slot_at(ring, ring.written[0] + piece), event)
    release(ring.written, ring.written[0] + pieces)


@kernel
def receive(port: Input, stamp_ns: int, source: int, data: Array[U8], size: int) -> None:
    """A filling ring refuses controllers and clocks, then notes, and last what lets a note go."""
    if not (0 < size <= LONGEST_MESSAGE and 0 < source < SOURCES):
        return
    event, status = port.event, int(data[0])
    port.message_counts[source] += 1
    event.time, event.source = stamp_ns, source
    if status == ACTIVE_SENSING:
        port.sends_active_sensing[source] = True
    elif status == SYSTEM:
        _receive_sysex(port, data, size)
    elif size == _size_of(status):
        data1 = min(int(data[1]), 127) if size > 1 else 0
        data2 = min(int(data[2]), 127) if size > 2 else 0
        if status & 0xF0 == CONTROL and data1 == SUSTAIN and port.has_inverted_pedal[source]:
            data2 = 127 - data2
        lets_go = _lets_go(status, data1, data2)
        is_rare = status & 0xF0 in (NOTE_ON, PROGRAM) or (status > SYSTEM and status != CLOCK)
        eighths_kept = 0 if lets_go else 2 if is_rare else 4
        if space_in(port.ring) <= port.ring.capacity // 8 * eighths_kept:
            port.lost_releases += lets_go
            return
        event.kind, event.argument = MIDI, 0
        event.status, event.data1, event.data2 = status, data1, data2
        push(port.ring, event)


@entry
def receive_now(port: Input, clock: SystemClock, source: int, data: Array[U8], size: int) -> None:
    receive(port, now_ns(clock), source, data, size)


class PipeMessage(Struct):
    stamp_ns: int
    source: I32
    size: I32
    data: Annotated[Array[U8], LONGEST_MESSAGE]


class PipeReader(Struct):
    input: Ref[Input]
    read: int
    descriptor: int
    bytes_read: int  # of `message`
    message: PipeMessage


@entry
def read_pipe(pipe: PipeReader) -> None:
    """Pass on what the bridge process sends, until the pipe closes or a signal interrupts."""
    message = pipe.message
    while True:
        wanted = _PIPE_HEADER_BYTES - pipe.bytes_read
        if wanted <= 0:
            wanted += min(max(message.size, 0), LONGEST_MESSAGE)
        if wanted == 0:
            receive(pipe.input, message.stamp_ns, message.source, message.data, message.size)
            pipe.bytes_read = 0
            continue
        place = address_of(message) + pipe.bytes_read
        count = call(pipe.read, pipe.descriptor, place, wanted) & LOW_32_BITS
        if not 0 < count <= wanted:
            return
        pipe.bytes_read += count
