"""Brings a source that runs at a rate of its own to the voice's, by a windowed sinc of 16 taps.

Noise and the string are defined sample by sample, so they sound the same only at one rate. Their
samples are called ticks here. All lanes share the ticks' clock, and so the sinc's weights.
"""

import math
from typing import Annotated

from synth.dsp.maths import quarter_sine
from synth.dsp.timing import LONGEST_SPAN, Span
from synth.jit import LANES, Array, Floats, inline, kernel
from synth.jit.vectors import floats

TAPS = 2 * LANES
LEAD_TICKS = TAPS // 2  # a source must run this far ahead, to be heard on time
_FIRST_PLACES = tuple(float(tap + 1 - LEAD_TICKS) for tap in range(LANES))
_SIGNS = tuple((-1) ** tap / math.pi for tap in range(LANES))

# The last `TAPS` ticks, and then the span's. A source may be an eighth faster than the voice.
Ticks = Annotated[Array[Floats], TAPS + LONGEST_SPAN + LONGEST_SPAN // 8]


@inline
def _ticks_before(clock: int, tick_rate: int, span: Span) -> int:
    return -(-clock * tick_rate // int(span.sample_rate))


@kernel
def ticks_in(span: Span, tick_rate: int) -> tuple[int, int]:
    """The number of the span's first tick, and how many it has."""
    first = _ticks_before(span.clock, tick_rate, span)
    return first, _ticks_before(span.clock + span.count, tick_rate, span) - first


@inline
def _weights(distances: Floats, sines: Floats) -> Floats:
    window = 1.0 - distances * distances * (1 / LEAD_TICKS**2)
    return sines / distances * (window * window * window)


@kernel
def resample(ticks: Array[Floats], tick_rate: int, out: Array[Floats], span: Span) -> None:
    rate, places = int(span.sample_rate), floats(_FIRST_PLACES)
    oldest = span.clock * tick_rate // rate - _ticks_before(span.clock, tick_rate, span) + 1
    remainder, per_rate = span.clock * tick_rate % rate, 1.0 / rate
    # At a whole multiple of the ticks' rate, the same weights come round with every tick.
    period = rate // tick_rate if rate % tick_rate == 0 else span.count
    for first in range(min(period, span.count)):
        fraction = max(remainder * per_rate, 1e-9)
        sines = quarter_sine(floats(2.0 * min(fraction, 1.0 - fraction))) * floats(_SIGNS)
        early = _weights(places - fraction, sines)
        late = _weights((places + LANES) - fraction, sines)
        taps, i = ticks + oldest, first
        while i < span.count:
            early_sum = late_sum = floats(0.0)
            for tap in range(LANES):
                early_sum += taps[tap] * early[tap]
                late_sum += taps[LANES + tap] * late[tap]
            out[i] = early_sum + late_sum
            taps, i = taps + 1, i + period
        remainder += tick_rate
        while remainder >= rate:
            oldest, remainder = oldest + 1, remainder - rate
