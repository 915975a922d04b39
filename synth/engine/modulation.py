"""A group's work once a frame: move the sources, run the matrix, and aim every ramp."""

from synth.dsp.amplifier import aim_amplifier
from synth.dsp.analogue import aim_analogue
from synth.dsp.envelope import EnvelopeRules, advance_envelope, aim_amplifier_envelope
from synth.dsp.filters import OFF, aim_filter
from synth.dsp.lfo import advance_lfo
from synth.dsp.maths import at_least, clamp, exp2
from synth.dsp.noise import aim_noise
from synth.dsp.oscillator import aim_oscillator
from synth.dsp.timing import Pace
from synth.engine.settings import ENVELOPES, LFOS, OSCILLATORS, SLOTS, VOICE_SLOTS
from synth.engine.state import NO_SOURCE, VOICE_SOURCES, Engine, Expression, Group
from synth.jit import Floats, Mask, inline, kernel
from synth.jit.memory import as_vectors
from synth.jit.vectors import any_lane, floats, where
from synth.patch.table import SOURCES

ENV1, LFO1, VELOCITY, NOTE, RANDOM, MODWHEEL, PRESSURE, BEND, TIMBRE = map(
    SOURCES.index,
    ["env1", "lfo1", "velocity", "note", "random", "modwheel", "pressure", "bend", "timbre"],
)
_FIRST_ENVELOPE_SLOT, _SLOTS_PER_ENVELOPE = SLOTS["env1.t1"], SLOTS["env2.t1"] - SLOTS["env1.t1"]
_MODWHEEL_CONTROLLER = 1
_MIDDLE_C = 60.0


@inline
def rules_for(engine: Engine, group: Group, index: int) -> EnvelopeRules:
    rules = engine.scratch.rules
    rules.shape, rules.settings = group.sound.envelopes[index], group.lanes.settings.env[index]
    first_slot = _FIRST_ENVELOPE_SLOT + index * _SLOTS_PER_ENVELOPE
    rules.exact_times_s = group.strip.now.voice_settings + first_slot
    rules.sample_rate = engine.span.sample_rate
    return rules


@inline
def _source(group: Group, index: int) -> Floats:
    if index < VOICE_SOURCES:
        return group.lanes.sources[index]
    return floats(group.strip.now.controllers[index - VOICE_SOURCES])


@kernel
def run_matrix(group: Group) -> None:
    sound, lanes, controls = group.sound, group.lanes, group.strip.now
    lanes.sources[NOTE] = (
        lanes.pitch + lanes.glide_semitones * lanes.glide_left - _MIDDLE_C
    ) / 12.0
    lanes.sources[MODWHEEL] = floats(controls.controllers[_MODWHEEL_CONTROLLER])
    lanes.sources[PRESSURE] = at_least(lanes.pressure.value, floats(controls.pressure))
    lanes.sources[BEND] = clamp(lanes.bend.value + controls.bend, -1.0, 1.0)
    lanes.sources[TIMBRE] = lanes.timbre.value
    settings, routes = as_vectors(lanes.settings), sound.routes
    for index in range(sound.target_count):
        target = sound.targets[index]
        total = floats(0.0)
        for number in range(target.route_count):
            route = routes[number]
            term = _source(group, route.source) * route.amount
            total += term if route.via == NO_SOURCE else term * _source(group, route.via)
        routes = routes + target.route_count
        base = controls.voice_settings[target.slot]
        value = exp2(total) * base if target.in_octaves else total + base
        settings[target.slot] = clamp(value, target.minimum, target.maximum)


@kernel
def read_settings(group: Group) -> None:
    """Take over the strip's values, if they have changed."""
    if group.settings_version != group.strip.version:
        group.settings_version = group.strip.version
        settings, values = as_vectors(group.lanes.settings), group.strip.now.voice_settings
        for slot in range(VOICE_SLOTS):
            settings[slot] = floats(values[slot])
        run_matrix(group)


@inline
def _smooth(expression: Expression, lanes: Mask) -> None:
    moves = lanes & (expression.frames_left > 0.0)
    if any_lane(moves):
        step = (expression.target - expression.value) / expression.frames_left
        expression.value = where(moves, expression.value + step, expression.value)
        expression.frames_left = where(moves, expression.frames_left - 1.0, expression.frames_left)


@inline
def _advance_sources(engine: Engine, group: Group, pace: Pace) -> None:
    sound, lanes, settings = group.sound, group.lanes, group.lanes.settings
    for index in range(ENVELOPES):
        if sound.envelopes[index].in_use:
            envelope, rules = lanes.envelopes[index], rules_for(engine, group, index)
            if index == 0:
                level = aim_amplifier_envelope(envelope, rules, pace)
            else:
                level = advance_envelope(envelope, rules, pace)
            lanes.sources[ENV1 + index] = where(pace.lanes, level, lanes.sources[ENV1 + index])
    for index in range(LFOS):
        if sound.lfos[index].in_use:
            lfo, shape = lanes.lfos[index], sound.lfos[index]
            lanes.sources[LFO1 + index] = advance_lfo(lfo, settings.lfo[index], shape, pace)
    glides = pace.lanes & (lanes.glide_left > 0.0)
    if any_lane(glides):
        # 0 / 0 clamps to 0, so a glide that takes no time is over at once.
        left = lanes.glide_left - pace.samples / pace.sample_rate / settings.voice.glide_s
        lanes.glide_left = where(glides, clamp(left, 0.0, 1.0), lanes.glide_left)
    if pace.samples > 0:
        _smooth(lanes.bend, pace.lanes)
        _smooth(lanes.pressure, pace.lanes)
        _smooth(lanes.timbre, pace.lanes)


@inline
def _aim_modules(group: Group, pace: Pace) -> None:
    sound, lanes = group.sound, group.lanes
    settings, controls = group.lanes.settings, group.strip.now
    bend = settings.voice.bend_range * controls.bend + lanes.member_bend_range * lanes.bend.value
    glide = lanes.glide_semitones * lanes.glide_left
    note = lanes.pitch + (glide + bend + settings.voice.semitones + controls.tuning)
    for index in range(OSCILLATORS):
        shape = sound.oscillators[index]
        if shape.in_use:
            aim_oscillator(lanes.oscillators[index], settings.osc[index], shape, note, pace)
    if sound.uses_noise:
        aim_noise(lanes.noise, settings.noise, sound.noise_is_held, pace)
    for side in range(2 if sound.is_stereo else 1):
        if sound.filter_response != OFF:
            aim_filter(lanes.filters[side], settings.filter, sound.filter_response, pace)
        if sound.analogue.in_use:
            aim_analogue(lanes.analogue[side], settings.analogue, pace)
    aim_amplifier(lanes.amplifier, settings.amp, controls.gain, controls.pan, pace)


@kernel
def modulate(engine: Engine, group: Group, lanes: Mask, samples: int) -> None:
    """Aim `lanes` at where they should be `samples` from now. With 0, put them there."""
    pace = engine.scratch.pace
    pace.lanes, pace.samples, pace.per_sample = lanes, samples, 1.0 / max(samples, 1)
    pace.sample_rate = engine.span.sample_rate
    read_settings(group)
    _advance_sources(engine, group, pace)
    run_matrix(group)
    _aim_modules(group, pace)
