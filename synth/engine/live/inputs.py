"""MIDI from the ports, stamped on arrival and passed to the audio thread without the GIL."""

from typing import Annotated

from synth.engine.codes import CONTROL, NOTE_OFF, NOTE_ON, SOSTENUTO, SUSTAIN
from synth.engine.events import MIDI, push, space_in
from synth.engine.live.clock import SystemClock, now_ns
from synth.engine.state.events import Event, Ring
from synth.jit import I32, U8, Array, Struct, entry, inline, kernel
from synth.jit.memory import acquire, bytes_at, call
from synth.jit.structs import address_of, bytes_in

MOST_JACK_PORTS = 64
_FIRST_MODE_MESSAGE, _SYSTEM = 120, 0xF0
_LOW_32_BITS = 0xFFFFFFFF


class Input(Struct):
    """Filled by one thread. An event's `time` is in nanoseconds until the audio thread takes it."""

    ring: Ring
    event: Event
    latest_times: Annotated[Array[int], 256]  # by source; only the audio thread uses them
    lost_releases: int
    lost_releases_made_good: int


@inline
def _lets_go(status: int, data1: int, data2: int) -> bool:
    kind = status & 0xF0
    if kind == CONTROL:
        return data1 >= _FIRST_MODE_MESSAGE or (data1 in (SUSTAIN, SOSTENUTO) and data2 < 64)
    return kind == NOTE_OFF or (kind == NOTE_ON and data2 == 0)


@entry
def receive(port: Input, stamp_ns: int, source: int, status: int, data1: int, data2: int) -> None:
    """A filling ring refuses controllers first, then notes, and last what lets a note go."""
    if not NOTE_OFF <= status < _SYSTEM:
        return
    data1, data2 = min(data1, 127), min(data2, 127)
    lets_go = _lets_go(status, data1, data2)
    eighths_kept = 0 if lets_go else 2 if status & 0xF0 == NOTE_ON else 4
    if space_in(port.ring) <= port.ring.capacity // 8 * eighths_kept:
        port.lost_releases += lets_go
        return
    event = port.event
    event.time, event.kind, event.source = stamp_ns, MIDI, source
    event.status, event.data1, event.data2 = status, data1, data2
    push(port.ring, event)


class JackMessage(Struct):
    """JACK's own `jack_midi_event_t`."""

    frame: I32
    size: int
    data: int


class JackInput(Struct):
    input: Input
    clock: SystemClock
    message: JackMessage
    client: int
    ns_per_frame: float
    get_buffer: int
    get_event_count: int
    get_event: int
    frames_since_cycle_start: int
    first_source: int
    ports: Annotated[Array[int], MOST_JACK_PORTS]  # they stay registered, so none is ever stale
    has_lost_server: bool


@entry
def jack_process(frames: I32, jack: JackInput) -> I32:
    """JACK gives each message its own frame, so the stamps keep the sender's timing."""
    message, late_frames = jack.message, call(jack.frames_since_cycle_start, jack.client)
    cycle_ns = now_ns(jack.clock) - int(min(late_frames & _LOW_32_BITS, frames) * jack.ns_per_frame)
    for index in range(MOST_JACK_PORTS):
        port = acquire(jack.ports + index)
        if port == 0:
            break
        buffer = call(jack.get_buffer, port, frames)
        for number in range(call(jack.get_event_count, buffer) & _LOW_32_BITS):
            failed = call(jack.get_event, address_of(message), buffer, number) & _LOW_32_BITS
            if failed or not 2 <= message.size <= 3:
                continue
            data = bytes_at(message.data)
            stamp_ns = cycle_ns + int(message.frame * jack.ns_per_frame)
            data2 = data[2] if message.size == 3 else 0
            receive(jack.input, stamp_ns, jack.first_source + index, data[0], data[1], data2)
    return 0


@entry
def jack_shutdown(jack: JackInput) -> None:
    jack.has_lost_server = True


@entry
def ignore_message(text: int) -> None:
    """For C libraries that would otherwise print."""


class PipeMessage(Struct):
    stamp_ns: int
    source: U8
    status: U8
    data1: U8
    data2: U8


class PipeInput(Struct):
    input: Input
    message: PipeMessage
    read: int
    descriptor: int


@kernel
def _read_message(pipe: PipeInput) -> bool:
    done = 0
    while done < bytes_in(pipe.message):
        wanted = bytes_in(pipe.message) - done
        count = call(pipe.read, pipe.descriptor, address_of(pipe.message) + done, wanted)
        count &= _LOW_32_BITS
        if not 0 < count <= wanted:
            return False
        done += count
    return True


@entry
def read_pipe(pipe: PipeInput) -> None:
    """Pass on what the bridge process sends, until the pipe closes or a signal interrupts."""
    message = pipe.message
    while _read_message(pipe):
        receive(
            pipe.input,
            message.stamp_ns,
            message.source,
            message.status,
            message.data1,
            message.data2,
        )
