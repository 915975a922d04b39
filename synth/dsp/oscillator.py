"""One oscillator of a voice: its pitch, unison copies, sync, FM and AM, and its level."""

import math
from typing import Annotated

from synth.dsp.blep import read_blep_pulse, read_blep_saw
from synth.dsp.ensemble import MOST_STRAYING, Ensemble, advance_ensemble, straying
from synth.dsp.grit import GritReader, GritTable, read_grit
from synth.dsp.maths import at_most, exp2, phase_of, random_at, scramble
from synth.dsp.plucked_string import String, StringLines, run_string
from synth.dsp.pwm import Edges, read_pwm
from synth.dsp.resampler import Ticks
from synth.dsp.sync import Restarts, Sync, aim_sync, restart_phases, round_restarts
from synth.dsp.timing import LONGEST_SPAN, REFERENCE_RATE, Pace, Ramp, Span, aim, highest_of
from synth.dsp.wavetable import TablePlaces, TableReader, Wavetable, choose_copy, read_clean
from synth.jit import Array, Floats, Ints, Mask, Ref, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, where

CLEAN, PWM, GRIT, BLEP_SAW, BLEP_PULSE, STRING = range(6)
MOST_COPIES = 8
_HIGHEST_INCREMENT = 0.4999

Buffer = Annotated[Array[Floats], LONGEST_SPAN]


class OscillatorSettings(Struct):
    level: Floats
    semitones: Floats
    cents: Floats
    position: Floats
    detune_cents: Floats
    spread: Floats
    width: Floats
    fm: Floats
    am: Floats
    feedback: Floats
    phase: Floats
    random_phase: Floats
    sync: Floats
    ensemble_cents: Floats


class OscillatorShape(Struct):
    in_use: bool  # heard, or modulating one that is
    is_heard: bool
    uses_fm: bool
    uses_am: bool
    uses_sync: bool
    has_frames: bool
    is_ensemble: bool
    method: int
    copies: int
    table: Ref[Wavetable]
    grit_table: Ref[GritTable]


class Oscillator(Struct):
    increment: Ramp  # cycles a sample
    level: Ramp
    reader: TableReader
    phases: Annotated[Array[Ints], MOST_COPIES]
    ratios: Annotated[Array[Floats], MOST_COPIES]
    position: Ramp
    width: Ramp
    spread: Ramp
    fm_cycles: Ramp
    am: Ramp
    sync: Sync
    blep_width: Floats  # in increments
    grit_readers: Annotated[Array[GritReader], MOST_COPIES]
    string: String
    ensemble: Ensemble


class OscillatorBuffers(Struct):
    phases: Annotated[Array[Ints], LONGEST_SPAN]
    places: TablePlaces
    copy: Buffer
    side: Buffer  # left minus right, of the unison copies
    restarts: Restarts
    edges: Edges
    ticks: Ticks


@inline
def _place_of(copy: int, copies: int) -> float:
    return 2.0 * copy / (copies - 1) - 1.0


@inline
def _ratio_of(oscillator: Oscillator, shape: OscillatorShape, copy: int) -> Floats:
    return oscillator.ratios[copy] if shape.copies > 1 else floats(1.0)


@inline
def _is_pulse(shape: OscillatorShape) -> bool:
    return shape.method == PWM or shape.method == BLEP_PULSE


@kernel
def start_phases(
    oscillator: Oscillator, settings: OscillatorSettings, lanes: Mask, seed: int
) -> None:
    """All copies but the first are scattered besides: in step they would thump and flange."""
    oscillator.ensemble.seed = where(lanes, scramble(ints(seed - 1)), oscillator.ensemble.seed)
    for copy in range(MOST_COPIES):
        chance = 0.5 + 0.5 * random_at(ints(seed + MOST_COPIES + copy))
        phase = phase_of(settings.phase + settings.random_phase * chance)
        if copy > 0:
            phase += scramble(ints(seed + copy))
        oscillator.phases[copy] = where(lanes, phase, oscillator.phases[copy])


@kernel
def _let_copies_stray(
    oscillator: Oscillator, settings: OscillatorSettings, copies: int, pace: Pace
) -> None:
    advance_ensemble(oscillator.ensemble, pace)
    for copy in range(copies):
        ratio = exp2(straying(oscillator.ensemble, copy) * settings.ensemble_cents / 1200.0)
        oscillator.ratios[copy] *= where(pace.lanes, ratio, 1.0)


@kernel
def aim_oscillator(
    oscillator: Oscillator,
    settings: OscillatorSettings,
    shape: OscillatorShape,
    note: Floats,
    pace: Pace,
) -> None:
    octaves_from_a4 = (note - 69.0 + settings.semitones + settings.cents * 0.01) / 12.0
    increment = at_most(exp2(octaves_from_a4) * (440.0 / pace.sample_rate), floats(1.0))
    aim(oscillator.increment, increment, pace)
    aim(oscillator.level, settings.level, pace)
    highest, speed = highest_of(oscillator.increment, pace), floats(1.0)
    if shape.uses_sync:
        aim_sync(oscillator.sync, settings.sync, increment, pace)
        speed = highest_of(oscillator.sync.ratio, pace)
    if shape.copies > 1:
        for copy in range(shape.copies):
            ratio = exp2(settings.detune_cents * (_place_of(copy, shape.copies) / 1200.0))
            oscillator.ratios[copy] = where(pace.lanes, ratio, oscillator.ratios[copy])
        highest *= oscillator.ratios[shape.copies - 1]
        if shape.is_ensemble:
            highest *= exp2(settings.ensemble_cents * (MOST_STRAYING / 1200.0))
            _let_copies_stray(oscillator, settings, shape.copies, pace)
        aim(oscillator.spread, settings.spread, pace)
    if shape.method == CLEAN or shape.method == PWM:
        choose_copy(oscillator.reader, shape.table, highest * speed, pace)
    elif shape.method == BLEP_SAW or shape.method == BLEP_PULSE:
        blep_width = speed * max(pace.oversampling, pace.sample_rate / REFERENCE_RATE)
        oscillator.blep_width = where(pace.lanes, blep_width, oscillator.blep_width)
    elif shape.method == STRING:
        string = oscillator.string
        string.feedback = where(pace.lanes, settings.feedback, string.feedback)
    if _is_pulse(shape):
        aim(oscillator.width, settings.width, pace)
    if shape.has_frames:
        aim(oscillator.position, settings.position, pace)
    if shape.uses_fm:
        aim(oscillator.fm_cycles, settings.fm * (0.5 / math.pi), pace)
    if shape.uses_am:
        aim(oscillator.am, settings.am, pace)


@kernel
def _skip(ramp: Ramp, count: int) -> None:
    """Step by step, since one multiplication would round differently for each size of span."""
    value, step = ramp.value, ramp.step
    for _ in range(count):
        value += step
    ramp.value = value


@kernel
def _run_phase(
    oscillator: Oscillator, copy: int, ratio: Floats, phases: Array[Ints], count: int
) -> Floats:
    phase, cycles = oscillator.phases[copy], oscillator.increment.value
    step = oscillator.increment.step
    scale, highest = ratio * 2.0**32, floats(_HIGHEST_INCREMENT * 2.0**32)
    if any_lane(step != 0.0):
        for i in range(count):
            phases[i] = phase
            phase += ints(at_most(cycles * scale, highest))
            cycles += step
    else:
        for i in range(count):
            phases[i] = phase
            phase += ints(at_most(cycles * scale, highest))
    oscillator.phases[copy] = phase
    return cycles


@kernel
def _read_wave(
    oscillator: Oscillator,
    shape: OscillatorShape,
    copy: int,
    phases: Array[Ints],
    out: Array[Floats],
    buffers: OscillatorBuffers,
    span: Span,
) -> None:
    position, increment, count = oscillator.position, oscillator.increment, span.count
    reader, width = oscillator.reader, oscillator.width
    if shape.method == CLEAN:
        read_clean(reader, shape.table, position, phases, out, buffers.places, span)
    elif shape.method == PWM:
        read_pwm(reader, shape.table, width, phases, out, buffers.edges, buffers.places, span)
    elif shape.method == GRIT:
        read_grit(oscillator.grit_readers[copy], shape.grit_table, position, phases, out, span)
    else:
        ratio = _ratio_of(oscillator, shape, copy) * oscillator.blep_width
        if shape.method == BLEP_SAW:
            read_blep_saw(increment, ratio, phases, out, count)
        else:
            read_blep_pulse(increment, ratio, width, phases, out, count)


@kernel
def _run_copy(
    oscillator: Oscillator,
    shape: OscillatorShape,
    copy: int,
    modulator: Array[Floats],
    out: Array[Floats],
    buffers: OscillatorBuffers,
    span: Span,
) -> None:
    phases, count, is_last = buffers.phases, span.count, copy == shape.copies - 1
    restarts, rounds_restarts = buffers.restarts, shape.uses_sync and shape.method != GRIT
    increment = _run_phase(oscillator, copy, _ratio_of(oscillator, shape, copy), phases, count)
    if shape.uses_sync:
        restart_phases(oscillator.sync, phases, restarts, count)
    if shape.uses_fm:
        depth, step = oscillator.fm_cycles.value, oscillator.fm_cycles.step
        for i in range(count):
            shift = phase_of(modulator[i] * depth)
            phases[i] += shift
            if rounds_restarts:
                restarts.phases[i] += shift
            depth += step
        if is_last:
            oscillator.fm_cycles.value = depth
    _read_wave(oscillator, shape, copy, phases, out, buffers, span)
    if rounds_restarts:
        _read_wave(oscillator, shape, copy, restarts.phases, restarts.wave, buffers, span)
        round_restarts(restarts, out, count)
    if is_last:
        oscillator.increment.value = increment


@kernel
def _run_unison(
    oscillator: Oscillator,
    shape: OscillatorShape,
    modulator: Array[Floats],
    out: Array[Floats],
    buffers: OscillatorBuffers,
    span: Span,
) -> None:
    wave, side, gain = buffers.copy, buffers.side, floats(1.0 / math.sqrt(shape.copies))
    for i in range(span.count):
        out[i] = side[i] = floats(0.0)
    for copy in range(shape.copies):
        _run_copy(oscillator, shape, copy, modulator, wave, buffers, span)
        # Every other pair changes sides, so that neither side is flat or sharp as a whole.
        is_flipped = min(copy, shape.copies - 1 - copy) & 1
        side_gain = gain * (_place_of(copy, shape.copies) * (1.0 if is_flipped else -1.0))
        for i in range(span.count):
            out[i] += wave[i] * gain
            side[i] += wave[i] * side_gain
    spread, step = oscillator.spread.value, oscillator.spread.step
    for i in range(span.count):
        side[i] *= spread
        spread += step
    oscillator.spread.value = spread


@kernel
def run_oscillator(
    oscillator: Oscillator,
    shape: OscillatorShape,
    modulator: Array[Floats],
    out: Array[Floats],
    buffers: OscillatorBuffers,
    lines: StringLines,
    span: Span,
) -> None:
    """Write the wave to `out`, before its level. With unison, `buffers.side` holds its width."""
    if shape.method == STRING:
        run_string(oscillator.string, lines, oscillator.increment, out, buffers.ticks, span)
    elif shape.copies > 1:
        _run_unison(oscillator, shape, modulator, out, buffers, span)
    else:
        _run_copy(oscillator, shape, 0, modulator, out, buffers, span)
    oscillator.reader.age += span.count
    if shape.has_frames:
        _skip(oscillator.position, span.count)
    if _is_pulse(shape):
        _skip(oscillator.width, span.count)
    if shape.uses_sync:
        _skip(oscillator.sync.ratio, span.count)
    if shape.uses_am:
        depth, step = oscillator.am.value, oscillator.am.step
        for i in range(span.count):
            gain = 1.0 + depth * (modulator[i] - 1.0)
            out[i] *= gain
            if shape.copies > 1:
                buffers.side[i] *= gain
            depth += step
        oscillator.am.value = depth
