"""The ladder: four one-pole stages in a loop, with saturation at the input."""

from synth.dsp.maths import clamp
from synth.dsp.timing import Ramp
from synth.jit import Array, Floats, inline, kernel

_HEADROOM = 2.0

Stages = tuple[Floats, Floats, Floats, Floats]


@inline
def _soft_clip(x: Floats) -> Floats:
    """A rational curve close to tanh, which it meets flat at 3."""
    x = clamp(x, -3.0, 3.0)
    return x * (27.0 + x * x) / (27.0 + 9.0 * x * x)


@inline
def _step(signal: Array[Floats], stages: Stages, g: Floats, k: Floats) -> Stages:
    """Filter the first sample of `signal`."""
    s1, s2, s3, s4 = stages
    kept = 1.0 / (1.0 + g)
    passed = g * kept
    passed2 = passed * passed
    # What each stage would put out if the ladder's input were zero.
    rest1 = kept * s1
    rest2 = passed * rest1 + kept * s2
    rest3 = passed * rest2 + kept * s3
    rest4 = passed2 * rest2 + (passed * (kept * s3) + kept * s4)
    # Solving for the feedback, and not delaying it a sample, keeps the ringing in tune.
    scale = (1.0 / _HEADROOM) / (1.0 + k * passed2 * passed2)
    drive = _soft_clip((signal[0] - k * rest4) * scale)
    gain = passed * _HEADROOM
    signal[0] = drive * (gain * passed * passed2) + rest4
    gain += gain
    return (
        drive * gain + (2.0 * rest1 - s1),
        drive * (gain * passed) + (2.0 * rest2 - s2),
        drive * (gain * passed2) + (2.0 * rest3 - s3),
        drive * (gain * passed * passed2) + (2.0 * rest4 - s4),
    )


@inline
def _load(states: Array[Floats]) -> Stages:
    return states[0], states[1], states[2], states[3]


@inline
def _store(states: Array[Floats], stages: Stages) -> None:
    states[0], states[1], states[2], states[3] = stages


@kernel
def run_ladder(
    gain: Ramp, feedback: Ramp, states: Array[Floats], signal: Array[Floats], count: int
) -> tuple[Floats, Floats]:
    """Returns where the two ramps have got to."""
    g, g_step, k, k_step = gain.value, gain.step, feedback.value, feedback.step
    stages = _load(states)
    for i in range(count):
        stages = _step(signal + i, stages, g, k)
        g += g_step
        k += k_step
    _store(states, stages)
    return g, k


@kernel
def run_ladder_pair(
    gain: Ramp,
    feedback: Ramp,
    states: Array[Floats],
    signal: Array[Floats],
    stride: int,
    count: int,
) -> tuple[Floats, Floats]:
    """Two neighbouring phases of an oversampled signal. Each fills the other's waits."""
    g, g_step, k, k_step = gain.value, gain.step, feedback.value, feedback.step
    stages, other_stages = _load(states), _load(states + 4)
    for _ in range(count):
        stages = _step(signal, stages, g, k)
        other_stages = _step(signal + 1, other_stages, g, k)
        signal = signal + stride
        g += g_step
        k += k_step
    _store(states, stages)
    _store(states + 4, other_stages)
    return g, k
