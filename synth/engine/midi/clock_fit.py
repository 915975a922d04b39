"""Finds the tempo in the ticks of a MIDI clock, however they jitter.

A curve is fitted to the longest run of ticks that it can follow within their jitter. The tempo only
changes once those ticks rule it out, since each change disturbs a synced delay. The roundest tempo
that they allow then takes its place.
"""

import math

from synth.engine.state.playing import TICKS_KEPT, TickFit
from synth.jit import inline, kernel

TICKS_A_BEAT = 24
_MOST_JITTER_S, _ROUNDING_SAMPLES = 0.025, 3.0
_FEWEST_TICKS, _FEWEST_FOR_A_BEND, _FEWEST_TO_SHOW_JITTER = 3, 8, 48
# Shares of the jitter: how far ticks may spread round the curve, and what counts as a bend in it.
_ALLOWED_SPREAD, _BEND_FOR_TEMPO, _BEND_FOR_PLACE = 1.25, 0.75, 0.4


@inline
def tick_before(fit: TickFit, age: int) -> int:
    return fit.times[(fit.count - 1 - age) % TICKS_KEPT]


@inline
def jitter_of(fit: TickFit) -> float:
    return max(fit.jitter, fit.earlier_jitter)


@kernel
def _measure_jitter(fit: TickFit, sample_rate: float) -> None:
    """Jitter changes the interval and changes it back. A new tempo changes it only one way."""
    if fit.count % (TICKS_KEPT // 2) == 0:
        fit.earlier_jitter, fit.jitter = fit.jitter, 0.0
    if fit.count >= 4:
        first = tick_before(fit, 1) - 2 * tick_before(fit, 2) + tick_before(fit, 3)
        second = tick_before(fit, 0) - 2 * tick_before(fit, 1) + tick_before(fit, 2)
        if first * second < 0:
            size = min(float(min(abs(first), abs(second))), _MOST_JITTER_S * sample_rate)
            fit.jitter = max(fit.jitter, size)


@kernel
def _fit_curve(fit: TickFit, count: int) -> float:
    """By least squares, through the last ticks. Returns how far they spread round it."""
    middle, mean_square, newest = (count - 1) / 2, (count * count - 1) / 12, tick_before(fit, 0)
    level = slope = bend = 0.0
    for age in range(count):
        place, time = middle - age, tick_before(fit, age) - newest
        level += time
        slope += time * place
        bend += time * (place * place - mean_square)
    fit.level, fit.slope = level / count, slope / (count * mean_square)
    bend /= count * mean_square * (count * count - 4) / 15
    fit.bend = bend if count >= _FEWEST_FOR_A_BEND else 0.0
    lowest, highest = 1e18, -1e18
    for age in range(count):
        place = middle - age
        error = tick_before(fit, age) - newest - (fit.slope + fit.bend * place) * place
        lowest, highest = min(lowest, error), max(highest, error)
    return highest - lowest


@kernel
def _roundest(bpm: float, within: float) -> float:
    for parts in (1.0, 10.0, 100.0):
        rounded = math.floor(bpm * parts + 0.5) / parts
        if abs(rounded - bpm) <= within:
            return rounded
    return bpm


@kernel
def add_tick(fit: TickFit, time: int, bpm: float, sample_rate: float) -> float:
    """Returns the tempo, which was `bpm`. It leaves in `fit` how late this tick came."""
    fit.times[fit.count % TICKS_KEPT] = time
    fit.count += 1
    _measure_jitter(fit, sample_rate)
    count, spread, jitter = min(fit.count, TICKS_KEPT), 0.0, jitter_of(fit)
    while count >= _FEWEST_TICKS:
        spread = _fit_curve(fit, count)
        if spread <= _ALLOWED_SPREAD * jitter + _ROUNDING_SAMPLES:
            break
        count = count * 3 // 4
    fit.lateness = 0.0
    if count < _FEWEST_TICKS:
        return bpm
    doubt = max(spread, jitter / 1.5 if count < _FEWEST_TO_SHOW_JITTER else 0.0) + _ROUNDING_SAMPLES
    middle, bend_share = (count - 1) / 2, abs(fit.bend) * count * count / 4 / doubt
    fit.lateness = -fit.level - fit.slope * middle
    if bend_share > _BEND_FOR_PLACE:
        fit.lateness -= fit.bend * (count - 1) * (count - 2) / 6
    period = max(fit.slope + (2 * fit.bend * middle if bend_share > _BEND_FOR_TEMPO else 0.0), 1.0)
    measured = 60 * sample_rate / (TICKS_A_BEAT * period)
    margin = measured * doubt / (count * period)
    return bpm if abs(measured - bpm) <= margin else _roundest(measured, 0.6 * margin)
