"""Prepares the effects: their memory, and what a patch fixes in them."""

import numpy as np

from synth.dsp.chorus import LONGEST_CHORUS_S
from synth.dsp.delay import LONGEST_DELAY_S
from synth.dsp.delay_lines import LINE_PADDING
from synth.dsp.reverb import DIFFUSERS_MS, LINES_MS, WANDER_HZ, WANDER_S, Reverb
from synth.dsp.timing import LONGEST_SPAN
from synth.engine.state.engine import Engine
from synth.host.blocks import MemoryBlocks, line_size_for
from synth.jit import LANES


def _allocate_reverb(reverb: Reverb, sample_rate: int, blocks: MemoryBlocks) -> None:
    reverb.diffuser_size = line_size_for(np.max(DIFFUSERS_MS) / 1000 * sample_rate + LONGEST_SPAN)
    reverb.line_size = line_size_for((np.max(LINES_MS) / 1000 + WANDER_S) * sample_rate)
    reverb.sample_count = LINE_PADDING
    for bank, lengths_ms, size in [
        (reverb.diffusers, DIFFUSERS_MS, reverb.diffuser_size),
        (reverb.lines, LINES_MS, reverb.line_size),
    ]:
        for index, row_ms in enumerate(lengths_ms):
            starts = reverb.sample_count + np.arange(LANES) * (size + LINE_PADDING)
            np.asarray(bank[index].starts)[:] = starts
            np.asarray(bank[index].delays)[:] = np.ceil(np.array(row_ms) / 1000 * sample_rate)
            reverb.sample_count += LANES * (size + LINE_PADDING)
    for index, row_hz in enumerate(WANDER_HZ):
        np.asarray(reverb.lines[index].wander_steps)[:] = np.array(row_hz) * 2**32 / sample_rate
    reverb.samples = blocks.take(4 * reverb.sample_count)


def allocate_effects(engine: Engine, sample_rate: int, blocks: MemoryBlocks) -> None:
    pools, delay = engine.pools, engine.sends.delay
    pools.chorus_size = line_size_for(LONGEST_CHORUS_S * sample_rate)
    chorus_bytes = 2 * 4 * (pools.chorus_size + LINE_PADDING)
    pools.chorus_samples = blocks.take(pools.bus_capacity * chorus_bytes)
    delay.size = line_size_for(LONGEST_DELAY_S * sample_rate)
    delay.samples = blocks.take(2 * 4 * delay.size)
    _allocate_reverb(engine.sends.reverb, sample_rate, blocks)
