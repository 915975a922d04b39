"""Follows MIDI clock and JACK's transport: which sender leads, and where its bar is."""

from synth.engine.codes import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from synth.engine.events import CORRECT, GO_ON, IGNORED, IN_SECONDS, JUMP, TEMPO
from synth.engine.midi.clock_fit import TICKS_A_BEAT, add_tick, jitter_of, tick_before
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.engine.state.playing import JACK_CLOCK, MIDI_CLOCK
from synth.engine.tempo import beats_at, is_running
from synth.jit import inline, kernel
from synth.patch.table.master import FASTEST_BPM, SLOWEST_BPM

VANISHED_S = 0.4
_TICKS_A_POSITION = 6
_SAME_START_S = 0.1  # one Start may well arrive by two routes
_SHORTEST_REST_TICKS = 2.5


@inline
def _is_after_a_rest(engine: Engine) -> bool:
    """A second long gap in a row is a slower tempo."""
    fit, span = engine.follower.fit, engine.span
    longest = _SHORTEST_REST_TICKS / (span.beats_per_sample * TICKS_A_BEAT) + jitter_of(fit)
    return fit.count > 2 and span.clock - tick_before(fit, 0) > longest


@kernel
def _tick(engine: Engine, event: Event) -> None:
    """Make the event a TEMPO."""
    follower, fit, span = engine.follower, engine.follower.fit, engine.span
    if follower.is_starting or _is_after_a_rest(engine):
        fit.count = 0
    bpm = add_tick(fit, span.clock, engine.tempo.bpm, span.sample_rate)
    bpm = min(max(bpm, SLOWEST_BPM), FASTEST_BPM)
    event.data1 = JUMP if follower.is_starting else CORRECT
    follower.is_running |= follower.is_starting
    follower.is_starting = False
    if follower.is_running:
        follower.beats = follower.senders[event.source].song_ticks / TICKS_A_BEAT
        follower.senders[event.source].song_ticks += 1
    elif fit.count == 1:
        follower.beats = beats_at(engine, span.clock)
    else:
        follower.beats += 1 / TICKS_A_BEAT
    event.kind, event.value = TEMPO, bpm
    event.beats = follower.beats + fit.lateness * bpm / 60 / span.sample_rate
    event.argument = int(VANISHED_S * span.sample_rate) if follower.is_running else 0
    follower.heard_at = span.clock


@kernel
def _follow(engine: Engine, source: int) -> None:
    follower = engine.follower
    if source != follower.source:
        follower.fit.jitter = follower.fit.earlier_jitter = 0.0
        follower.is_starting = False
    follower.source, follower.fit.count, follower.is_running = source, 0, False


@kernel
def _may_lead(engine: Engine, source: int) -> bool:
    """A piano sends clock all the time, and never starts. It yields to anything else."""
    follower = engine.follower
    is_led_by_song = is_running(engine) and not follower.is_running
    has_rival = engine.tempo.is_set_by_hand or follower.has_any_started or is_led_by_song
    return follower.senders[source].has_started or not has_rival


@kernel
def _start(engine: Engine, event: Event) -> None:
    follower, span = engine.follower, engine.span
    sender = follower.senders[event.source]
    is_echo = follower.has_any_started and event.source != follower.source
    is_echo &= span.clock - follower.started_at < _SAME_START_S * span.sample_rate
    sender.has_started = follower.has_any_started = True
    sender.song_ticks = 0 if event.status == START else sender.song_ticks
    if not is_echo:
        _follow(engine, event.source)
        follower.is_starting, follower.started_at, follower.heard_at = True, span.clock, span.clock


@kernel
def follow_midi_clock(engine: Engine, event: Event) -> None:
    """One sender is followed until it falls silent, or another starts."""
    follower, status, span = engine.follower, event.status, engine.span
    event.kind, is_leader = IGNORED, event.source == follower.source
    if engine.tempo.clock != MIDI_CLOCK:
        return
    if status == CLOCK and _may_lead(engine, event.source):
        is_free = span.clock - follower.heard_at > VANISHED_S * span.sample_rate
        if is_free or not (follower.fit.count or follower.is_starting):
            _follow(engine, event.source)
        if event.source == follower.source:
            _tick(engine, event)
    elif status == SONG_POSITION:
        position = event.data2 << 7 | event.data1
        follower.senders[event.source].song_ticks = position * _TICKS_A_POSITION
        follower.is_starting |= follower.is_running and is_leader
    elif status in (START, CONTINUE):
        _start(engine, event)
    elif status == STOP and is_leader:
        follower.is_running = follower.is_starting = False
        event.kind, event.data1, event.value, event.argument = TEMPO, GO_ON, 0.0, 0


@kernel
def follow_transport(engine: Engine, event: Event) -> None:
    """Make the event a TEMPO, if JACK leads."""
    event.kind = TEMPO if engine.tempo.clock == JACK_CLOCK else IGNORED
    event.argument = int(VANISHED_S * engine.span.sample_rate) * event.argument
    if event.data2 == IN_SECONDS:
        event.beats *= engine.tempo.bpm / 60
