"""COMOL-1's four analogue stages: drift, bias, saturation and crush.

Their constants are defined on 16-bit samples, s = 32767 x sample.
"""

from synth.dsp.maths import at_least, at_most, random_at
from synth.dsp.timing import Pace, Ramp, aim
from synth.jit import Array, Floats, Ints, Struct, kernel
from synth.jit.vectors import floats, ints, magnitude, where

_FULL_SCALE = 32767.0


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
    bias: Ramp
    drift: Floats
    crush: Floats
    counter: Ints


@kernel
def aim_analogue(state: Analogue, settings: AnalogueSettings, pace: Pace) -> None:
    aim(state.gain, at_least(settings.drive * 0.5, floats(1.0)) * (_FULL_SCALE / 32768), pace)
    aim(state.bias, settings.bias * 0.01, pace)
    state.drift = where(pace.lanes, settings.drift * (0.5 / 10000), state.drift)
    state.crush = where(pace.lanes, settings.crush, state.crush)


@kernel
def _drift_and_bias(state: Analogue, signal: Array[Floats], count: int) -> None:
    bias, step, drift, counter = state.bias.value, state.bias.step, state.drift, state.counter
    for i in range(count):
        x = signal[i]
        x *= 1.0 + bias * where(x > 0.0, floats(0.082), -0.15) + drift * random_at(counter + i)
        ceiling = 1.0 - bias * (22767 / _FULL_SCALE)
        floor = bias * (22768 / _FULL_SCALE) - 32768 / _FULL_SCALE
        signal[i] = at_least(at_most(x, 0.4 * x + 0.6 * ceiling), 0.2 * x + 0.8 * floor)
        bias += step
    state.bias.value, state.counter = bias, counter + count


@kernel
def _saturate(state: Analogue, is_biased: bool, signal: Array[Floats], count: int) -> None:
    gain, step = state.gain.value, state.gain.step
    for i in range(count):
        x = signal[i]
        if not is_biased:
            # All that is left of the bias stage at 0: it still softens what passes full scale.
            x = at_least(at_most(x, 0.4 * x + 0.6), 0.2 * x - 0.8 * 32768 / _FULL_SCALE)
        x *= gain
        m = magnitude(x)
        # 1 - 1 / (1 + p) as p / (1 + p), which keeps its precision on quiet signals.
        series = 1.0 + m * (1.0 + m * (0.66422417311781 + m * 0.36483285408241))
        signal[i] = x * series / (m * series + 1.0)
        gain += step
    state.gain.value = gain


@kernel
def _crush(state: Analogue, signal: Array[Floats], count: int) -> None:
    is_crushed, steps, step_size = state.crush > 1.0, 32768.0 / state.crush, state.crush / 32768.0
    for i in range(count):
        signal[i] = where(is_crushed, floats(ints(signal[i] * steps)) * step_size, signal[i])


@kernel
def run_analogue(state: Analogue, shape: AnalogueShape, signal: Array[Floats], count: int) -> None:
    if shape.uses_bias_or_drift:
        _drift_and_bias(state, signal, count)
    _saturate(state, shape.uses_bias_or_drift, signal, count)
    if shape.uses_crush:
        _crush(state, signal, count)
