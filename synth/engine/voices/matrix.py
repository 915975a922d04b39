"""The routing matrix, and the LFOs that feed it."""

from synth.dsp.lfo import LfoShape, advance_lfo, locked_cycles, start_lfo
from synth.dsp.maths import at_least, clamp, exp2
from synth.dsp.timing import Pace, Span
from synth.engine.codes import WHEEL
from synth.engine.state.channels import Bus, Group
from synth.engine.state.controls import LFO_SLOT, LFO_SLOTS, Controls
from synth.engine.state.engine import Engine
from synth.engine.state.matrix import (
    FIRST_CONTROLLER_SOURCE,
    LFOS,
    NO_SOURCE,
    VOICE_SOURCES,
    Target,
)
from synth.jit import Array, Floats, Mask, inline, kernel
from synth.jit.primitives import as_numbers, as_vectors
from synth.jit.vectors import floats
from synth.patch.table.modulators import SOURCES

ENV1, LFO1, VELOCITY, NOTE, RANDOM, MODWHEEL, PRESSURE, BEND, TIMBRE = map(
    SOURCES.index,
    ["env1", "lfo1", "velocity", "note", "random", "modwheel", "pressure", "bend", "timbre"],
)
_MIDDLE_C = 60.0


@inline
def _source(index: int, sources: Array[Floats], controls: Controls) -> Floats:
    if index < VOICE_SOURCES:
        return sources[index]
    if index < FIRST_CONTROLLER_SOURCE:
        return floats(controls.macro[index - VOICE_SOURCES].value)
    return floats(controls.controllers[index - FIRST_CONTROLLER_SOURCE])


@inline
def routed_value(target: Target, sources: Array[Floats], controls: Controls) -> Floats:
    total = floats(0.0)
    for number in range(target.route_count):
        route = target.routes[number]
        term = _source(route.source, sources, controls) * route.amount
        total += term if route.via == NO_SOURCE else term * _source(route.via, sources, controls)
    base = as_numbers(controls)[target.slot]
    value = exp2(total) * base if target.in_octaves else total + base
    return clamp(value, target.minimum, target.maximum)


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
    settings = as_vectors(lanes.settings)
    for index in range(matrix.target_count):
        target = matrix.targets[index]
        settings[target.slot] = routed_value(target, lanes.sources, controls)


@inline
def _free_rate_hz(bus: Bus, index: int) -> float:
    """Where effects follow an LFO, the bus's count follows the routings to its rate."""
    is_routed = bus.part.shape.lfos[index].is_read_by_bus
    slot = LFO_SLOT + index * LFO_SLOTS
    routed_hz = bus.inserts.now.voice_settings[slot] if is_routed else 0.0
    return routed_hz if routed_hz > 0.0 else bus.now.voice_settings[slot]


@kernel
def free_cycles(engine: Engine, bus: Bus, shape: LfoShape, index: int, samples_left: int) -> float:
    """Where a free LFO stands, so many samples before the frame's end."""
    if shape.beats > 0.0:
        return locked_cycles(shape, engine.span, samples_left)
    ahead = _free_rate_hz(bus, index) * samples_left / engine.span.sample_rate
    return max(bus.lfo_cycles[index] - ahead, 0.0)


@kernel
def start_lfos(engine: Engine, group: Group, lane: Mask, seed: int) -> None:
    for index in range(LFOS):
        lfo, shape = group.lanes.lfos[index], group.shape.lfos[index]
        if shape.runs_free:
            cycles = free_cycles(engine, group.bus, shape, index, engine.span.frame_left)
            start_lfo(lfo, lane, cycles, index)
        else:
            start_lfo(lfo, lane, 0.0, seed + index)


@inline
def advance_lfos(group: Group, pace: Pace, span: Span, in_steps: bool) -> None:
    """Either those that follow the steps within a frame, or the others."""
    lanes = group.lanes
    for index in range(LFOS):
        lfo, shape, settings = lanes.lfos[index], group.shape.lfos[index], lanes.settings.lfo[index]
        if shape.in_use and (group.shape.lfo_steps_per_hz[index] > 0.0) == in_steps:
            lanes.sources[LFO1 + index] = advance_lfo(lfo, settings, shape, pace, span)


@kernel
def run_free_lfos(engine: Engine, bus: Bus, samples: int) -> None:
    for index in range(LFOS):
        bus.lfo_cycles[index] += _free_rate_hz(bus, index) * samples / engine.span.sample_rate
