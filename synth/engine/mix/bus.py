"""One part on one channel: its groups of voices, then its effects and sends."""

from synth.dsp.stereo import end_frame
from synth.engine.controls import read_controls, smooth_controls
from synth.engine.mix.inserts import (
    aim_inserts,
    has_inserts,
    has_rung_out,
    run_inserts,
    start_inserts,
)
from synth.engine.pools import (
    all_lanes,
    free_bus,
    free_empty_groups,
    free_voice,
    pack_groups,
    take_bus,
)
from synth.engine.state.channels import Bus, Channel, PartState
from synth.engine.state.engine import Engine
from synth.engine.voices.group import free_ended_voices
from synth.engine.voices.matrix import run_free_lfos
from synth.engine.voices.modulation import smooth_expressions
from synth.engine.voices.shape_change import change_shape
from synth.engine.voices.sources import begin_sources_frame
from synth.engine.voices.steps import begin_steps
from synth.engine.voices.sums import is_decimating, start_struck_voices, sum_voices
from synth.jit import kernel


@kernel
def _cut_a_bus(engine: Engine) -> None:
    """With every bus in use, the oldest that has only a tail left goes, or else the oldest."""
    oldest: Bus | None = None
    bus = engine.buses
    while bus is not None:
        if oldest is None or bus.groups is None or oldest.groups is not None:
            oldest = bus
        bus = bus.next
    if oldest is not None:
        for place in range(engine.active_count - 1, -1, -1):
            if engine.active[place].group.bus is oldest:
                free_voice(engine, engine.active[place])
        free_empty_groups(engine, oldest)
        free_bus(engine, oldest)


@kernel
def bus_for(engine: Engine, part: PartState, channel: Channel) -> Bus:
    bus = engine.buses
    while bus is not None:
        if bus.part is part and bus.channel is channel and not bus.is_detached:
            return bus
        bus = bus.next
    while bus is None:
        bus = take_bus(engine, part, channel)
        if bus is None:
            _cut_a_bus(engine)
    read_controls(engine, bus)
    run_free_lfos(engine, bus, engine.span.clock + engine.span.frame_left)
    return bus


@kernel
def begin_bus_frame(engine: Engine, bus: Bus) -> None:
    """`aim_bus` comes next, unless the bus has gone."""
    group = bus.groups
    while group is not None:
        group.crossfade = 0
        start_struck_voices(engine, group, 0)
        if group.voice_count > 0:
            free_ended_voices(engine, group)
        group = group.next
    pack_groups(bus)
    free_empty_groups(engine, bus)
    if has_inserts(bus) and bus.inserts.tail.is_heard:
        engine.last_sound_at = engine.span.clock
    end_frame(bus.inserts.tail, engine.span.frame_size)
    if bus.groups is None and has_rung_out(engine, bus, is_decimating(bus)):
        free_bus(engine, bus)
        return
    read_controls(engine, bus)
    smooth_controls(engine, bus)
    run_free_lfos(engine, bus, engine.span.frame_size)
    group = bus.groups
    while group is not None:
        # Voices of another library than the part's keep their shape until they end.
        can_follow = group.crossfade == 0 and group.shape.library is bus.part.shape.library
        if group.shape is not bus.part.shape and can_follow:
            change_shape(engine, group)
        group = group.next


@kernel
def aim_bus(engine: Engine, bus: Bus) -> None:
    """Like `run_bus`, it changes nothing that another bus reads, so two may run at once."""
    group = bus.groups
    while group is not None:
        smooth_expressions(group.lanes)
        begin_sources_frame(engine, group)
        begin_steps(engine, group, all_lanes(), engine.span.frame_size)
        group = group.next
    aim_inserts(engine, bus)


@kernel
def run_bus(engine: Engine, bus: Bus) -> None:
    group = bus.groups
    while group is not None:
        start_struck_voices(engine, group, engine.span.frame_left)
        group = group.next
    start_inserts(engine, bus)
    sum_voices(engine, bus, bus.audio)
    run_inserts(engine, bus)
