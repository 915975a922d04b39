"""Follows MIDI clock: a straight line is fitted through the ticks, which takes out their jitter.

The fit is recursive. It rests on ever more ticks while the tempo is steady, and on fewer again when
the errors lean to one side.
"""

from synth.engine.codes import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from synth.engine.events import CORRECT, GO_ON, IGNORED, JUMP, TEMPO
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.playing import ClockFollower
from synth.engine.tempo import beats_at
from synth.jit import kernel
from synth.patch.table.master import FASTEST_BPM, SLOWEST_BPM

_TICKS_A_BEAT, _TICKS_A_POSITION = 24, 6
_VANISHED_S = 0.4
_LONGEST_MEMORY, _SHORTEST_MEMORY = 192, 4
_JUMP_S, _LEAN_S, _LEAN_SHARE = 0.008, 0.0008, 0.15
# Each new tempo makes a synced delay crossfade, so small corrections wait for the next beat.
_LARGE_CHANGE, _SMALL_CHANGE = 0.005, 0.0002


@kernel
def _fit(follower: ClockFollower, time: int, sample_rate: float) -> None:
    error = time - (follower.tick_at + follower.period)
    follower.lean += (error - follower.lean) * _LEAN_SHARE
    if abs(error) > _JUMP_S * sample_rate:
        follower.memory = min(follower.memory, _SHORTEST_MEMORY)
    elif abs(follower.lean) > _LEAN_S * sample_rate:
        follower.memory = min(follower.memory, max(follower.memory * 2 // 3, _SHORTEST_MEMORY))
    count = follower.memory = min(follower.memory + 1, _LONGEST_MEMORY)
    follower.tick_at += follower.period + error * 2 * (2 * count - 1) / (count * (count + 1))
    follower.period += error * 6 / (count * (count + 1))
    if count <= 2:
        follower.lean = 0.0


@kernel
def _tick(engine: Engine, event: Event) -> None:
    """Make the event a TEMPO."""
    follower, span, bpm = engine.follower, engine.span, engine.tempo.bpm
    if follower.memory == 0:
        follower.memory, follower.tick_at, follower.lean = 1, span.clock, 0.0
        follower.period = 1.0 / (span.beats_per_sample * _TICKS_A_BEAT)
        follower.beats, follower.ticks = beats_at(engine, span.clock), 0
    else:
        _fit(follower, span.clock, span.sample_rate)
        follower.ticks += 1
        follower.beats += 1 / _TICKS_A_BEAT
        measured = 60 * span.sample_rate / (max(follower.period, 1.0) * _TICKS_A_BEAT)
        least = _LARGE_CHANGE if follower.ticks % _TICKS_A_BEAT else _SMALL_CHANGE
        if abs(measured - bpm) > least * bpm:
            bpm = min(max(measured, SLOWEST_BPM), FASTEST_BPM)
    event.data1 = JUMP if follower.is_starting else CORRECT
    follower.is_running |= follower.is_starting
    follower.is_starting = False
    if follower.is_running:
        follower.beats = follower.song_ticks / _TICKS_A_BEAT
        follower.song_ticks += 1
    event.kind, event.value = TEMPO, bpm
    event.beats = follower.beats + (span.clock - follower.tick_at) * bpm / 60 / span.sample_rate
    event.argument = int(_VANISHED_S * span.sample_rate) if follower.is_running else 0
    follower.source, follower.heard_at = event.source, span.clock


@kernel
def follow_midi_clock(engine: Engine, event: Event) -> None:
    """One sender is followed until it falls silent: a clock may well arrive by two routes."""
    follower, status = engine.follower, event.status
    event.kind = IGNORED
    if follower.memory and engine.span.clock - follower.heard_at > (
        _VANISHED_S * engine.span.sample_rate
    ):
        follower.memory, follower.is_running = 0, False
    if engine.tempo.ignores_clock or (follower.memory and event.source != follower.source):
        return
    if status == CLOCK:
        _tick(engine, event)
    elif status == SONG_POSITION:
        follower.song_ticks = (event.data2 << 7 | event.data1) * _TICKS_A_POSITION
        follower.is_starting |= follower.is_running
    elif status in (START, CONTINUE):
        follower.song_ticks = 0 if status == START else follower.song_ticks
        follower.is_starting = True
    elif status == STOP:
        follower.is_running = follower.is_starting = False
        event.kind, event.data1, event.value, event.argument = TEMPO, GO_ON, 0.0, 0
