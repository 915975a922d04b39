"""The functions that PortAudio, JACK and Python's threads call."""

from synth.engine.live.inputs import LOW_32_BITS
from synth.engine.live.jack import (
    REGISTRATIONS_KEPT,
    JackState,
    cycle_start_ns,
    fill_audio_ports,
    read_midi_ports,
)
from synth.engine.live.stream import OutputState, enter_stream, fill_block, leave_stream
from synth.engine.live.transport import read_transport
from synth.engine.system_clock import SystemClock, now_ns, sleep_ns
from synth.jit import F32, I32, U8, Array, Struct, entry
from synth.jit.primitives import acquire, call, clear
from synth.jit.structs import address_of

_OUTPUT_UNDERFLOW = 4
_LONGEST_CATCH_UP_NS = 250_000_000
_CANCEL_ENABLE, _STANDARD_ERROR = 0, 2
_COMPLAINT = tuple(b"Expression '")  # how each of PortAudio's begins


@entry
def audio_callback(
    unused_input: int, out: Array[F32], frames: I32, times: int, flags: I32, output: OutputState
) -> I32:
    """A `PaStreamCallback`."""
    if not enter_stream(output):
        clear(address_of(out), 4 * frames * output.channels)
        return 0
    fill_block(output, out, frames)
    output.stream.underruns += flags & _OUTPUT_UNDERFLOW != 0
    leave_stream(output)
    return 0


@entry
def run_silent_clock(output: OutputState, clock: SystemClock, out: Array[F32], block: int) -> None:
    """Stand in for a sound card until the output is stopped."""
    block_ns = block * 1e9 / output.stream.engine.span.sample_rate
    start_ns, blocks = now_ns(clock), 0
    while acquire(output.is_running):
        early_ns = start_ns + int(blocks * block_ns) - now_ns(clock)
        flags = 0
        if early_ns > 0:
            sleep_ns(clock, early_ns)
        elif early_ns < -_LONGEST_CATCH_UP_NS:
            start_ns, flags = start_ns - early_ns, _OUTPUT_UNDERFLOW
        audio_callback(0, out, block, 0, flags, output)
        blocks += 1


@entry
def jack_process(frames: I32, jack: JackState) -> I32:
    if jack.has_lost_server:
        return 1  # This ends the thread, which would take its namesake's turns on the next server.
    frame, target = call(jack.last_frame_time, jack.client) & LOW_32_BITS, jack.input
    followed = jack.transport.input
    if followed is not None:
        stamp_ns = cycle_start_ns(jack, frames)
        read_transport(jack.transport, followed, jack.client, frame, frames, stamp_ns)
    if target is not None:
        read_midi_ports(jack, target, frame, frames)
    if acquire(jack.audio_ports + 1) != 0:
        fill_audio_ports(jack, frame, frames)
    return 0


@entry
def jack_xrun(jack: JackState) -> I32:
    jack.xruns += 1
    return 0


@entry
def jack_port_connected(first: I32, second: I32, is_connected: I32, jack: JackState) -> None:
    jack.graph_changes += 1


@entry
def jack_port_registered(port_id: I32, is_registered: I32, jack: JackState) -> None:
    if is_registered != 0:
        jack.registered[jack.registrations % REGISTRATIONS_KEPT] = port_id
        jack.registrations += 1
    jack.graph_changes += 1


@entry
def jack_shutdown(jack: JackState) -> None:
    jack.has_lost_server = True


class ErrorFilter(Struct):
    write: int
    set_cancel_state: int
    complaints: int
    allows_cancelling: bool


@entry
def filter_error(state: ErrorFilter, text: Array[U8], size: int) -> int:
    """The write function of a C stream, which keeps PortAudio's complaints off standard error."""
    same = 0
    for letter in _COMPLAINT:
        same += same < size and text[same] == letter
    if same < len(_COMPLAINT):
        return max(call(state.write, _STANDARD_ERROR, address_of(text), size), 0)
    state.complaints += 1
    if state.allows_cancelling:
        call(state.set_cancel_state, _CANCEL_ENABLE, 0)
    return size
