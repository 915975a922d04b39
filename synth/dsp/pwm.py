"""A band-limited pulse: the difference of two reads of a saw's table, one for each edge."""

from typing import Annotated

from synth.dsp.maths import phase_of
from synth.dsp.timing import LONGEST_SPAN, Ramp, Span
from synth.dsp.wavetable import TablePlaces, TableReader, Wavetable, read_clean
from synth.jit import Array, Floats, Ints, Struct, kernel


class Edges(Struct):
    """Working memory for one span."""

    phases: Annotated[Array[Ints], LONGEST_SPAN]
    rising: Annotated[Array[Floats], LONGEST_SPAN]


@kernel
def read_pwm(
    reader: TableReader,
    saw: Wavetable,
    width: Ramp,
    phases: Array[Ints],
    out: Array[Floats],
    edges: Edges,
    places: TablePlaces,
    span: Span,
) -> None:
    position = width  # any will do, since the saw has one frame
    for i in range(span.count):
        edges.phases[i] = phases[i] + (1 << 31)
    read_clean(reader, saw, position, edges.phases, edges.rising, places, span)
    duty, step = width.value, width.step
    for i in range(span.count):
        edges.phases[i] -= phase_of(duty)
        duty += step
    read_clean(reader, saw, position, edges.phases, out, places, span)
    for i in range(span.count):
        out[i] -= edges.rising[i]
