"""The end of a voice: its envelope, gain and pan, and the fades that hand one voice to another."""

from synth.dsp.envelope import Envelope
from synth.dsp.maths import OCTAVES_PER_DB, clamp, exp2, quarter_sine
from synth.dsp.timing import LONGEST_SPAN, Pace, Ramp, aim
from synth.jit import Array, Floats, Mask, Struct, inline, kernel
from synth.jit.vectors import any_lane, floats, where


class AmplifierSettings(Struct):
    gain_db: Floats
    pan: Floats


class Amplifier(Struct):
    left: Ramp
    right: Ramp
    fade: Ramp  # in quarter turns of a sine: a voice fading in and one fading out keep their power


@kernel
def aim_amplifier(
    state: Amplifier, settings: AmplifierSettings, gain: Floats, pan: Floats, pace: Pace
) -> None:
    level = exp2(settings.gain_db * OCTAVES_PER_DB) * gain
    half_pan = 0.5 * clamp(settings.pan + pan, -1.0, 1.0)
    aim(state.left, level * quarter_sine(0.5 - half_pan), pace)
    aim(state.right, level * quarter_sine(0.5 + half_pan), pace)


@inline
def start_fade(state: Amplifier, lanes: Mask, step: float) -> None:
    state.fade.step = where(lanes, step, state.fade.step)


@inline
def has_faded_out(state: Amplifier) -> Mask:
    return (state.fade.step < 0.0) & (state.fade.value <= 0.0)


@kernel
def run_fade(
    state: Amplifier, left: Array[Floats], right: Array[Floats], oversampling: int, count: int
) -> None:
    value, step = state.fade.value, state.fade.step
    if not any_lane(step != 0.0):
        return
    for first in range(0, count * oversampling, oversampling):
        gain = where(value < 1.0, quarter_sine(value), 1.0)
        for i in range(first, first + oversampling):
            faded_right = right[i] * gain  # first, since `right` may be `left`
            left[i] *= gain
            right[i] = faded_right
        value = clamp(value + step, 0.0, 1.0)
    state.fade.value = value
    state.fade.step = where((step > 0.0) & (value >= 1.0), floats(0.0), step)


@inline
def _amplify(
    state: Amplifier,
    envelope: Envelope,
    left: Array[Floats],
    right: Array[Floats],
    sums: Array[Floats],
    oversampling: int,
    count: int,
) -> None:
    level, level_step = envelope.level, envelope.step
    left_gain, left_step = state.left.value, state.left.step
    right_gain, right_step = state.right.value, state.right.step
    for i in range(count):
        for phase in range(oversampling):
            sample, row = i * oversampling + phase, sums + 2 * phase * LONGEST_SPAN
            row[i] += left[sample] * (level * left_gain)
            row[LONGEST_SPAN + i] += right[sample] * (level * right_gain)
        level += level_step
        left_gain += left_step
        right_gain += right_step
    envelope.level, envelope.remaining = level, envelope.remaining - count
    state.left.value, state.right.value = left_gain, right_gain


@kernel
def run_amplifier(
    state: Amplifier,
    envelope: Envelope,
    left: Array[Floats],
    right: Array[Floats],
    sums: Array[Floats],
    oversampling: int,
    count: int,
) -> None:
    """Add to the sums, which have a left and a right row for each phase.

    The gains move at the output rate. The envelope must not reach a corner before the last sample.
    """
    # Constant arguments give each case a loop of its own.
    if oversampling == 1:
        _amplify(state, envelope, left, right, sums, 1, count)
    elif oversampling == 2:
        _amplify(state, envelope, left, right, sums, 2, count)
    else:
        _amplify(state, envelope, left, right, sums, 4, count)
