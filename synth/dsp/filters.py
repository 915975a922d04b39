"""A voice's two filters. Each is a biquad or a ladder, built from trapezoidal integrators.

In an oversampled voice, each phase of the signal has a filter of its own at the output rate. One
filter at the higher rate would be warped less, and so be brighter: by 5 dB at 11 kHz for a ladder.
"""

import math
from typing import Annotated

from synth.dsp.biquad import LOWPASS, run_biquad, run_biquad_pair
from synth.dsp.ladder import run_ladder, run_ladder_pair
from synth.dsp.maths import at_least, at_most, quarter_sine
from synth.dsp.timing import MOST_OVERSAMPLING, Pace, Ramp, aim
from synth.jit import Array, Floats, Struct, inline, kernel
from synth.jit.vectors import floats, square_root

OFF, LADDER = 0, 6  # the biquad's responses lie between
_HIGHEST_CUTOFF = 0.49
_STATES = 4


class FilterSettings(Struct):
    cutoff_hz: Floats
    q: Floats
    resonance: Floats


class FiltersShape(Struct):
    first: int
    second: int
    is_parallel: bool  # only when both are on


class Filter(Struct):
    gain: Ramp  # of each integrator: tan(pi cutoff / rate)
    feedback: Ramp  # the biquad's 1 / Q, or the ladder's resonance
    states: Annotated[Array[Floats], _STATES * MOST_OVERSAMPLING]


class Filters(Struct):
    first: Filter
    second: Filter


@kernel
def _aim_filter(state: Filter, settings: FilterSettings, response: int, pace: Pace) -> None:
    half_turns = 2.0 * at_most(settings.cutoff_hz / pace.sample_rate, floats(_HIGHEST_CUTOFF))
    aim(state.gain, quarter_sine(half_turns) / quarter_sine(1.0 - half_turns), pace)
    if response == LADDER:
        # At exactly 4 the saturation would let the ringing die; a little more keeps it singing.
        push = at_least(settings.resonance - 3.9, floats(0.0))
        aim(state.feedback, settings.resonance + push, pace)
    else:
        aim(state.feedback, 1.0 / settings.q, pace)


@inline
def aim_filters(
    state: Filters, first: FilterSettings, second: FilterSettings, shape: FiltersShape, pace: Pace
) -> None:
    """The pace is at the output rate."""
    if shape.first != OFF:
        _aim_filter(state.first, first, shape.first, pace)
    if shape.second != OFF:
        _aim_filter(state.second, second, shape.second, pace)


@inline
def _brightness_hz(settings: FilterSettings, response: int) -> Floats:
    if response == LOWPASS:
        return settings.cutoff_hz * square_root(at_least(settings.q, floats(1.0)))
    return settings.cutoff_hz if response == LADDER else floats(math.inf)


@inline
def brightness_hz(first: FilterSettings, second: FilterSettings, shape: FiltersShape) -> Floats:
    """Roughly how high the output reaches. A resonant peak counts as reaching higher."""
    one, other = _brightness_hz(first, shape.first), _brightness_hz(second, shape.second)
    return at_least(one, other) if shape.is_parallel else at_most(one, other)


@kernel
def _run_filter(
    state: Filter, response: int, signal: Array[Floats], oversampling: int, count: int
) -> None:
    gain, feedback, states = state.gain, state.feedback, state.states
    ends = gain.value, feedback.value
    if oversampling == 1 and response == LADDER:
        ends = run_ladder(gain, feedback, states, signal, count)
    elif oversampling == 1:
        ends = run_biquad(gain, feedback, states, response, signal, count)
    for _ in range(oversampling // 2):
        if response == LADDER:
            ends = run_ladder_pair(gain, feedback, states, signal, oversampling, count)
        elif response == LOWPASS:  # as a constant, it gets a loop without branches
            ends = run_biquad_pair(gain, feedback, states, LOWPASS, signal, oversampling, count)
        else:
            ends = run_biquad_pair(gain, feedback, states, response, signal, oversampling, count)
        states, signal = states + 2 * _STATES, signal + 2
    gain.value, feedback.value = ends


@inline
def run_filters(
    state: Filters,
    shape: FiltersShape,
    signal: Array[Floats],
    spare: Array[Floats],
    oversampling: int,
    count: int,
) -> None:
    """`count` is in output samples."""
    if shape.is_parallel:
        for i in range(count * oversampling):
            spare[i] = signal[i]
    if shape.first != OFF:
        _run_filter(state.first, shape.first, signal, oversampling, count)
    if shape.second != OFF:
        second_signal = spare if shape.is_parallel else signal
        _run_filter(state.second, shape.second, second_signal, oversampling, count)
    if shape.is_parallel:
        for i in range(count * oversampling):
            signal[i] += spare[i]


@kernel
def _carry_over(state: Filter, old_response: int, new_response: int, old_oversampling: int) -> None:
    """The biquad's responses share their states. The ladder's mean something else."""
    if new_response != old_response and (old_response in (OFF, LADDER) or new_response == LADDER):
        for index in range(_STATES * old_oversampling):
            state.states[index] = floats(0.0)
    for index in range(_STATES * old_oversampling, _STATES * MOST_OVERSAMPLING):
        state.states[index] = state.states[index - _STATES]


@kernel
def carry_over(state: Filters, old: FiltersShape, new: FiltersShape, old_oversampling: int) -> None:
    _carry_over(state.first, old.first, new.first, old_oversampling)
    _carry_over(state.second, old.second, new.second, old_oversampling)
