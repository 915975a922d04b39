"""The memory that voices need beside their lanes."""

import numpy as np
from numpy.typing import NDArray

from synth.dsp.delay_lines import LINE_PADDING
from synth.dsp.plucked_string import LOWEST_STRING_HZ
from synth.dsp.timing import REFERENCE_RATE
from synth.engine.state.engine import Engine
from synth.engine.state.voices import OSCILLATORS
from synth.jit.structs import aligned_bytes, shared
from synth.prepare.blocks import line_size_for


def allocate_strings(engine: Engine) -> NDArray[np.uint8]:
    """By far the largest block, so it is only touched once a patch has a string."""
    engine.strings.size = line_size_for(REFERENCE_RATE / LOWEST_STRING_HZ)
    line_count = (engine.pools.voice_capacity + 1) * OSCILLATORS
    lines = aligned_bytes(line_count * 4 * (engine.strings.size + LINE_PADDING))
    engine.strings.samples = shared(lines)
    return lines
