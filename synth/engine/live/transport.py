"""Reads JACK's transport in each cycle, and passes on what is news."""

from typing import Annotated

from synth.engine.events import CORRECT, GO_ON, IN_SECONDS, JUMP, TRANSPORT, push
from synth.engine.live.inputs import LOW_32_BITS, Input
from synth.jit import F32, I32, U8, Array, Struct, inline, kernel
from synth.jit.primitives import call
from synth.jit.structs import address_of
from synth.patch.table.master import FASTEST_BPM, SLOWEST_BPM

_ROLLING, _HAS_BARS = 1, 0x10
_REPEAT_S = 0.1


class JackPosition(Struct):
    """JACK's own `jack_position_t`."""

    stamps: Annotated[Array[int], 2]
    frame_rate: I32
    frame: I32
    valid: I32
    bar: I32
    beat: I32
    tick: I32
    bar_start_tick: float
    beats_per_bar: F32
    beat_type: F32
    ticks_per_beat: float
    beats_per_minute: float
    unread: Annotated[Array[U8], 128]


class JackTransport(Struct):
    query: int
    input: Input | None  # None while it is not followed
    position: JackPosition
    was_rolling: bool
    bpm: float
    next_frame: int
    frames_untold: int


@inline
def _has_bars(position: JackPosition) -> bool:
    is_sane = 1.0 <= position.beat_type <= 128.0 and 0.0 < position.beats_per_bar < 1e6
    is_sane &= position.ticks_per_beat > 0.0 and position.beats_per_minute > 0.0
    return position.valid & _HAS_BARS != 0 and is_sane


@inline
def _quarter_notes(position: JackPosition) -> float:
    beats = (position.bar - 1.0) * position.beats_per_bar + position.beat - 1.0
    return (beats + position.tick / position.ticks_per_beat) * 4.0 / position.beat_type


@kernel
def read_transport(
    transport: JackTransport, target: Input, client: int, frame: int, frames: int, stamp_ns: int
) -> None:
    """Where no program gives it bars, it has only a time, and the tempo stays our own."""
    position, event = transport.position, target.event
    is_rolling = call(transport.query, client, address_of(position)) & LOW_32_BITS == _ROLLING
    has_bars, song_frame, bpm = _has_bars(position), position.frame & LOW_32_BITS, 0.0
    if has_bars:
        bpm = position.beats_per_minute * 4.0 / position.beat_type
        bpm = min(max(bpm, SLOWEST_BPM), FASTEST_BPM)
    is_news = is_rolling != transport.was_rolling or bpm != transport.bpm
    has_jumped = is_rolling and (not transport.was_rolling or song_frame != transport.next_frame)
    transport.was_rolling, transport.bpm = is_rolling, bpm
    transport.next_frame = (song_frame + frames) & LOW_32_BITS
    transport.frames_untold += frames * is_rolling
    if not (is_news or has_jumped or transport.frames_untold > _REPEAT_S * position.frame_rate):
        return
    transport.frames_untold = 0
    event.kind, event.time, event.order = TRANSPORT, stamp_ns, frame
    event.value, event.argument = bpm, int(is_rolling)
    event.data1 = JUMP if has_jumped else CORRECT if is_rolling and has_bars else GO_ON
    event.data2 = 0 if has_bars else IN_SECONDS
    event.beats = _quarter_notes(position) if has_bars else song_frame / max(position.frame_rate, 1)
    push(target.ring, event)
