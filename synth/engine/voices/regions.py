"""A voice's region: its values, as its modulators make them, and where its sample starts."""

from synth.dsp.maths import random_at
from synth.dsp.region_modulators import start_region_envelope
from synth.dsp.sample_window import ENDLESS
from synth.dsp.sampler import REGION_ENVELOPES, REGION_FILTERS
from synth.engine.pools import only
from synth.engine.state.channels import UNSET, Group, Voice
from synth.engine.state.controls import SLOTS, Controls
from synth.engine.state.engine import Engine
from synth.engine.state.regions import (
    NO_SAMPLE,
    REGION_SLOT_NUMBERS,
    REGION_SLOTS,
    LibraryState,
    RegionNote,
    RegionState,
)
from synth.formats.libraries import sources
from synth.jit import LANES, inline, kernel
from synth.jit.primitives import as_vectors
from synth.jit.vectors import any_lane, ints, where

_START, _END, _LOOP_START, _LOOP_END, _CROSSFADE, _DELAY, _WAIT, _ROOT_KEY = (
    REGION_SLOT_NUMBERS[name]
    for name in (
        "start", "end", "loop_start", "loop_end", "loop_crossfade_s", "delay_s", "wait_s",
        "root_key",
    )
)  # fmt: skip
_BEND_RANGE = SLOTS["voice.bend_range"]
_LASTING_FACTS, _FIRST_LASTING_FACT = (
    sources.CONSTANT - sources.VELOCITY,
    sources.VELOCITY - sources.BEND,
)
_LAST_POSITION = sources.CURVE_POINTS - 1


@inline
def set_fact(note: RegionNote, source: int, position: float) -> None:
    note.facts[source - sources.BEND] = position


@inline
def fact(note: RegionNote, source: int) -> float:
    return note.facts[source - sources.BEND]


@kernel
def read_source(note: RegionNote, controls: Controls, source: int, salt: int) -> float:
    """From 0 to 127. Each `salt` has a random number of its own."""
    if source < sources.BEND:
        return 127.0 * controls.controllers[source]
    if source == sources.BEND:
        return 64.0 + 64.0 * controls.bend
    if source == sources.PRESSURE:
        return max(127.0 * controls.pressure, fact(note, sources.KEY_PRESSURE))
    if source == sources.BEND_RANGE:
        return controls.voice_settings[_BEND_RANGE]
    if source == sources.RANDOM:
        return 63.5 + 63.5 * random_at(ints(note.seed + 1000 * salt))[0]
    return fact(note, source)


@inline
def _on_curve(library: LibraryState, first: int, position: float) -> float:
    position = min(position, _LAST_POSITION - 1e-9) if position > 0.0 else 0.0
    point = library.curves + (first + int(position))
    return point[0] + (point[1] - point[0]) * (position - int(position))


@kernel
def _read_values(
    group: Group, library: LibraryState, note: RegionNote, lane: int, is_new: bool
) -> None:
    """What is read only once takes the controllers as they were sent, before their smoothing."""
    values, state = note.values, group.lanes.regions
    region, rules = library.regions[state.region[lane]], library.rules
    for slot in range(REGION_SLOTS):
        values[slot] = region.values[slot]
    for index in range(region.first_modulator, region.first_modulator + region.modulator_count):
        modulator = library.modulators[index]
        slot = modulator.slot
        controls = group.bus.now if rules[slot].is_live else group.bus.target
        position = read_source(note, controls, modulator.source, slot + 1)
        term = modulator.amount * _on_curve(library, modulator.curve, position)
        if modulator.via != sources.NO_SOURCE:
            position = read_source(note, controls, modulator.via, slot + 1)
            term *= _on_curve(library, modulator.via_curve, position)
        if modulator.effect == sources.ADDS:
            values[slot] += term
        else:
            values[slot] *= term if modulator.effect == sources.MULTIPLIES else 2.0**term
    if group.shape.root_key != UNSET:
        values[_ROOT_KEY] = group.shape.root_key
    vectors, own = as_vectors(group.lanes.sampler.values), only(lane)
    for slot in range(REGION_SLOTS):
        rule = rules[slot]
        if is_new or rule.is_live:
            values[slot] = (
                min(values[slot], rule.highest) if values[slot] > rule.lowest else rule.lowest
            )
            vectors[slot] = where(own, values[slot], vectors[slot])
    state.version = where(own, group.bus.version, state.version)
    state.pressure = where(own, group.lanes.pressure.value, state.pressure)


@kernel
def follow_controllers(engine: Engine, group: Group, library: LibraryState) -> None:
    lanes, state, note = group.lanes, group.lanes.regions, engine.scratch.region_note
    has_moved = (state.version != group.bus.version) | (state.pressure != lanes.pressure.value)
    has_moved &= lanes.is_occupied
    for lane in range(LANES if any_lane(has_moved) else 0):
        if has_moved[lane]:
            for index in range(_LASTING_FACTS):
                note.facts[_FIRST_LASTING_FACT + index] = state.facts[index][lane]
            set_fact(note, sources.KEY_PRESSURE, 127.0 * lanes.pressure.value[lane])
            note.seed = state.seed[lane]
            _read_values(group, library, note, lane, False)


@kernel
def _place_in_sample(
    engine: Engine, voice: Voice, library: LibraryState, region: RegionState
) -> None:
    """Whatever the file or its modulators say, the bounds lie inside the sample."""
    lanes, values, own = voice.group.lanes, engine.scratch.region_note.values, only(voice.lane)
    reader, sample = lanes.sampler.reader, library.sampler.reader.samples[region.sample]
    end, loop_end = (
        min(int(values[_END]), sample.frames),
        min(int(values[_LOOP_END]), sample.frames),
    )
    start, loop_start = min(int(values[_START]), end), int(values[_LOOP_START])
    start += int((end - start) * min(max(lanes.settings.sampler.start[voice.lane], 0.0), 1.0))
    loops = region.loop != sources.NO_LOOP and loop_end - loop_start >= 2
    if not loops:
        loop_start = loop_end = 0
    crossfade = min(int(values[_CROSSFADE] * sample.rate_hz), loop_start, loop_end - loop_start)
    rate = engine.span.sample_rate
    wait_samples = int(values[_DELAY] * rate + 0.5) + int(values[_WAIT] * rate + 0.5)
    reader.has_sample |= own
    reader.sample = where(own, region.sample, reader.sample)
    reader.rate_hz = where(own, sample.rate_hz, reader.rate_hz)
    reader.frame = where(own, start, reader.frame)
    reader.wait_samples = where(
        own, wait_samples * voice.group.shape.oversampling, reader.wait_samples
    )
    bounds = reader.bounds
    bounds.end = where(own, end, bounds.end)
    bounds.loop_start = where(own, loop_start, bounds.loop_start)
    bounds.loop_end = where(own, loop_end, bounds.loop_end)
    bounds.crossfade = where(own, crossfade, bounds.crossfade)
    bounds.exit = where(own, ENDLESS if loops else 0, bounds.exit)
    if region.loop == sources.LOOPS_WHILE_HELD:
        lanes.sampler.loops_while_held |= own


@kernel
def start_region(engine: Engine, voice: Voice, library: LibraryState, number: int) -> None:
    """On a voice that has just been started, for the note in the engine's working memory."""
    lanes, note, own = voice.group.lanes, engine.scratch.region_note, only(voice.lane)
    state, sampler, region = lanes.regions, lanes.sampler, library.regions[number]
    state.region, state.seed = where(own, number, state.region), where(own, note.seed, state.seed)
    for index in range(_LASTING_FACTS):
        state.facts[index] = where(own, note.facts[_FIRST_LASTING_FACT + index], state.facts[index])
    _read_values(voice.group, library, note, voice.lane, True)
    rate = engine.span.sample_rate
    sampler.age = where(own, -int(note.values[_DELAY] * rate + 0.5), sampler.age)
    for index in range(REGION_ENVELOPES):
        start_region_envelope(sampler.envelopes[index], sampler.values.env[index], own, rate)
    for index in range(REGION_FILTERS):
        section = sampler.filters[index]
        section.type = where(own, region.filter_types[index], section.type)
        section.passes = where(own, region.filter_passes[index], section.passes)
    if region.is_one_shot:
        sampler.is_one_shot |= own
    voice.ignores_sustain, voice.ignores_sostenuto = (
        region.ignores_sustain,
        region.ignores_sostenuto,
    )
    if region.sample != NO_SAMPLE:
        _place_in_sample(engine, voice, library, region)


@inline
def region_of(voice: Voice, library: LibraryState) -> RegionState:
    return library.regions[voice.group.lanes.regions.region[voice.lane]]
