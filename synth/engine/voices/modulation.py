"""A step of a group's modulation: move the sources, run the matrix, and aim every ramp."""

from synth.dsp.amplifier import aim_amplifier
from synth.dsp.analogue import aim_analogue
from synth.dsp.body import evening_gain
from synth.dsp.envelope import EnvelopeRules, advance_envelope, aim_amplifier_envelope
from synth.dsp.filters import aim_filters, brightness_hz
from synth.dsp.maths import at_least, clamp
from synth.dsp.timing import LAGGING, STRAIGHT, Pace
from synth.dsp.tone import aim_tone, is_tone_in_use
from synth.engine.state.channels import Group
from synth.engine.state.controls import SLOTS, VOICE_SLOTS
from synth.engine.state.engine import Engine
from synth.engine.state.voices import ENVELOPES, Expression, Lanes
from synth.engine.voices.matrix import ENV1, advance_lfos, run_matrix
from synth.engine.voices.sources import aim_sources
from synth.jit import Floats, Mask, inline, kernel
from synth.jit.primitives import as_vectors, copy
from synth.jit.vectors import any_lane, floats, where

_FIRST_ENVELOPE_SLOT, _SLOTS_PER_ENVELOPE = SLOTS["env1.t1"], SLOTS["env2.t1"] - SLOTS["env1.t1"]
_SLIDE_CUT_DB, _SLIDE_BOOST_DB, _SOFT_TREBLE_DB, _SOFT_GAIN_DB = 22.0, 7.0, -5.0, -2.5


@inline
def rules_for(engine: Engine, group: Group, index: int) -> EnvelopeRules:
    rules = engine.scratch.rules
    rules.shape, rules.settings = group.shape.envelopes[index], group.lanes.settings.env[index]
    first_slot = _FIRST_ENVELOPE_SLOT + index * _SLOTS_PER_ENVELOPE
    rules.exact_times_s = group.bus.now.voice_settings + first_slot
    rules.sample_rate = engine.span.sample_rate
    return rules


@kernel
def read_settings(group: Group) -> None:
    """Take over the bus's values, if they have changed."""
    if group.settings_version != group.bus.version:
        group.settings_version = group.bus.version
        settings, values = as_vectors(group.lanes.settings), group.bus.now.voice_settings
        for slot in range(VOICE_SLOTS):
            settings[slot] = floats(values[slot])
        run_matrix(group)


@inline
def _smooth(expression: Expression) -> None:
    moves = expression.frames_left > 0.0
    if any_lane(moves):
        step = (expression.target - expression.value) / expression.frames_left
        expression.value = where(moves, expression.value + step, expression.value)
        expression.frames_left = where(moves, expression.frames_left - 1.0, expression.frames_left)


@inline
def smooth_expressions(lanes: Lanes) -> None:
    """Only as a frame begins: their messages may be applied early within one."""
    _smooth(lanes.bend)
    _smooth(lanes.pressure)
    _smooth(lanes.timbre)
    _smooth(lanes.slide)


@inline
def _advance_sources(engine: Engine, group: Group, pace: Pace) -> None:
    shape, lanes, settings = group.shape, group.lanes, group.lanes.settings
    for index in range(ENVELOPES):
        if shape.envelopes[index].in_use:
            envelope, rules = lanes.envelopes[index], rules_for(engine, group, index)
            if index == 0:
                level = aim_amplifier_envelope(envelope, rules, pace)
            else:
                level = advance_envelope(envelope, rules, pace)
            lanes.sources[ENV1 + index] = where(pace.lanes, level, lanes.sources[ENV1 + index])
    advance_lfos(group, pace, engine.span, True)
    glides = pace.lanes & (lanes.glide_left > 0.0)
    if any_lane(glides):
        # 0 / 0 clamps to 0, so a glide that takes no time is over at once.
        glide_s = at_least(settings.voice.glide_s, lanes.least_glide_s)
        left = lanes.glide_left - pace.samples / pace.sample_rate / glide_s
        lanes.glide_left = where(glides, clamp(left, 0.0, 1.0), lanes.glide_left)


@inline
def _aim_tone(group: Group, note: Floats, pace: Pace) -> None:
    lanes = group.lanes
    slide = floats(0.0) if group.shape.routes_timbre else lanes.slide.value
    treble_db = slide * where(slide < 0.0, floats(_SLIDE_CUT_DB), _SLIDE_BOOST_DB)
    treble_db += lanes.softness * _SOFT_TREBLE_DB + group.bus.now.treble_db
    if any_lane(treble_db != 0.0) or is_tone_in_use(lanes.tone):
        aim_tone(lanes.tone, treble_db, lanes.softness * _SOFT_GAIN_DB, note, pace)


@inline
def _aim_modules(group: Group, pace: Pace, own_pace: Pace) -> None:
    """`pace` is at the output rate, and `own_pace` at the voices'."""
    shape, lanes = group.shape, group.lanes
    settings, controls = group.lanes.settings, group.bus.now
    wheel = settings.voice.bend_range * controls.bend
    bend = wheel + lanes.member_bend_range * lanes.bend.value
    glide = lanes.glide_semitones * lanes.glide_left
    note = lanes.pitch + (glide + bend + settings.voice.semitones + controls.tuning)
    gain, pan = aim_sources(group, lanes.pitch + glide, note, wheel, pace, own_pace)
    _aim_tone(group, note, own_pace)
    for side in range(2 if shape.is_stereo else 1):
        aim_filters(lanes.filters[side], settings.filter, settings.filter2, shape.filters, pace)
        if shape.analogue.in_use:
            bright_hz = brightness_hz(settings.filter, settings.filter2, shape.filters)
            aim_analogue(lanes.analogue[side], settings.analogue, bright_hz, own_pace)
    gain *= controls.gain
    if shape.body.kind != 0 and controls.body.evenness > 0.0:
        gain *= evening_gain(controls.body, shape.body, lanes.pitch + glide)
    aim_amplifier(lanes.amplifier, settings.amp, gain, pan + controls.pan, pace)


@inline
def _pace_for(engine: Engine, lanes: Mask, samples: int, frame_left: int) -> Pace:
    pace = engine.scratch.pace
    pace.lanes, pace.samples, pace.per_sample = lanes, samples, 1.0 / max(samples, 1)
    pace.sample_rate, pace.oversampling = engine.span.sample_rate, 1
    pace.frame_left, pace.manner = frame_left, STRAIGHT
    return pace


@inline
def _oversampled(engine: Engine, pace: Pace, oversampling: int) -> Pace:
    if oversampling == 1:
        return pace
    own = engine.scratch.voices.pace
    copy(own, pace)
    own.samples, own.per_sample = pace.samples * oversampling, pace.per_sample / oversampling
    own.sample_rate, own.oversampling = pace.sample_rate * oversampling, oversampling
    return own


@kernel
def advance_jumping_lfos(
    engine: Engine, group: Group, lanes: Mask, samples: int, frame_left: int
) -> None:
    """They go by whole frames, however short the steps are."""
    read_settings(group)
    advance_lfos(group, _pace_for(engine, lanes, samples, frame_left), engine.span, False)


@kernel
def modulate(
    engine: Engine, group: Group, lanes: Mask, samples: int, frame_left: int, manner: int
) -> None:
    """Aim `lanes` at where they should be `samples` from now."""
    pace = _pace_for(engine, lanes, samples, frame_left)
    pace.manner = manner
    if manner == LAGGING:
        pace.lag_share = floats(group.lanes.lag_samples) / engine.span.frame_size
    read_settings(group)
    _advance_sources(engine, group, pace)
    run_matrix(group)
    _aim_modules(group, pace, _oversampled(engine, pace, group.shape.oversampling))


@kernel
def put_at_targets(engine: Engine, group: Group, lanes: Mask, frame_left: int) -> None:
    advance_jumping_lfos(engine, group, lanes, 0, frame_left)
    modulate(engine, group, lanes, 0, frame_left, STRAIGHT)
