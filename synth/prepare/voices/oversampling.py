"""How much a patch is oversampled, and the filter that brings it back to the output rate."""

import functools

import numpy as np
from numpy.typing import NDArray

from synth.dsp.decimator import DECIMATOR_DELAY
from synth.dsp.filters import LADDER
from synth.dsp.oscillator import GRIT
from synth.engine.state.voices import OSCILLATORS, PatchShape
from synth.patch.table.voice import OSCILLATOR_NAMES
from synth.prepare.structure import Structure

_FACTORS = {"off": 1, "2x": 2, "4x": 4}
# In cycles an output sample: 18 kHz at 44.1 kHz, and what would fold below 20 kHz there.
_PASSBAND, _STOPBAND = 18 / 44.1, 24.1 / 44.1


def _aliases_on_purpose(shape: PatchShape) -> bool:
    """Noise that moves a phase is counted too: what folds back is part of its level."""
    oscillators = [shape.oscillators[index] for index in range(OSCILLATORS)]
    is_gritty = any(each.in_use and each.method == GRIT for each in oscillators)
    is_crushed = shape.analogue.in_use and shape.analogue.uses_crush
    return is_gritty or is_crushed or oscillators[-1].uses_fm or oscillators[-1].uses_am


def oversampling_for(shape: PatchShape, structure: Structure) -> int:
    """`shape` must have its sources, filters and analogue stage."""
    wanted = structure.discrete["voice.oversampling"]
    if wanted in _FACTORS:
        return _FACTORS[wanted]
    if _aliases_on_purpose(shape):
        return 1
    is_nonlinear = shape.analogue.in_use or LADDER in (shape.filters.first, shape.filters.second)
    for index, osc in enumerate(OSCILLATOR_NAMES):
        own = shape.oscillators[index]
        if own.uses_fm and osc in structure.wide_fm:
            return 4
        is_nonlinear |= own.uses_fm or own.uses_am or own.uses_sync
    return 2 if is_nonlinear else 1


@functools.cache
def decimator_taps(oversampling: int) -> NDArray[np.float32]:
    """A least-squares fit, which allows for the two-point mean at the end of each voice."""
    cycles = np.linspace(0, oversampling / 2, 500)
    angles = 2 * np.pi * cycles / oversampling
    distances = np.arange(DECIMATOR_DELAY * oversampling) + 0.5
    responses = 2 * np.cos(np.outer(angles, distances)) * np.cos(angles / 2)[:, None]
    # The bass must be exact, and what folds furthest down is the most audible.
    passing = (cycles <= _PASSBAND) / (0.02 + 0.5 * (cycles / _PASSBAND) ** 2)
    stopping = (cycles >= _STOPBAND) * (10 + 1000 * (cycles - _STOPBAND))
    half = np.linalg.lstsq(responses * (passing + stopping)[:, None], passing, rcond=None)[0]
    # Tap n meets the sample that is n before the first phase of the newest output sample.
    taps = np.concatenate([np.zeros(oversampling - 1), half[::-1], half, [0]])
    return np.ascontiguousarray(taps.reshape(-1, oversampling).T[::-1], np.float32)
