"""When modulation runs: once a frame, or in shorter steps while something moves fast.

Straight ramps from frame to frame would cut the corners of a short envelope, by more or less as
the note falls in the frame, and would put sidebands around a tremolo.
"""

import math

from synth.dsp.lfo import rate_hz_of
from synth.dsp.maths import at_least, larger, smaller
from synth.dsp.timing import LAGGING, MEASURING, STRAIGHT
from synth.engine.state.channels import Group
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import LFOS
from synth.engine.state.voices import ENVELOPES
from synth.engine.voices.modulation import advance_jumping_lfos, modulate
from synth.jit import Mask, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, lowest, where

_MOST_STEPS = 8
_SHORT_STAGE_S = 0.1


@inline
def _next_step_samples(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> int:
    """An even share of what is left of the frame, or as far as an envelope's corner."""
    shape, state, span = group.shape, group.lanes, engine.span
    wanted, reach = floats(0.0), ints(frame_left)
    for index in range(ENVELOPES):
        if shape.envelopes[index].needs_steps:
            envelope = state.envelopes[index]
            is_short = envelope.length < int(_SHORT_STAGE_S * span.sample_rate)
            wanted = where(is_short, _MOST_STEPS, wanted)
            reach = smaller(reach, envelope.remaining)
    for index in range(LFOS):
        if shape.lfo_steps_per_hz[index] > 0.0:
            rate_hz = rate_hz_of(state.settings.lfo[index], shape.lfos[index], span)
            wanted = at_least(wanted, rate_hz * shape.lfo_steps_per_hz[index])
    lanes &= state.is_occupied
    if not any_lane(lanes & ((wanted >= 1.0) | (reach < frame_left))):
        return frame_left
    steps_a_frame = min(1 - lowest(where(lanes, ints(-wanted), 0)), _MOST_STEPS)
    samples = math.ceil(frame_left / math.ceil(frame_left * steps_a_frame / span.frame_size))
    return max(lowest(where(lanes, smaller(reach, ints(samples)), samples)), 1)


@kernel
def take_step(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> None:
    """Aim `lanes` at the end of their next step."""
    state, samples = group.lanes, _next_step_samples(engine, group, lanes, frame_left)
    jumped = state.may_have_jumped & lanes
    state.may_have_jumped &= ~lanes
    state.next_step = where(lanes, frame_left - samples, state.next_step)
    lag_samples = where(jumped, engine.span.frame_size, state.lag_samples) - samples
    state.lag_samples = where(lanes, larger(lag_samples, ints(0)), state.lag_samples)
    if not any_lane(lanes & (lag_samples > 0)):
        modulate(engine, group, lanes, samples, frame_left, STRAIGHT)
        return
    if any_lane(jumped):
        modulate(engine, group, jumped, 0, frame_left, MEASURING)
    modulate(engine, group, lanes, samples, frame_left, LAGGING)


@kernel
def begin_steps(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> None:
    """At the start of a frame, or of a note."""
    advance_jumping_lfos(engine, group, lanes, frame_left, frame_left)
    group.lanes.may_have_jumped |= lanes
    take_step(engine, group, lanes, frame_left)
