"""The sustain pedal catches a released note as a piano's does, at the level that it has left."""

from synth.dsp.envelope import aim_step, catch_envelope
from synth.engine.pools import only
from synth.engine.state.channels import Channel, Voice
from synth.engine.state.engine import Engine
from synth.engine.state.voices import ENVELOPES
from synth.engine.voices.modulation import rules_for
from synth.engine.voices.sources import catch_sources, sources_die_away
from synth.jit import inline, kernel

_HIGHEST_DYING_SUSTAIN = 0.25  # of the peak


@inline
def _dies_away(voice: Voice) -> bool:
    """Otherwise, changing the pedal for a new chord would hold the old strings for ever."""
    envelope, lane = voice.group.lanes.settings.env[0], voice.lane
    is_low = envelope.l3[lane] <= _HIGHEST_DYING_SUSTAIN * max(envelope.l1[lane], envelope.l2[lane])
    return is_low or envelope.hold_slope_db[lane] < 0.0 or sources_die_away(voice.group)[lane]


@kernel
def _catch(engine: Engine, voice: Voice) -> None:
    group, lanes, lane = voice.group, voice.group.lanes, only(voice.lane)
    voice.is_released = False
    lanes.is_released &= ~lane
    lanes.may_have_jumped |= lane
    for index in range(ENVELOPES):
        if group.shape.envelopes[index].in_use:
            catch_envelope(lanes.envelopes[index], rules_for(engine, group, index), lane)
    aim_step(lanes.envelopes[0], lanes.settings.env[0], lane, engine.span.frame_left)
    catch_sources(group, lane)


@kernel
def catch_ringing_voices(engine: Engine, channel: Channel) -> None:
    """Not in General MIDI, whose songs were made for synthesizers that catch nothing."""
    for place in range(engine.active_count):
        voice = engine.active[place]
        group, bus = voice.group, voice.group.bus
        if bus.channel is not channel or bus.is_frozen or group.shape.playing.is_general_midi:
            continue
        is_ending = voice.is_fading or voice.is_choked or voice.is_arpeggiated
        is_free = group.lanes.is_released[voice.lane] and not (is_ending or voice.ignores_sustain)
        if is_free and bus.part.sustain > 0.0 and _dies_away(voice):
            _catch(engine, voice)
