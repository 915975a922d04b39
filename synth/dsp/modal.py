"""A struck or plucked body: a sum of modes that each ring and die away, and a burst of noise.

The modes are in rising order, and the upper ones die first, so only those up to the last that still
rings are run.
"""

from synth.dsp.maths import OCTAVES_PER_DB, exp2, scramble
from synth.dsp.modal_modes import (
    BLOCKS_AT_ONCE,
    MOST_MODES,
    Bodies,
    ModalSettings,
    ModeBlock,
    Modes,
    excite_modes,
    run_modes,
    tune_modes,
)
from synth.dsp.modal_noise import Burst, aim_burst, run_burst, start_burst
from synth.dsp.timing import Pace, Ramp, Span, aim
from synth.jit import LANES, Array, Floats, Ints, Mask, Struct, kernel
from synth.jit.memory import sum_each, transpose
from synth.jit.vectors import floats, ints, where

_HIGHEST_HZ, _HIGHEST_CYCLES = 20000.0, 0.48
_LANE_NUMBERS = tuple(range(LANES))


class ModalShape(Struct):
    in_use: bool
    block_count: int
    blocks: Array[ModeBlock]  # always for MOST_MODES, since a voice may ring on from another shape


class Modal(Struct):
    level: Ramp
    is_struck: Mask
    ringing_blocks: Ints
    bodies: Bodies
    burst: Burst
    modes: Modes


@kernel
def strike_modal(state: Modal, lanes: Mask, seed: int) -> None:
    """The strike itself comes when the lanes are next aimed, with the settings of that moment."""
    state.is_struck |= lanes
    state.burst.counter = where(lanes, scramble(ints(seed + 3)), state.burst.counter)


@kernel
def aim_modal(
    state: Modal,
    settings: ModalSettings,
    shape: ModalShape,
    note: Floats,
    is_released: Mask,
    pace: Pace,
) -> None:
    bodies, struck = state.bodies, state.is_struck & pace.lanes
    output_rate = pace.sample_rate / pace.oversampling
    bodies.note_hz = exp2((note + settings.semitones - 69.0) / 12.0) * 440.0
    # It rises tenfold with each quarter of the stiffness.
    bodies.inharmonicity = (exp2(settings.stiffness * (80 * OCTAVES_PER_DB)) - 1.0) * 1e-5
    bodies.damper = where(is_released, settings.damper, 0.0)
    bodies.ceiling_hz = floats(min(_HIGHEST_HZ, _HIGHEST_CYCLES * output_rate))
    bodies.period_s = floats(1.0 / pace.sample_rate)
    bodies.key_seed = where(struck, ints(note + 0.5) * (4 * MOST_MODES), bodies.key_seed)
    for lane in range(LANES):
        count = state.ringing_blocks[lane]
        if struck[lane]:
            excite_modes(state.modes, shape.blocks, shape.block_count, settings, bodies, lane)
            count = max(count, shape.block_count)
        if count > 0 and pace.lanes[lane]:
            count = tune_modes(state.modes, shape.blocks, count, settings, bodies, lane)
            state.ringing_blocks = where(ints(_LANE_NUMBERS) == lane, count, state.ringing_blocks)
    state.is_struck &= ~struck
    start_burst(state.burst, struck, settings.noise_db)
    aim_burst(state.burst, settings, pace)
    aim(state.level, settings.level, pace)


@kernel
def run_modal(state: Modal, out: Array[Floats], spare: Array[Floats], span: Span) -> None:
    """`out` first takes eight samples of one voice a row, and is then turned to a voice a lane."""
    for lane in range(LANES):
        count = state.ringing_blocks[lane]
        for first in range(0, count, BLOCKS_AT_ONCE):
            run_modes(state.modes, first, lane, spare, span.count)
        for i in range(0, span.count, LANES):
            out[i + lane] = sum_each(spare + i) if count > 0 else floats(0.0)
    for i in range(0, span.count, LANES):
        transpose(out + i, out + i)
    run_burst(state.burst, out, span.count)
