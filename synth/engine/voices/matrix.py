"""The routing matrix, and the LFOs that feed it."""

from synth.dsp.lfo import advance_lfo, start_lfo
from synth.dsp.maths import at_least, clamp, exp2
from synth.dsp.timing import Pace
from synth.engine.codes import WHEEL
from synth.engine.state.channels import Bus, Group
from synth.engine.state.controls import LFO_RATE_SLOTS
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import LFOS, NO_SOURCE, VOICE_SOURCES
from synth.jit import Floats, Mask, inline, kernel
from synth.jit.memory import as_vectors
from synth.jit.vectors import floats
from synth.patch.table.modulators import SOURCES

ENV1, LFO1, VELOCITY, NOTE, RANDOM, MODWHEEL, PRESSURE, BEND, TIMBRE = map(
    SOURCES.index,
    ["env1", "lfo1", "velocity", "note", "random", "modwheel", "pressure", "bend", "timbre"],
)
_MIDDLE_C = 60.0


@inline
def _source(group: Group, index: int) -> Floats:
    if index < VOICE_SOURCES:
        return group.lanes.sources[index]
    return floats(group.bus.now.controllers[index - VOICE_SOURCES])


@kernel
def run_matrix(group: Group) -> None:
    matrix, lanes, controls = group.shape.matrix, group.lanes, group.bus.now
    lanes.sources[NOTE] = (
        lanes.pitch + lanes.glide_semitones * lanes.glide_left - _MIDDLE_C
    ) / 12.0
    lanes.sources[MODWHEEL] = floats(controls.controllers[WHEEL])
    lanes.sources[PRESSURE] = at_least(lanes.pressure.value, floats(controls.pressure))
    lanes.sources[BEND] = clamp(lanes.bend.value + controls.bend, -1.0, 1.0)
    lanes.sources[TIMBRE] = lanes.timbre.value
    settings, routes = as_vectors(lanes.settings), matrix.routes
    for index in range(matrix.target_count):
        target = matrix.targets[index]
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
def start_lfos(engine: Engine, group: Group, lane: Mask, seed: int) -> None:
    for index in range(LFOS):
        lfo = group.lanes.lfos[index]
        if group.shape.lfos[index].runs_free:
            # The bus's count is already at the end of the frame.
            ahead_s = engine.span.frame_left / engine.span.sample_rate
            ahead = group.bus.now.voice_settings[LFO_RATE_SLOTS[index]] * ahead_s
            start_lfo(lfo, lane, max(group.bus.lfo_cycles[index] - ahead, 0.0), index)
        else:
            start_lfo(lfo, lane, 0.0, seed + index)


@inline
def advance_lfos(group: Group, pace: Pace) -> None:
    lanes = group.lanes
    for index in range(LFOS):
        shape, settings = group.shape.lfos[index], lanes.settings.lfo[index]
        if shape.in_use:
            lanes.sources[LFO1 + index] = advance_lfo(lanes.lfos[index], settings, shape, pace)


@kernel
def run_free_lfos(engine: Engine, bus: Bus, samples: int) -> None:
    for index in range(LFOS):
        rate_hz = bus.now.voice_settings[LFO_RATE_SLOTS[index]]
        bus.lfo_cycles[index] += rate_hz * samples / engine.span.sample_rate
