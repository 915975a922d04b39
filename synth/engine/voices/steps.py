"""When modulation runs: once a frame, or in shorter steps while something moves fast.

Straight ramps from frame to frame would cut the corners of a short envelope, by more or less as
the note falls in the frame, and would put sidebands around a tremolo.
"""

import math

from synth.dsp.lfo import rate_hz_of
from synth.dsp.maths import at_least, larger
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
def _steps_a_frame(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> int:
    shape, state, steps = group.shape, group.lanes, floats(0.0)
    lanes &= state.is_occupied
    short = int(_SHORT_STAGE_S * engine.span.sample_rate)
    for index in range(ENVELOPES):
        envelope = state.envelopes[index]
        is_fast = (envelope.length < short) | (envelope.remaining < frame_left)
        if shape.envelopes[index].needs_steps and any_lane(lanes & is_fast):
            return _MOST_STEPS
    for index in range(LFOS):
        steps_per_hz = shape.lfo_steps_per_hz[index]
        if steps_per_hz > 0.0:
            rate_hz = rate_hz_of(state.settings.lfo[index], shape.lfos[index], engine.span)
            steps = at_least(steps, rate_hz * steps_per_hz)
    return min(1 - lowest(where(lanes, ints(-steps), 0)), _MOST_STEPS)


@kernel
def take_step(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> None:
    """Aim `lanes` at the end of their next step."""
    state, frame_size, samples = group.lanes, engine.span.frame_size, frame_left
    steps = _steps_a_frame(engine, group, lanes, frame_left)
    if steps > 1:
        samples = math.ceil(frame_left / math.ceil(frame_left * steps / frame_size))
    jumped = state.may_have_jumped & lanes
    state.may_have_jumped &= ~lanes
    state.next_step = where(lanes, frame_left - samples, state.next_step)
    lag_samples = where(jumped, frame_size, state.lag_samples) - samples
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
