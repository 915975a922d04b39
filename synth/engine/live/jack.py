"""One cycle of our own JACK client: it reads the MIDI ports, and may fill the audio ports."""

from typing import Annotated

from synth.engine.live.inputs import LOW_32_BITS, Input, receive
from synth.engine.live.stream import OutputState, enter_stream, fill_block, leave_stream
from synth.engine.live.timing import follow_cycle
from synth.engine.live.transport import JackTransport
from synth.engine.system_clock import SystemClock, now_ns
from synth.jit import F32, I32, Array, Struct, inline, kernel
from synth.jit.primitives import acquire, bytes_at, call
from synth.jit.structs import address_of

MOST_JACK_PORTS, REGISTRATIONS_KEPT = 48, 64
_MOST_FRAMES = 8192
_LONG_ABSENCE_NS = 100_000_000


class JackMessage(Struct):
    """JACK's own `jack_midi_event_t`."""

    frame: I32
    size: int
    data: int


class JackPort(Struct):
    handle: Annotated[Array[int], 1]  # it stays registered, so this is never stale
    source: int
    is_muted: bool  # its sender is heard by another way

    # In this cycle.
    buffer: int
    count: int
    matched: int


class JackState(Struct):
    client: int
    clock: SystemClock
    ns_per_frame: float
    get_buffer: int
    get_event_count: int
    get_event: int
    last_frame_time: int
    frames_since_cycle_start: int
    copy_memory: int

    # Port 0 is for anyone to connect to. Each of the others hears one sender, and so tells whose
    # a message is.
    input: Input | None
    ports: Annotated[Array[JackPort], MOST_JACK_PORTS]
    message: JackMessage
    other_message: JackMessage
    next_frame: int
    next_cycle_ns: int

    transport: JackTransport
    output: OutputState
    audio_ports: Annotated[Array[int], 2]
    interleaved: Annotated[Array[F32], 2 * _MOST_FRAMES]
    side: Annotated[Array[F32], _MOST_FRAMES]
    xruns_counted: int

    # For Python to read.
    has_lost_server: bool
    xruns: int
    absences: int  # long runs of missed cycles, whose messages are lost
    graph_changes: int
    registrations: int
    registered: Annotated[Array[int], REGISTRATIONS_KEPT]  # the latest new ports, in a ring


@inline
def _fetch(jack: JackState, port: JackPort, number: int, message: JackMessage) -> bool:
    return call(jack.get_event, address_of(message), port.buffer, number) & LOW_32_BITS == 0


@kernel
def _are_alike(first: JackMessage, second: JackMessage) -> bool:
    if first.frame != second.frame or first.size != second.size:
        return False
    ours, theirs = bytes_at(first.data), bytes_at(second.data)
    same = 0
    while same < first.size and ours[same] == theirs[same]:
        same += 1
    return same == first.size


@kernel
def _is_heard_twice(jack: JackState, port_count: int) -> bool:
    """Whether `jack.message`, from port 0, is also the next on its sender's own port."""
    for index in range(1, port_count):
        port, other = jack.ports[index], jack.other_message
        is_there = port.matched < port.count and _fetch(jack, port, port.matched, other)
        if is_there and _are_alike(jack.message, other):
            port.matched += 1
            return True
    return False


@kernel
def cycle_start_ns(jack: JackState, frames: int) -> int:
    late_frames = call(jack.frames_since_cycle_start, jack.client) & LOW_32_BITS
    return now_ns(jack.clock) - int(min(late_frames, frames) * jack.ns_per_frame)


@kernel
def read_midi_ports(jack: JackState, target: Input, frame: int, frames: int) -> None:
    """JACK gives each message its own frame, so the stamps keep the sender's timing."""
    cycle_ns = cycle_start_ns(jack, frames)
    target.period_ns = int(frames * jack.ns_per_frame)
    if frame != jack.next_frame and 0 < jack.next_cycle_ns < cycle_ns - _LONG_ABSENCE_NS:
        jack.absences += 1
    jack.next_frame = (frame + frames) & LOW_32_BITS
    jack.next_cycle_ns = cycle_ns + target.period_ns
    port_count, message = 0, jack.message
    while port_count < MOST_JACK_PORTS and acquire(jack.ports[port_count].handle) != 0:
        port = jack.ports[port_count]
        port.buffer, port.matched = call(jack.get_buffer, port.handle[0], frames), 0
        port.count = call(jack.get_event_count, port.buffer) & LOW_32_BITS if port.buffer else 0
        port_count += 1
    for index in range(port_count):
        port = jack.ports[index]
        for number in range(port.count):
            if port.is_muted or not _fetch(jack, port, number, message):
                continue
            if index > 0 or not _is_heard_twice(jack, port_count):
                target.event.order = frame + message.frame
                stamp_ns = cycle_ns + int(message.frame * jack.ns_per_frame)
                receive(target, stamp_ns, port.source, bytes_at(message.data), message.size)


@kernel
def fill_audio_ports(jack: JackState, frame: int, frames: int) -> None:
    """The MIDI of this cycle has been read, so it sounds with no delay."""
    output = jack.output
    for start in range(0, frames, _MOST_FRAMES):
        count, is_running = min(frames - start, _MOST_FRAMES), enter_stream(output)
        if is_running:
            follow_cycle(output.timing, output.stream.engine, frame, frames)
            fill_block(output, jack.interleaved, count)
            xruns = jack.xruns
            output.stream.underruns += xruns - jack.xruns_counted
            jack.xruns_counted = xruns
            leave_stream(output)
        for side in range(2):
            channel = side if output.channels == 2 else 0
            for i in range(count):
                jack.side[i] = (
                    jack.interleaved[output.channels * i + channel] if is_running else 0.0
                )
            buffer = call(jack.get_buffer, jack.audio_ports[side], frames)
            if buffer != 0:
                call(jack.copy_memory, buffer + 4 * start, address_of(jack.side), 4 * count)
