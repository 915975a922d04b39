"""What it takes for an effect to sound at every sample rate as it does at 48 kHz."""

import math

from synth.dsp.delay_lines import lagrange, read_lines
from synth.dsp.maths import smoothstep
from synth.dsp.timing import REFERENCE_RATE
from synth.jit import F32, Array, Floats, Ints, inline, kernel
from synth.jit.primitives import gather
from synth.jit.vectors import floats, ints

LONGEST_STRIDE = 4


@inline
def stride_at(sample_rate: float) -> int:
    """The samples that last about as long as one does at the reference rate."""
    return min(max(int(sample_rate / REFERENCE_RATE + 0.5), 1), LONGEST_STRIDE)


@kernel
def _read_apart(
    samples: Array[F32], starts: Ints, size: int, time: Ints, delay: Floats, stride: int
) -> Floats:
    strides = delay * (1.0 / stride)
    whole = ints(strides)
    newer = time - whole * stride
    return lagrange(
        gather(samples, starts + ((newer - 2 * stride) & (size - 1))),
        gather(samples, starts + ((newer - stride) & (size - 1))),
        gather(samples, starts + (newer & (size - 1))),
        gather(samples, starts + ((newer + stride) & (size - 1))),
        strides - floats(whole),
    )


@inline
def read_strided(
    samples: Array[F32], starts: Ints, size: int, time: Ints, delay: Floats, stride: int
) -> Floats:
    """`read_lines` through points a stride apart, which takes the same treble at every rate."""
    if stride == 1:
        return read_lines(samples, starts, size, time, delay)
    return _read_apart(samples, starts, size, time, delay, stride)


@kernel
def linger_on_samples(delays: Array[Floats], count: int, sample_rate: float) -> None:
    """A little under the reference rate, the cubic takes more treble on each pass round a loop.

    So delays that wander are drawn toward whole strides, where it takes none. The loss goes with
    the fourth power of the frequency, and a whole smoothstep saves 23% of it.
    """
    stride = stride_at(sample_rate)
    pull = min((1.0 - (sample_rate / (stride * REFERENCE_RATE)) ** 4) / 0.23, 1.0)
    for i in range(count if pull > 0.0 else 0):
        strides = delays[i] * (1.0 / stride)
        fraction = strides - floats(ints(strides))
        delays[i] += (smoothstep(fraction) - fraction) * (pull * stride)


@kernel
def match_one_pole(cutoff_hz: float, sample_rate: float) -> tuple[float, float]:
    """The `share` and `lag` of y += (x + (last_x - x) lag - y) share.

    At the reference rate the lag is 0, and the power response is 1 / (1 + c S), where
    S = sin(pi f / rate)^2. That S is close to p S / (1 + q S) in the S of any other rate.
    """
    reference_share = 1.0 - math.exp(-2.0 * math.pi * cutoff_hz / REFERENCE_RATE)
    c = 4.0 * (1.0 - reference_share) / reference_share**2
    p = (sample_rate / REFERENCE_RATE) ** 2
    q = 0.42 * (p - 1.0)
    return 2.0 / (1.0 + math.sqrt(1.0 + q + c * p)), 0.5 - 0.5 * math.sqrt(1.0 + q)
