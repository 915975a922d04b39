"""Adds up a bus's voices. Those that are oversampled are decimated together.

A decimator delays, and a layer that came late would cancel the treble of one that did not. So an
oversampled note begins that many samples in the past, where the decimator has not yet put out.
"""

from synth.dsp.decimator import DECIMATOR_DELAY, Decimator, input_row, run_decimator, wake
from synth.dsp.stereo import Stereo
from synth.dsp.timing import LONGEST_SPAN
from synth.engine.pools import lane_words
from synth.engine.state.channels import Bus, Group
from synth.engine.state.engine import Engine
from synth.engine.voices.group import run_group, sums_for
from synth.engine.voices.modulation import put_at_targets
from synth.engine.voices.sources import run_unheard
from synth.engine.voices.steps import begin_steps
from synth.jit import F32, LANES, Array, Floats, Mask, inline, kernel
from synth.jit.primitives import as_vectors, clear, load, store, sum_each
from synth.jit.structs import address_of, bytes_in
from synth.jit.vectors import any_lane, floats, where


@inline
def _decimator_for(bus: Bus, oversampling: int) -> Decimator:
    return bus.decimators[oversampling // 4]


@inline
def is_decimating(bus: Bus) -> bool:
    return bus.decimators[0].ringing_samples > 0 or bus.decimators[1].ringing_samples > 0


@kernel
def _clear_sums(engine: Engine, oversampling: int, count: int) -> None:
    for row in range(2 * oversampling):
        sums = sums_for(engine.scratch.voices, oversampling) + row * LONGEST_SPAN
        for i in range(count):
            sums[i] = floats(0.0)


@kernel
def _add_lanes(sums: Array[Floats], out: Array[F32], count: int) -> None:
    for i in range(0, count, LANES):
        store(out, i, sum_each(sums + i))


@kernel
def _run_ahead(engine: Engine, group: Group, new: Mask, frame_left: int) -> None:
    """Run the `new` lanes for the decimator's delay. The others run unheard, and are put back."""
    lanes, scratch, oversampling = group.lanes, engine.scratch.voices, group.shape.oversampling
    state, saved = as_vectors(lanes), as_vectors(scratch.saved_lanes)
    for index in range(lane_words(group) // LANES):
        saved[index] = state[index]
    lanes.amplifier.fade.value = where(new, lanes.amplifier.fade.value, 0.0)
    lanes.amplifier.fade.step = where(new, lanes.amplifier.fade.step, -1.0)
    run_unheard(group, ~new)
    _clear_sums(engine, oversampling, DECIMATOR_DELAY)
    run_group(engine, group, engine.span.clock - DECIMATOR_DELAY, frame_left, DECIMATOR_DELAY)
    for index in range(lane_words(group) // LANES):
        state[index] = where(new, state[index], saved[index])
    decimator, sums = _decimator_for(group.bus, oversampling), sums_for(scratch, oversampling)
    wake(decimator, group.shape.decimator_taps, 0)
    for row in range(2 * oversampling):
        past = input_row(decimator, row) + -DECIMATOR_DELAY
        for i in range(0, DECIMATOR_DELAY, LANES):
            store(past, i, load(past, i) + sum_each(sums + (row * LONGEST_SPAN + i)))


@kernel
def _start_struck(engine: Engine, group: Group, frame_left: int) -> None:
    lanes = group.lanes
    struck, new = lanes.is_struck, lanes.is_new
    lanes.is_struck, lanes.is_new = struck & ~struck, new & ~new
    if any_lane(new):
        lead = DECIMATOR_DELAY if group.shape.oversampling > 1 else 0
        put_at_targets(engine, group, new, frame_left + lead)
        if lead > 0:
            begin_steps(engine, group, new, frame_left + lead)
            _run_ahead(engine, group, new, frame_left + lead)
            struck &= ~new
    if frame_left > 0 and any_lane(struck):
        begin_steps(engine, group, struck, frame_left)


@inline
def start_struck_voices(engine: Engine, group: Group, frame_left: int) -> None:
    """Their modulation starts on this sample. The notes of a chord share the work."""
    if any_lane(group.lanes.is_struck):
        _start_struck(engine, group, frame_left)


@kernel
def _decimate(engine: Engine, bus: Bus, oversampling: int, is_fed: bool, audio: Stereo) -> None:
    decimator, count = _decimator_for(bus, oversampling), engine.span.count
    if decimator.ringing_samples <= 0:
        return
    if not is_fed:
        _clear_sums(engine, oversampling, count)
    sums = sums_for(engine.scratch.voices, oversampling)
    for row in range(2 * oversampling):
        _add_lanes(sums + row * LONGEST_SPAN, input_row(decimator, row), count)
    run_decimator(decimator, oversampling, audio, count)


@kernel
def sum_voices(engine: Engine, bus: Bus, audio: Stereo) -> None:
    span, group = engine.span, bus.groups
    factors = 0  # 1, 2 and 4 are each a bit
    while group is not None:
        oversampling = group.shape.oversampling
        if not factors & oversampling:
            factors |= oversampling
            _clear_sums(engine, oversampling, span.count)
        if oversampling > 1:
            wake(_decimator_for(bus, oversampling), group.shape.decimator_taps, span.count)
        run_group(engine, group, span.clock, span.frame_left, span.count)
        group = group.next
    if factors & 1:
        sums = sums_for(engine.scratch.voices, 1)
        _add_lanes(sums, audio.left, span.count)
        _add_lanes(sums + LONGEST_SPAN, audio.right, span.count)
    else:
        clear(address_of(audio), bytes_in(audio))
    _decimate(engine, bus, 2, factors & 2 != 0, audio)
    _decimate(engine, bus, 4, factors & 4 != 0, audio)
