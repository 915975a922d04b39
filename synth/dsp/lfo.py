"""A low-frequency oscillator, read once a frame."""

from synth.dsp.maths import (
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
from synth.dsp.timing import Pace
from synth.jit import Floats, Ints, Mask, Struct, kernel
from synth.jit.vectors import floats, ints, where

SINE, TRIANGLE, SAW, RAMP, PULSE, SAMPLE_HOLD, SMOOTH_RANDOM = range(7)
_LAST_PHASE = -256


class LfoSettings(Struct):
    rate_hz: Floats
    phase: Floats
    delay_s: Floats
    fade_s: Floats


class LfoShape(Struct):
    in_use: bool
    runs_free: bool
    runs_once: bool
    fades_out: bool
    waveform: int
    scale: float
    offset: float


class Lfo(Struct):
    phase: Ints
    cycle: Ints
    age: Ints  # samples since the key
    seed: Ints


@kernel
def start_lfo(lfo: Lfo, lanes: Mask, cycles: float, seed: int) -> None:
    whole = int(cycles)
    lfo.phase = where(lanes, int((cycles - whole) * 2.0**32), lfo.phase)
    lfo.cycle = where(lanes, whole, lfo.cycle)
    lfo.age = where(lanes, 0, lfo.age)
    lfo.seed = where(lanes, scramble(ints(seed)), lfo.seed)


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
    held = random_at(lfo.seed + lfo.cycle)
    if shape.waveform == SAMPLE_HOLD:
        return held
    return held + (random_at(lfo.seed + lfo.cycle + 1) - held) * smoothstep(unit_phase(lfo.phase))


@kernel
def advance_lfo(lfo: Lfo, settings: LfoSettings, shape: LfoShape, pace: Pace) -> Floats:
    samples = where(pace.lanes, ints(pace.samples), 0)
    phase = lfo.phase + ints(settings.rate_hz * floats(samples) * (2.0**32 / pace.sample_rate))
    wrapped = (lfo.phase < 0) & (phase >= 0)
    if shape.runs_once:
        lfo.phase = where(wrapped, _LAST_PHASE, phase)
    else:
        lfo.phase = phase
        lfo.cycle = where(wrapped, lfo.cycle + 1, lfo.cycle)
    lfo.age = smaller(lfo.age + samples, ints(1 << 30))
    fading_s = floats(lfo.age) / pace.sample_rate - settings.delay_s
    faded = clamp((fading_s + 1e-9) / (settings.fade_s + 1e-9), 0.0, 1.0)
    depth = 1.0 - faded if shape.fades_out else faded
    return (_waveform(lfo, settings, shape) * shape.scale + shape.offset) * depth
