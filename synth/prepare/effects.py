"""Prepares the effects: their memory, and the distortion's filters."""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.dsp.chorus import LONGEST_CHORUS_S
from synth.dsp.delay import LONGEST_DELAY_S
from synth.dsp.delay_lines import LINE_PADDING
from synth.dsp.distortion import OVERSAMPLING, TAPS, Resampler
from synth.dsp.reverb import (
    DIFFUSERS_MS,
    LINES_MS,
    LONGEST_PREDELAY_S,
    MOST_STRETCH,
    WANDER_HZ,
    WANDER_S,
    Reverb,
)
from synth.dsp.tapped_line import TappedLine
from synth.dsp.timing import LONGEST_SPAN
from synth.engine.state.engine import SENDS, Engine
from synth.jit import LANES
from synth.prepare.blocks import MemoryBlocks, line_size_for

# In cycles a sample of the audio. At 44.1 kHz this is flat to 18 kHz, and whatever would fold back
# below 20 kHz is down by 70 dB.
_RESAMPLER_CUTOFF, _KAISER_BETA = 0.472, 7.0


@functools.cache
def _resampling_filter() -> NDArray[np.float64]:
    """A windowed sinc, given minimum phase through its cepstrum so that it delays little."""
    length, size = OVERSAMPLING * TAPS, 8192
    times = (np.arange(length) - (length - 1) / 2) / OVERSAMPLING
    linear = np.sinc(2 * _RESAMPLER_CUTOFF * times) * np.kaiser(length, _KAISER_BETA)
    cepstrum = np.fft.irfft(np.log(np.abs(np.fft.rfft(linear, size)) + 1e-6))
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    taps = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]
    return np.asarray(taps / taps.sum())


def _prepare_resampler(resampler: Resampler) -> None:
    steps = _resampling_filter().reshape(TAPS, OVERSAMPLING)[::-1]
    np.asarray(resampler.up)[:] = np.repeat(steps * OVERSAMPLING, 2, axis=1)
    np.asarray(resampler.down)[:] = np.repeat(steps[:, ::-1], 2, axis=1)


def _allocate_line(line: TappedLine, longest_samples: float, blocks: MemoryBlocks) -> None:
    line.size = line_size_for(longest_samples)
    line.samples = blocks.take(2 * 4 * line.size)


def _allocate_reverb(reverb: Reverb, sample_rate: int, blocks: MemoryBlocks) -> None:
    reverb.diffuser_size = line_size_for(np.max(DIFFUSERS_MS) / 1000 * sample_rate + LONGEST_SPAN)
    longest_line_s = np.max(LINES_MS) / 1000 * MOST_STRETCH + WANDER_S
    reverb.line_size = line_size_for(longest_line_s * sample_rate)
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
    _allocate_line(reverb.predelay, LONGEST_PREDELAY_S * sample_rate, blocks)


def allocate_effects(engine: Engine, sample_rate: int, blocks: MemoryBlocks) -> None:
    pools = engine.pools
    pools.chorus_size = line_size_for(LONGEST_CHORUS_S * sample_rate)
    chorus_bytes = 2 * 4 * (pools.chorus_size + LINE_PADDING)
    pools.chorus_samples = blocks.take(pools.bus_capacity * chorus_bytes)
    for index in range(SENDS):
        _allocate_line(engine.all_sends[index].delay.line, LONGEST_DELAY_S * sample_rate, blocks)
        _allocate_reverb(engine.all_sends[index].reverb, sample_rate, blocks)
    _prepare_resampler(engine.resampler)
