"""A low-frequency oscillator, which may follow the tempo."""

import math
from typing import Annotated

from synth.dsp.maths import (
    at_most,
    clamp,
    phase_of,
    quarter_sine,
    random_at,
    scramble,
    smaller,
    smoothstep,
    triangle,
    unit_phase,
)
from synth.dsp.timing import Pace, Span
from synth.jit import F32, Array, Floats, Ints, Mask, Struct, inline, kernel
from synth.jit.primitives import gather
from synth.jit.vectors import floats, ints, where

SINE, TRIANGLE, SAW, RAMP, PULSE, SAMPLE_HOLD, SMOOTH_RANDOM, STEPS = range(8)
MOST_STEPS = 32
_LAST_PHASE, _LONGEST_STEP = -256, 0.499 * 2**32


class LfoSettings(Struct):
    rate_hz: Floats
    phase: Floats
    delay_s: Floats
    fade_s: Floats
    smooth: Floats


class LfoShape(Struct):
    in_use: bool
    is_read_by_bus: bool  # it runs free, and an effect depends on it
    runs_free: bool
    runs_once: bool
    fades_out: bool
    waveform: int
    scale: float
    offset: float
    beats: float  # in a cycle; 0 unless it is synced
    step_count: int
    steps: Annotated[Array[F32], MOST_STEPS + 1]  # and the one that the last glides to


class Lfo(Struct):
    phase: Ints
    cycle: Ints
    age: Ints  # samples since the key
    seed: Ints


@kernel
def place_lfo(lfo: Lfo, lanes: Mask, cycles: float) -> None:
    whole = math.floor(cycles)
    lfo.phase = where(lanes, int((cycles - whole) * 2.0**32), lfo.phase)
    lfo.cycle = where(lanes, whole, lfo.cycle)


@kernel
def start_lfo(lfo: Lfo, lanes: Mask, cycles: float, seed: int) -> None:
    place_lfo(lfo, lanes, cycles)
    lfo.age = where(lanes, 0, lfo.age)
    lfo.seed = where(lanes, scramble(ints(seed)), lfo.seed)


@inline
def rate_hz_of(settings: LfoSettings, shape: LfoShape, span: Span) -> Floats:
    if shape.beats > 0.0:
        return floats(span.beats_per_sample * span.sample_rate / shape.beats)
    return settings.rate_hz


@inline
def _steps(phase: Ints, smooth: Floats, shape: LfoShape) -> Floats:
    """The last `smooth` of each step is a glide to the next."""
    position = unit_phase(phase) * shape.step_count
    step = smaller(ints(position), ints(shape.step_count - 1))
    glided = clamp(1.0 - (floats(step + 1) - position) / smooth, 0.0, 1.0)
    held = gather(shape.steps, step)
    return held + (gather(shape.steps, step + 1) - held) * smoothstep(glided)


@kernel
def _waveform(lfo: Lfo, settings: LfoSettings, shape: LfoShape) -> Floats:
    phase = lfo.phase + phase_of(settings.phase)
    if shape.waveform == SINE:
        return quarter_sine(triangle(phase))
    if shape.waveform == TRIANGLE:
        return triangle(phase)
    if shape.waveform == SAW:
        return 1.0 - 2.0 * unit_phase(phase)
    if shape.waveform == RAMP:
        return 2.0 * unit_phase(phase) - 1.0
    if shape.waveform == PULSE:
        return where(phase >= 0, floats(1.0), -1.0)
    if shape.waveform == STEPS:
        return _steps(phase, settings.smooth, shape)
    held = random_at(lfo.seed + lfo.cycle)
    if shape.waveform == SAMPLE_HOLD:
        return held
    return held + (random_at(lfo.seed + lfo.cycle + 1) - held) * smoothstep(unit_phase(lfo.phase))


@kernel
def read_lfo(lfo: Lfo, settings: LfoSettings, shape: LfoShape, sample_rate: float) -> Floats:
    fading_s = floats(lfo.age) / sample_rate - settings.delay_s
    faded = clamp((fading_s + 1e-9) / (settings.fade_s + 1e-9), 0.0, 1.0)
    depth = 1.0 - faded if shape.fades_out else faded
    return (_waveform(lfo, settings, shape) * shape.scale + shape.offset) * depth


@inline
def locked_cycles(shape: LfoShape, span: Span, before_frame_end: int) -> float:
    """Where a synced LFO that runs free stands, so many samples before the frame's end."""
    return (span.beats - before_frame_end * span.beats_per_sample) / shape.beats


@kernel
def advance_lfo(lfo: Lfo, settings: LfoSettings, shape: LfoShape, pace: Pace, span: Span) -> Floats:
    samples = where(pace.lanes, ints(pace.samples), 0)
    lfo.age = smaller(lfo.age + samples, ints(1 << 30))
    if shape.runs_free and shape.beats > 0.0:
        place_lfo(lfo, pace.lanes, locked_cycles(shape, span, pace.frame_left - pace.samples))
    else:
        step = rate_hz_of(settings, shape, span) * floats(samples) * (2.0**32 / pace.sample_rate)
        phase = lfo.phase + ints(at_most(step, floats(_LONGEST_STEP)))
        wrapped = (lfo.phase < 0) & (phase >= 0)
        if shape.runs_once:
            lfo.phase = where(wrapped, _LAST_PHASE, phase)
        else:
            lfo.phase = phase
            lfo.cycle = where(wrapped, lfo.cycle + 1, lfo.cycle)
    return read_lfo(lfo, settings, shape, pace.sample_rate)
