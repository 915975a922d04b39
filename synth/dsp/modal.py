"""A struck or plucked body: a sum of modes that each ring and die away, and a burst of noise.

The modes are in rising order, and the upper ones die first, so only those up to the last that still
rings are run.
"""

from typing import Annotated

from synth.dsp.maths import LANE_NUMBERS, OCTAVES_PER_DB, exp2, scramble
from synth.dsp.modal_modes import (
    BLOCKS_AT_ONCE,
    ModalSettings,
    ModeBlock,
    Modes,
    Tuning,
    drop_silent_blocks,
    excite_modes,
    run_modes,
    tune_modes,
)
from synth.dsp.modal_noise import Burst, aim_burst, run_burst, start_burst, start_release_burst
from synth.dsp.timing import MEASURING, Pace, Ramp, Span, aim
from synth.jit import LANES, Array, Floats, Ints, Mask, Struct, kernel
from synth.jit.primitives import as_vectors, sum_each, transpose
from synth.jit.structs import VECTOR_BYTES, bytes_in
from synth.jit.vectors import floats, ints, where

_HIGHEST_HZ, _HIGHEST_CYCLES = 20000.0, 0.48


class ModalShape(Struct):
    in_use: bool
    block_count: int
    blocks: Array[ModeBlock]  # always for MOST_MODES, since a voice may ring on from another shape


class Modal(Struct):
    level: Ramp
    is_struck: Mask
    was_released: Mask
    ringing_blocks: Ints
    tuning: Tuning
    present_tuning: Tuning
    burst: Burst
    modes: Annotated[Array[Modes], LANES]  # the one thing that is not kept a voice to a lane


@kernel
def strike_modal(state: Modal, lanes: Mask, seed: int) -> None:
    """The strike itself comes when the lanes are next aimed, with the settings of that moment."""
    state.is_struck |= lanes
    state.burst.counter = where(lanes, scramble(ints(seed + 3)), state.burst.counter)


@kernel
def _read_tuning(
    tuning: Tuning, settings: ModalSettings, note: Floats, is_released: Mask, pace: Pace
) -> None:
    output_rate = pace.sample_rate / pace.oversampling
    tuning.note_hz = exp2((note + settings.semitones - 69.0) / 12.0) * 440.0
    # It rises tenfold with each quarter of the stiffness.
    tuning.inharmonicity = (exp2(settings.stiffness * (80 * OCTAVES_PER_DB)) - 1.0) * 1e-5
    tuning.unevenness, tuning.detune_cents = settings.unevenness, settings.detune_cents
    tuning.decay_s, tuning.damping_hz = settings.decay_s, settings.damping_hz
    tuning.damper = where(is_released, settings.damper, 0.0)
    tuning.first_share = 1.0 / (1.0 + settings.second_level)
    tuning.second_decay = settings.second_decay
    tuning.ceiling_hz = floats(min(_HIGHEST_HZ, _HIGHEST_CYCLES * output_rate))
    tuning.period_s = floats(1.0 / pace.sample_rate)


@kernel
def _take_up_tuning(state: Modal, lanes: Mask) -> Mask:
    """Returns those of the lanes in which it differs from the one that the modes have."""
    wanted, present = as_vectors(state.tuning), as_vectors(state.present_tuning)
    differs = lanes & ~lanes
    for index in range(bytes_in(state.tuning) // VECTOR_BYTES):
        differs |= lanes & (wanted[index] != present[index])
        present[index] = where(lanes, wanted[index], present[index])
    return differs


@kernel
def aim_modal(
    state: Modal,
    settings: ModalSettings,
    shape: ModalShape,
    note: Floats,
    is_released: Mask,
    pace: Pace,
) -> None:
    aim(state.level, settings.level, pace)
    if pace.manner == MEASURING:
        return
    tuning, struck = state.tuning, state.is_struck & pace.lanes
    _read_tuning(tuning, settings, note, is_released, pace)
    tuning.key = where(struck, note, tuning.key)
    retuned = _take_up_tuning(state, pace.lanes) | struck
    for lane in range(LANES):
        modes, count = state.modes[lane], state.ringing_blocks[lane]
        if struck[lane]:
            excite_modes(modes, shape.blocks, shape.block_count, settings, tuning, lane)
            count = max(count, shape.block_count)
        if count > 0 and pace.lanes[lane]:
            count = drop_silent_blocks(modes, count)
            # A change of shape comes with a pace of no samples.
            if retuned[lane] or pace.samples == 0:
                tune_modes(modes, shape.blocks, count, tuning, lane)
            state.ringing_blocks = where(ints(LANE_NUMBERS) == lane, count, state.ringing_blocks)
    state.is_struck &= ~struck
    start_burst(state.burst, struck, settings, note)
    start_release_burst(state.burst, pace.lanes & is_released & ~state.was_released, settings)
    state.was_released = (state.was_released & ~pace.lanes) | (is_released & pace.lanes)
    aim_burst(state.burst, settings, pace)


@kernel
def run_modal(state: Modal, out: Array[Floats], spare: Array[Floats], span: Span) -> None:
    """`out` first takes eight samples of one voice a row, and is then turned to a voice a lane."""
    for lane in range(LANES):
        count = state.ringing_blocks[lane]
        for first in range(0, count, BLOCKS_AT_ONCE):
            run_modes(state.modes[lane], first, spare, span.count)
        for i in range(0, span.count, LANES):
            out[i + lane] = sum_each(spare + i) if count > 0 else floats(0.0)
    for i in range(0, span.count, LANES):
        transpose(out + i, out + i)
    run_burst(state.burst, out, spare, span.count)
