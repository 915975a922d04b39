"""Routings to the effects, which have one value for a whole bus.

Macros, controllers and free LFOs belong to the channel, and move whether or not a note sounds.
Every other source is that of the newest voice, and keeps its last value once there is none.
"""

from synth.dsp.lfo import read_lfo, start_lfo
from synth.engine.codes import WHEEL
from synth.engine.pools import all_lanes
from synth.engine.state.channels import UNSET, Bus
from synth.engine.state.controls import FIRST_EFFECT_SLOT, LFO_SLOT, LFO_SLOTS, PAN_SLOT
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import LFOS, VOICE_SOURCES
from synth.engine.voices.matrix import BEND, LFO1, MODWHEEL, PRESSURE, free_cycles, routed_value
from synth.engine.voices.voice import newest_voice
from synth.jit import LANES, kernel
from synth.jit.primitives import as_numbers, as_vectors
from synth.jit.vectors import floats, ints

_FONT_REVERB, _FONT_CHORUS = 1.0, 0.5  # the mixes for a font's full sends


@kernel
def _read_sources(engine: Engine, bus: Bus) -> None:
    own, voice = bus.inserts.modulators, newest_voice(bus, bus.channel, UNSET)
    own.sources[MODWHEEL] = floats(bus.now.controllers[WHEEL])
    own.sources[PRESSURE], own.sources[BEND] = floats(bus.now.pressure), floats(bus.now.bend)
    own.age = min(own.age + engine.span.frame_size, 1 << 30)
    if voice is not None:
        lanes, own.newest_order = voice.group.lanes, voice.order
        for index in range(VOICE_SOURCES):
            own.sources[index] = floats(lanes.sources[index][voice.lane])
        for index in range(LFOS):
            if voice.group.shape.lfos[index].in_use:
                own.age = lanes.lfos[index].age[voice.lane]


@kernel
def _read_free_lfo(engine: Engine, bus: Bus, index: int) -> None:
    own, shape = bus.inserts.modulators, bus.part.shape.lfos[index]
    values = bus.inserts.now.voice_settings + (LFO_SLOT + index * LFO_SLOTS)
    for slot in range(LFO_SLOTS):
        as_vectors(own.lfo_settings)[slot] = floats(values[slot])
    start_lfo(own.lfo, all_lanes(), free_cycles(engine, bus, shape, index, 0), index)
    own.lfo.age = ints(own.age)
    own.sources[LFO1 + index] = read_lfo(own.lfo, own.lfo_settings, shape, engine.span.sample_rate)


@kernel
def _run_routings(bus: Bus) -> None:
    matrix, sources = bus.part.shape.matrix, bus.inserts.modulators.sources
    for index in range(matrix.bus_target_count):
        target = matrix.bus_targets[index]
        as_numbers(bus.inserts.now)[target.slot] = routed_value(target, sources, bus.now)[0]


@kernel
def _send_as_the_font_does(bus: Bus) -> None:
    """A bus has one send of each kind, so it takes its regions' mean, weighted by their power."""
    playing, before, now = bus.part.shape.playing, bus.inserts.before, bus.inserts.now
    weight = reverb = chorus = 0.0
    group = bus.groups
    while group is not None:
        sampler = group.lanes.sampler
        for lane in range(LANES if group.shape.library is not None else 0):
            if group.voices[lane] is not None:
                power = sampler.gain[lane] ** 2 + 1e-12
                weight += power
                reverb += power * sampler.values.reverb[lane]
                chorus += power * sampler.values.chorus[lane]
        group = group.next
    if not playing.keeps_reverb:
        now.reverb.mix = min(_FONT_REVERB * reverb / weight, 1.0) if weight else before.reverb.mix
    if not playing.keeps_chorus:
        now.chorus.mix = _FONT_CHORUS * chorus / weight if weight else before.chorus.mix


@kernel
def keep_effect_settings(bus: Bus) -> None:
    """Make the present values those that this frame starts from."""
    before, now = as_numbers(bus.inserts.before), as_numbers(bus.inserts.now)
    for slot in range(FIRST_EFFECT_SLOT, PAN_SLOT + 1):
        before[slot] = now[slot]


@kernel
def modulate_effects(engine: Engine, bus: Bus) -> None:
    """Work out the values for the end of this frame. The voices must have been modulated."""
    shape, now, plain = bus.part.shape, as_numbers(bus.inserts.now), as_numbers(bus.now)
    is_routed = shape.matrix.bus_target_count > 0
    for slot in range(LFO_SLOT if is_routed else FIRST_EFFECT_SLOT, PAN_SLOT + 1):
        now[slot] = plain[slot]
    library = shape.library
    if shape.playing.is_general_midi and library is not None and library.sampler.is_font:
        _send_as_the_font_does(bus)
    if not is_routed:
        return
    _read_sources(engine, bus)
    _run_routings(bus)  # for the LFOs' own settings
    for index in range(LFOS):
        if shape.lfos[index].is_read_by_bus:
            _read_free_lfo(engine, bus, index)
    _run_routings(bus)
