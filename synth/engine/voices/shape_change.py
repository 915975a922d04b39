"""Takes sounding voices over to an edited patch."""

from synth.dsp.envelope import start_envelope
from synth.dsp.filters import carry_over
from synth.engine.pools import all_lanes, take_group
from synth.engine.state.channels import UNSET, Group
from synth.engine.state.engine import Engine
from synth.engine.state.voices import ENVELOPES
from synth.engine.voices.modulation import put_at_targets, read_settings, rules_for
from synth.engine.voices.sources import carry_sources_over
from synth.engine.voices.voice import release_lanes
from synth.jit import kernel
from synth.jit.primitives import copy

MOST_CROSSFADES = 32


@kernel
def change_shape(engine: Engine, group: Group) -> None:
    """Go over to the part's new shape. A copy of the group plays the old one out, for one frame."""
    if engine.crossfades == MOST_CROSSFADES:
        return
    outgoing = take_group(engine, group.bus)
    if outgoing is None:
        return
    engine.crossfades += 1
    lanes, old, new = group.lanes, group.shape, outgoing.shape
    copy(outgoing.lanes, lanes)
    # The copy runs after the group, whose strings it may have to listen to.
    group.bus.groups, outgoing.next, group.next = outgoing.next, group.next, outgoing
    outgoing.shape, outgoing.crossfade, outgoing.settings_version = old, -1, group.settings_version
    group.shape, group.crossfade, group.settings_version = new, 1, UNSET
    crosses_decimator = (old.oversampling > 1) != (new.oversampling > 1)
    group.crosses_decimator = outgoing.crosses_decimator = crosses_decimator
    read_settings(group)
    carry_sources_over(engine, group, outgoing)
    for side in range(2):
        carry_over(lanes.filters[side], old.filters, new.filters, old.oversampling)
    if not old.is_stereo:
        copy(lanes.filters[1], lanes.filters[0])
    for index in range(ENVELOPES):
        if new.envelopes[index].in_use and not old.envelopes[index].in_use:
            held = lanes.is_occupied & ~lanes.is_released
            start_envelope(lanes.envelopes[index], rules_for(engine, group, index), held)
    # An envelope that was timed when its key came up would now wait for that key for ever.
    release_lanes(engine, group, lanes.is_released)
    put_at_targets(engine, group, all_lanes(), engine.span.frame_left)
