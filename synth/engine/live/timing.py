"""Gives each incoming message its sample: a constant delay after it arrived."""

from synth.engine.codes import ALL_NOTES_OFF, CONTROL, LONGEST_MESSAGE, SOSTENUTO, SUSTAIN
from synth.engine.events import MIDI, SYSEX, SYSEX_PIECE_BYTES, enqueue, slot_at, waiting_in
from synth.engine.live.inputs import LOW_32_BITS, Input
from synth.engine.state.channels import CHANNELS
from synth.engine.state.engine import Engine
from synth.jit import Struct, inline, kernel
from synth.jit.primitives import clear, copy, release
from synth.jit.structs import address_of, bytes_in

_MARGIN_S = 0.0005
_QUEUE_KEPT_FREE = 4 * CHANNELS + LONGEST_MESSAGE // SYSEX_PIECE_BYTES
_HALF_OF_32_BITS = 1 << 31


class Timing(Struct):
    """How one output's samples lie on the system's clock, and on JACK's."""

    # When sample 0 would have been rendered, by the earliest callback of this window and the last.
    # A device that asks for several blocks in a burst then still gets evenly timed events.
    window: int
    window_end: int
    origin_ns: int
    last_origin_ns: int

    # An output on JACK shares its frames with JACK's MIDI, so nothing need be estimated.
    is_jack: bool
    cycle_frame: int
    cycle_sample: int


@kernel
def follow_clock(timing: Timing, engine: Engine, started_ns: int) -> None:
    span = engine.span
    origin_ns = started_ns - int(span.clock * (1e9 / span.sample_rate))
    if span.clock >= timing.window_end:
        timing.last_origin_ns = timing.origin_ns if timing.window_end > 0 else origin_ns
        timing.origin_ns, timing.window_end = origin_ns, span.clock + timing.window
    timing.origin_ns = min(timing.origin_ns, origin_ns)


@kernel
def follow_cycle(timing: Timing, engine: Engine, frame: int, period: int) -> None:
    """`frame` begins the cycle of JACK's that this block is in."""
    if frame != timing.cycle_frame or not timing.is_jack:
        timing.is_jack, timing.cycle_frame, timing.cycle_sample = True, frame, engine.span.clock
    timing.window = period


@inline
def _frames_between(earlier: int, later: int) -> int:
    """JACK's count wraps round."""
    return ((later - earlier + _HALF_OF_32_BITS) & LOW_32_BITS) - _HALF_OF_32_BITS


@kernel
def _let_everything_go(engine: Engine, time: int) -> None:
    event = engine.scratch.event
    for channel in range(CHANNELS):
        for number in (SUSTAIN, SOSTENUTO, ALL_NOTES_OFF):
            clear(address_of(event), bytes_in(event))
            event.time, event.kind = time, MIDI
            event.status, event.data1 = CONTROL | channel, number
            enqueue(engine.queue, event)


@kernel
def take_input(timing: Timing, engine: Engine, port: Input, frames: int) -> None:
    """By the system's clock, the delay is one block and a margin for jitter."""
    ring, span, queue, event = port.ring, engine.span, engine.queue, engine.scratch.event
    samples_per_ns = span.sample_rate / 1e9
    origin_ns = min(timing.origin_ns, timing.last_origin_ns)
    delay = frames + _MARGIN_S * span.sample_rate
    latest = span.clock + timing.window + int(port.period_ns * samples_per_ns + 3 * delay)
    is_inside_sysex = False
    while waiting_in(ring) > 0:
        if queue.count >= queue.capacity - _QUEUE_KEPT_FREE and not is_inside_sysex:
            return
        copy(event, slot_at(ring, ring.read[0]))
        release(ring.read, ring.read[0] + 1)
        if port.is_jack and timing.is_jack:
            into_cycle = _frames_between(timing.cycle_frame, event.order)
            time = timing.cycle_sample + into_cycle
        else:
            time = int((event.time - origin_ns) * samples_per_ns + delay)
        # The clock's estimate moves, but a note-off must never overtake its note-on.
        event.time = max(min(time, latest), max(span.clock, port.latest_times[event.source]))
        port.latest_times[event.source] = event.time
        is_inside_sysex = event.kind == SYSEX and event.data2 == 0
        enqueue(queue, event)
    if port.lost_releases != port.lost_releases_made_good and queue.count < queue.capacity // 2:
        port.lost_releases_made_good = port.lost_releases
        _let_everything_go(engine, latest)
