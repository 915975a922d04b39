"""A tonewheel organ: nine sines, each with a drawbar, and its percussion and key click."""

import math
from typing import Annotated

from synth.dsp.maths import LANE_NUMBERS, at_most, exp2, phase_of, random_at, scramble, sine
from synth.dsp.timing import MEASURING, Pace, Ramp, Span, aim
from synth.jit import LANES, Array, Floats, Ints, Mask, Struct, kernel
from synth.jit.primitives import as_vectors
from synth.jit.vectors import any_lane, floats, ints, where

BARS = 9
# The wheels are those of other keys, so the fifths and the third are tempered.
_SEMITONES = (-12.0, 7.0, 0.0, 12.0, 19.0, 24.0, 28.0, 31.0, 36.0)
_HIGHEST_WHEEL_HZ, _HIGHEST_CYCLES, _FULL_BAR_GAIN = 6000.0, 0.45, 1 / 3
_CLICK_HZ, _CLICK_LOSS_PER_S = 2500.0, 330.0
_CLICK_GAIN, _RELEASE_CLICK, _INAUDIBLE = 1.5, 0.5, 1e-5
_HALVINGS_IN_60_DB = math.log2(1000)


class DrawbarSettings(Struct):
    bar1: Floats
    bar2: Floats
    bar3: Floats
    bar4: Floats
    bar5: Floats
    bar6: Floats
    bar7: Floats
    bar8: Floats
    bar9: Floats
    level: Floats
    percussion: Floats
    percussion_decay_s: Floats
    click: Floats


class DrawbarShape(Struct):
    in_use: bool
    percussion_bar: int


class Wheel(Struct):
    gain: Ramp
    ratio: Floats  # to the note
    phase: Ints


class Drawbars(Struct):
    level: Ramp
    increment: Ramp
    is_struck: Mask
    was_released: Mask
    phrase_s: Floats  # since a key went down with no other held
    struck_at_s: Floats
    click: Floats
    click_lows: Annotated[Array[Floats], 2]
    counter: Ints
    wheels: Annotated[Array[Wheel], BARS]


@kernel
def strike_drawbars(state: Drawbars, lanes: Mask, span: Span, phrase_at: int, seed: int) -> None:
    time_s, phrase_s = span.clock / span.sample_rate, (span.clock - phrase_at) / span.sample_rate
    # Single precision keeps a phase only for about a minute, so the wheels' clock starts again.
    state.struck_at_s = where(lanes, time_s - 64.0 * math.floor(time_s / 64.0), state.struck_at_s)
    state.is_struck |= lanes
    state.phrase_s = where(lanes, phrase_s, state.phrase_s)
    state.counter = where(lanes, scramble(ints(seed + 4)), state.counter)


@kernel
def _find_wheels(state: Drawbars, lanes: Mask, note_hz: Floats) -> None:
    """The wheels never stop, so keys that share one agree in phase. The top ones fold back."""
    for bar in range(BARS):
        wheel, ratio = state.wheels[bar], floats(2.0 ** (_SEMITONES[bar] / 12.0))
        for _ in range(4):
            ratio = where(note_hz * ratio > _HIGHEST_WHEEL_HZ, 0.5 * ratio, ratio)
        for lane in range(LANES):
            if lanes[lane] and wheel.ratio[lane] == 0.0:
                cycles = (note_hz * ratio)[lane] * state.struck_at_s[lane]
                phase = phase_of(floats(cycles - math.floor(cycles)))
                wheel.phase = where(ints(LANE_NUMBERS) == lane, phase, wheel.phase)
        wheel.ratio = where(lanes, ratio, wheel.ratio)


@kernel
def aim_drawbars(
    state: Drawbars, settings: DrawbarSettings, shape: DrawbarShape, note: Floats,
    is_released: Mask, pace: Pace,
) -> None:  # fmt: skip
    note_hz, struck = exp2((note - 69.0) / 12.0) * 440.0, state.is_struck & pace.lanes
    if pace.manner != MEASURING:
        if any_lane(struck):
            _find_wheels(state, struck, note_hz)
        lifted = pace.lanes & is_released & ~state.was_released
        click = settings.click * (_CLICK_GAIN * math.sqrt(pace.sample_rate / 48000.0))
        state.click = where(struck, click, where(lifted, click * _RELEASE_CLICK, state.click))
        state.was_released = (state.was_released & ~pace.lanes) | (is_released & pace.lanes)
        state.phrase_s += where(pace.lanes, floats(pace.samples / pace.sample_rate), 0.0)
        state.is_struck &= ~struck
    increment = at_most(note_hz / pace.sample_rate, floats(1.0))
    aim(state.level, settings.level, pace)
    aim(state.increment, increment, pace)
    ping = exp2(state.phrase_s * -_HALVINGS_IN_60_DB / settings.percussion_decay_s)
    for bar in range(BARS):
        wheel, position = state.wheels[bar], as_vectors(settings)[bar]
        # Each of a drawbar's eight steps is 3 dB.
        gain = exp2(0.5 * (position - 8.0)) * at_most(position, floats(1.0)) * _FULL_BAR_GAIN
        if bar == shape.percussion_bar:
            gain += ping * settings.percussion
        is_heard = increment * wheel.ratio * pace.oversampling < _HIGHEST_CYCLES
        aim(wheel.gain, where(is_heard, gain, 0.0), pace)


@kernel
def _run_click(state: Drawbars, out: Array[Floats], count: int, rate: float) -> None:
    share = 1.0 - math.exp(-2.0 * math.pi * _CLICK_HZ / rate)
    fall = math.exp(-_CLICK_LOSS_PER_S / rate)
    level, first, second = state.click, state.click_lows[0], state.click_lows[1]
    for i in range(count):
        first += (random_at(state.counter + i) * level - first) * share
        second += (first - second) * share
        out[i] = where(level > 0.0, second, 0.0)
        level = where(level > _INAUDIBLE, level * fall, 0.0)
    state.click, state.click_lows[0], state.click_lows[1] = level, first, second


@kernel
def run_drawbars(state: Drawbars, out: Array[Floats], count: int, rate: float) -> None:
    for i in range(count):
        out[i] = floats(0.0)
    if any_lane(state.click > 0.0):
        _run_click(state, out, count, rate)
    state.counter += count
    increment = state.increment.value
    for bar in range(BARS):
        wheel, increment = state.wheels[bar], state.increment.value
        gain, phase, highest = wheel.gain.value, wheel.phase, floats(_HIGHEST_CYCLES)
        for i in range(count):
            out[i] += sine(phase) * gain
            phase += ints(at_most(increment * wheel.ratio, highest) * 2.0**32)
            gain, increment = gain + wheel.gain.step, increment + state.increment.step
        wheel.gain.value, wheel.phase = gain, phase
    state.increment.value = increment
