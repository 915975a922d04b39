"""When modulation runs: once a frame, or in shorter steps while something moves fast.

Straight ramps from frame to frame would cut the corners of a short envelope, by more or less as
the note falls in the frame, and would put sidebands around a tremolo.
"""

from synth.dsp.lfo import rate_hz_of
from synth.dsp.maths import at_least, larger, smaller
from synth.dsp.timing import LAGGING, MEASURING, STRAIGHT
from synth.engine.state.channels import Group
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import LFOS
from synth.engine.state.voices import ENVELOPES
from synth.engine.voices.modulation import advance_jumping_lfos, modulate
from synth.engine.voices.sources import longest_step
from synth.jit import Floats, Ints, Mask, inline, kernel
from synth.jit.vectors import any_lane, floats, ints, lowest, where

_MOST_STEPS = 8
_SHORT_STAGE_S = 0.1


@inline
def _rounded_up(value: Floats) -> Ints:
    whole = ints(value)
    return where(floats(whole) < value, whole + 1, whole)


@inline
def _step_lengths(engine: Engine, group: Group, frame_left: int) -> Ints:
    """An even share of what is left of the frame, or as far as an envelope's corner."""
    shape, state, span = group.shape, group.lanes, engine.span
    wanted, reach = floats(0.0), smaller(ints(frame_left), longest_step(group))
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
    if any_lane(wanted >= 1.0):
        steps_a_frame = floats(smaller(ints(wanted) + 1, ints(_MOST_STEPS)))
        steps = _rounded_up(steps_a_frame * frame_left / span.frame_size)
        reach = smaller(reach, _rounded_up(frame_left / floats(steps)))
    return where(state.is_occupied, larger(reach, ints(1)), 0)


@inline
def _take_step(engine: Engine, group: Group, lanes: Mask, samples: int, frame_left: int) -> None:
    state = group.lanes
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
def take_steps(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> None:
    """Aim each of `lanes` at the end of its own next step, so that no voice affects another."""
    lengths = _step_lengths(engine, group, frame_left)
    while any_lane(lanes):
        samples = lowest(where(lanes & (lengths > 0), lengths, frame_left))
        alike = lanes & (lengths <= samples)  # with the empty lanes
        _take_step(engine, group, alike, samples, frame_left)
        lanes &= ~alike


@kernel
def begin_steps(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> None:
    """At the start of a frame, or of a note."""
    advance_jumping_lfos(engine, group, lanes, frame_left, frame_left)
    group.lanes.may_have_jumped |= lanes
    take_steps(engine, group, lanes, frame_left)
