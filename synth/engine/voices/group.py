"""The audio of eight voices: sources, filters, analogue stage and amplifier, a pass each."""

from synth.dsp.amplifier import has_faded_out, run_amplifier, run_fade
from synth.dsp.analogue import run_analogue
from synth.dsp.decimator import DECIMATOR_DELAY
from synth.dsp.envelope import IDLE, aim_step, turn_corners
from synth.dsp.filters import run_filters
from synth.dsp.maths import at_least, clamp, smaller, smoothstep
from synth.dsp.timing import LONGEST_SPAN, Span
from synth.dsp.tone import is_tone_in_use, run_tone
from synth.engine.pools import clear_lane, free_voice
from synth.engine.state.channels import Group
from synth.engine.state.engine import Engine
from synth.engine.state.voices import Lanes, VoiceBuffers
from synth.engine.voices.modulation import rules_for
from synth.engine.voices.sources import have_sources_ended, run_sources
from synth.engine.voices.steps import take_steps
from synth.jit import LANES, Array, Floats, Mask, inline, kernel
from synth.jit.vectors import any_lane, count_lanes, floats, lowest, magnitude, where

_ABSURD = 1e6
_SCATTER, _PEAK_FALL = 40503, 0.985


@inline
def sums_for(scratch: VoiceBuffers, oversampling: int) -> Array[Floats]:
    """A row for the left and one for the right, for each phase of the voices with this factor."""
    return scratch.sums + 2 * (oversampling - 1) * LONGEST_SPAN


@kernel
def free_ended_voices(engine: Engine, group: Group) -> None:
    lanes = group.lanes
    has_ended = (lanes.envelopes[0].stage == IDLE) | has_faded_out(lanes.amplifier)
    if any_lane(have_sources_ended(group) & lanes.is_occupied):
        has_ended |= have_sources_ended(group)
        engine.last_sound_at = max(engine.last_sound_at, engine.span.clock)
    # An empty lane counts as ended, and so does one that was cleared for its rubbish.
    if count_lanes(~has_ended) == group.voice_count:
        return
    for lane in range(LANES):
        voice = group.voices[lane]
        if voice is not None and has_ended[lane]:
            free_voice(engine, voice)


@kernel
def _crossfade(group: Group, signal: Array[Floats], span: Span) -> None:
    """Where only one of the two shapes is delayed by a decimator, the other one waits for it."""
    wait = DECIMATOR_DELAY if group.crosses_decimator else 0
    length = span.frame_size - wait * span.oversampling
    done = span.frame_size - span.frame_left - (wait if span.oversampling == 1 else 0)
    for i in range(span.count):
        share = smoothstep(clamp(floats((done + i) / length), 0.0, 1.0))
        signal[i] *= share if group.crossfade > 0 else 1.0 - share


@kernel
def _run_side(engine: Engine, group: Group, side: int, signal: Array[Floats], count: int) -> Mask:
    """Returns the lanes that have gone wrong, which it has silenced."""
    shape, lanes, scratch = group.shape, group.lanes, engine.scratch.voices
    oversampling, samples = shape.oversampling, scratch.span.count
    run_filters(lanes.filters[side], shape.filters, signal, scratch.wave, oversampling, count)
    # Rubbish stays in a filter once it is there, so the last sample of each phase tells.
    size = floats(0.0)
    for i in range(samples - oversampling, samples):
        size += magnitude(signal[i])
    is_broken = ~(size < _ABSURD)
    run_analogue(
        lanes.analogue[side], shape.analogue, oversampling > 1, signal, scratch.wave, samples
    )
    if any_lane(is_broken):
        for i in range(samples):
            signal[i] = where(is_broken, 0.0, signal[i])
    if group.crossfade != 0:
        _crossfade(group, signal, scratch.span)
    return is_broken


@inline
def _follow_peak(lanes: Lanes, signal: Array[Floats], span: Span) -> None:
    """From one sample a frame. Its place moves about, so that no pitch is always caught at zero."""
    done = span.frame_size - span.frame_left
    frame = (span.clock - done) // span.frame_size
    place = (frame * _SCATTER >> 8 & 0xFF) * span.frame_size // 256 - done
    if 0 <= place < span.count:
        lanes.source_peak = at_least(lanes.source_peak * _PEAK_FALL, magnitude(signal[place]))


@kernel
def _run_passes(engine: Engine, group: Group, start: int, count: int) -> None:
    """Add `count` output samples to the sums, from `start` on."""
    shape, lanes, scratch = group.shape, group.lanes, engine.scratch.voices
    left, right = scratch.left, scratch.right if shape.is_stereo else scratch.left
    run_sources(engine, group)
    is_broken = _run_side(engine, group, 0, left, count)
    if shape.is_stereo:
        is_broken |= _run_side(engine, group, 1, right, count)
    if is_tone_in_use(lanes.tone):
        run_tone(lanes.tone, left, right, scratch.span.count)
    _follow_peak(lanes, left, scratch.span)
    run_fade(lanes.amplifier, left, right, shape.oversampling, count)
    sums = sums_for(scratch, shape.oversampling) + start
    run_amplifier(lanes.amplifier, lanes.envelopes[0], left, right, sums, shape.oversampling, count)
    if any_lane(is_broken):
        engine.faults += 1
        for lane in range(LANES):
            if is_broken[lane]:
                clear_lane(group, lane)


@kernel
def run_group(engine: Engine, group: Group, clock: int, frame_left: int, count: int) -> None:
    """Add to its bus's sums. The passes stop for each step of modulation and each corner."""
    lanes, span, oversampling = group.lanes, engine.scratch.voices.span, group.shape.oversampling
    span.oversampling, span.sample_rate = oversampling, engine.span.sample_rate * oversampling
    span.frame_size = engine.span.frame_size * oversampling
    envelope, longest, done = lanes.envelopes[0], LONGEST_SPAN // oversampling, 0
    while done < count:
        is_due = lanes.next_step >= frame_left
        if any_lane(is_due):
            take_steps(engine, group, is_due, frame_left)
        steady = lowest(smaller(envelope.remaining, frame_left - lanes.next_step))
        steady = min(steady, count - done, longest)
        if steady > 0:
            span.clock, span.count = (clock + done) * oversampling, steady * oversampling
            span.frame_left = frame_left * oversampling
            _run_passes(engine, group, done, steady)
            done, frame_left = done + steady, frame_left - steady
        if any_lane(envelope.remaining == 0):
            corners = turn_corners(envelope, rules_for(engine, group, 0))
            aim_step(envelope, lanes.settings.env[0], corners, frame_left)
            if any_lane(corners & lanes.is_occupied):
                heard_at = clock + done + (DECIMATOR_DELAY if oversampling > 1 else 0)
                engine.last_sound_at = max(engine.last_sound_at, heard_at)
