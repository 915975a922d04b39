"""The tempo, and where in the bar a sample lies. Beats are quarter notes."""

import math

from synth.engine.events import BY_HAND, CORRECT, GO_ON, JUMP
from synth.engine.state.channels import UNSET
from synth.engine.state.engine import Engine
from synth.engine.state.events import Event
from synth.jit import inline, kernel

_SECONDS_A_MINUTE, _LONGEST_CORRECTION_BEATS = 60.0, 0.25


@inline
def beats_at(engine: Engine, sample: int) -> float:
    tempo = engine.tempo
    return tempo.anchor_beats + (sample - tempo.anchor_at) * engine.span.beats_per_sample


@inline
def sample_at(engine: Engine, beats: float) -> int:
    samples = (beats - engine.tempo.anchor_beats) / engine.span.beats_per_sample
    return engine.tempo.anchor_at + math.floor(samples + 0.500001)


@inline
def is_running(engine: Engine) -> bool:
    return engine.span.clock < engine.tempo.runs_until


@kernel
def set_tempo(engine: Engine, event: Event) -> None:
    """The event is left stating all of the result, so that a take can play its echo again."""
    tempo, span = engine.tempo, engine.span
    if event.data1 == GO_ON:
        event.data1, event.beats = CORRECT, beats_at(engine, span.clock)
    if event.argument == UNSET:
        event.argument = max(tempo.runs_until - span.clock, 0)
    if event.value == 0.0:
        event.value = tempo.bpm
    has_leapt = abs(event.beats - beats_at(engine, span.clock)) > _LONGEST_CORRECTION_BEATS
    tempo.bpm, tempo.anchor_at, tempo.anchor_beats = event.value, span.clock, event.beats
    tempo.is_set_by_hand |= event.data2 == BY_HAND
    tempo.runs_until = span.clock + event.argument
    tempo.jumps += event.data1 == JUMP or has_leapt
    span.beats_per_sample = tempo.bpm / _SECONDS_A_MINUTE / span.sample_rate
    span.beats = beats_at(engine, span.clock + span.frame_left)
