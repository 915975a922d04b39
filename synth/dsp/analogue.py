"""COMOL-1's four analogue stages: drift, bias, saturation and crush.

Their constants are defined on 16-bit samples, s = 32767 x sample.

An oversampled voice puts out the mean of the curve along the line from the last sample to this one:
antiderivative anti-aliasing. The curve has no handy antiderivative, and the difference of two would
cancel in 32 bits, so the mean is taken from two points on the line. The decimator undoes the half
sample of delay and the dulling that this brings.
"""

import math

from synth.dsp.maths import at_least, at_most, random_at
from synth.dsp.timing import REFERENCE_RATE, Pace, Ramp, aim
from synth.jit import Array, Floats, Ints, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, magnitude, where

_FULL_SCALE = 32767.0
# Below this, only the bias's corners alias, and the smooth saturation needs no second point.
_MELLOW_SHARE_OF_RATE = 0.075


class AnalogueSettings(Struct):
    bias: Floats
    drive: Floats
    drift: Floats
    crush: Floats


class AnalogueShape(Struct):
    in_use: bool
    uses_bias_or_drift: bool
    uses_crush: bool


class Analogue(Struct):
    gain: Ramp
    last_input: Floats
    spread: Ramp  # of the two points in the saturation: 1/2, or 0 where one between them will do
    bias: Ramp
    drift: Floats
    crush: Floats
    counter: Ints


@kernel
def aim_analogue(
    state: Analogue, settings: AnalogueSettings, brightness_hz: Floats, pace: Pace
) -> None:
    gain = at_least(settings.drive * 0.5, floats(1.0))
    aim(state.gain, gain * (_FULL_SCALE / 32768), pace)
    if pace.oversampling > 1:
        is_mellow = brightness_hz * gain * gain < _MELLOW_SHARE_OF_RATE * pace.sample_rate
        aim(state.spread, where(is_mellow, 0.0, floats(0.5)), pace)
    aim(state.bias, settings.bias * 0.01, pace)
    # A higher rate spreads the drift's noise more thinly.
    reach = math.sqrt(max(1.0, pace.sample_rate / REFERENCE_RATE)) * (0.5 / 10000)
    state.drift = where(pace.lanes, settings.drift * reach, state.drift)
    state.crush = where(pace.lanes, settings.crush, state.crush)


@inline
def _biased(x: Floats, bias: Floats, drift: Floats) -> Floats:
    x *= 1.0 + bias * where(x > 0.0, floats(0.082), -0.15) + drift
    ceiling = 1.0 - bias * (22767 / _FULL_SCALE)
    floor = bias * (22768 / _FULL_SCALE) - 32768 / _FULL_SCALE
    return at_least(at_most(x, 0.4 * x + 0.6 * ceiling), 0.2 * x + 0.8 * floor)


@inline
def _unbiased(x: Floats) -> Floats:
    """All that is left of the bias stage at 0: it still softens what passes full scale."""
    return at_least(at_most(x, 0.4 * x + 0.6), 0.2 * x - 0.8 * 32768 / _FULL_SCALE)


@inline
def _saturated(x: Floats) -> Floats:
    m = magnitude(x)
    # 1 - 1 / (1 + p) as p / (1 + p), which keeps its precision on quiet signals.
    series = 1.0 + m * (1.0 + m * (0.66422417311781 + m * 0.36483285408241))
    return x * series / (m * series + 1.0)


@inline
def _run_curve(
    state: Analogue,
    is_biased: bool,
    is_oversampled: bool,
    signal: Array[Floats],
    spare: Array[Floats],
    count: int,
) -> None:
    """When oversampled, it stops before the saturation, with the second point in `spare`."""
    gain, gain_step, last = state.gain.value, state.gain.step, state.last_input
    bias, bias_step, counter = state.bias.value, state.bias.step, state.counter
    for i in range(count):
        near = far = x = signal[i]
        if is_oversampled:
            near, far = x - 0.25 * (x - last), x - 0.75 * (x - last)
        if is_biased:
            drift = state.drift * random_at(counter)
            near, far = _biased(near, bias, drift), _biased(far, bias, drift)
            bias, counter = bias + bias_step, counter + 1
        else:
            near, far = _unbiased(near), _unbiased(far)
        if is_oversampled:
            signal[i], spare[i] = near * gain, far * gain
        else:
            signal[i] = _saturated(near * gain)
        gain, last = gain + gain_step, x
    state.gain.value, state.last_input = gain, last
    state.bias.value, state.counter = bias, counter


@kernel
def _saturate_points(spread: Ramp, near: Array[Floats], far: Array[Floats], count: int) -> None:
    """Leaves the mean in `near`."""
    value, step = spread.value, spread.step
    if not any_lane((value != 0.0) | (step != 0.0)):
        for i in range(count):
            near[i] = _saturated(0.5 * (near[i] + far[i]))
        return
    for i in range(count):
        middle, reach = 0.5 * (near[i] + far[i]), (near[i] - far[i]) * value
        near[i] = 0.5 * (_saturated(middle + reach) + _saturated(middle - reach))
        value += step
    spread.value = value


@kernel
def _crush(state: Analogue, signal: Array[Floats], count: int) -> None:
    is_crushed, steps, step_size = state.crush > 1.0, 32768.0 / state.crush, state.crush / 32768.0
    for i in range(count):
        signal[i] = where(is_crushed, floats(ints(signal[i] * steps)) * step_size, signal[i])


@kernel
def _average(state: Analogue, signal: Array[Floats], count: int) -> None:
    """The mean of a straight curve, so that one decimator serves every oversampled voice."""
    last = state.last_input
    for i in range(count):
        signal[i], last = 0.5 * (signal[i] + last), signal[i]
    state.last_input = last


@kernel
def run_analogue(
    state: Analogue,
    shape: AnalogueShape,
    is_oversampled: bool,
    signal: Array[Floats],
    spare: Array[Floats],
    count: int,
) -> None:
    if not shape.in_use:
        if is_oversampled:
            _average(state, signal, count)
        return
    # Constant arguments give each case a loop of its own.
    if shape.uses_bias_or_drift:
        _run_curve(state, True, is_oversampled, signal, spare, count)
    elif is_oversampled:
        _run_curve(state, False, True, signal, spare, count)
    else:
        _run_curve(state, False, False, signal, spare, count)
    if is_oversampled:
        _saturate_points(state.spread, signal, spare, count)
    if shape.uses_crush:
        _crush(state, signal, count)
