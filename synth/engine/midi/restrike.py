"""Which voice a new strike takes over. A soft one must not duck what still rings."""

from synth.dsp.maths import OCTAVES_PER_DB, at_least, exp2
from synth.engine.state.channels import Bus, Channel, Voice
from synth.engine.voices.matrix import VELOCITY, run_matrix
from synth.engine.voices.modulation import read_settings
from synth.engine.voices.sources import sum_of_levels
from synth.engine.voices.voice import has_pitch, level_of
from synth.jit import LANES, inline, kernel
from synth.jit.vectors import floats

_MOST_VOICES_A_KEY = 3
_NEARLY = 0.98


@inline
def _gain(voice: Voice) -> float:
    settings = voice.group.lanes.settings
    return (sum_of_levels(settings) * exp2(settings.amp.gain_db * OCTAVES_PER_DB))[voice.lane]


@kernel
def _peak_at(voice: Voice, velocity: int) -> float:
    """How loud the voice would get if it were struck so."""
    group, lanes = voice.group, voice.group.lanes
    velocities, envelope = lanes.sources[VELOCITY], lanes.settings.env[0]
    lanes.sources[VELOCITY] = floats(velocity / 127)
    run_matrix(group)
    highest = at_least(at_least(envelope.l1, envelope.l2), envelope.l3)
    peak = _gain(voice) * highest[voice.lane] / 100
    lanes.sources[VELOCITY] = velocities
    run_matrix(group)
    return peak


@kernel
def voice_to_restrike(
    bus: Bus, channel: Channel, key: int, pitch: float, velocity: int
) -> Voice | None:
    """The pitch's loudest that the strike would not duck; or the faintest, if there are three."""
    covered: Voice | None = None
    faintest: Voice | None = None
    count, most, least = 0, -1.0, 1e9
    group = bus.groups
    while group is not None:
        for lane in range(LANES):
            voice = group.voices[lane]
            if voice is None or voice.is_fading or voice.channel is not channel:
                continue
            if not has_pitch(voice, pitch) or (voice.is_key_down and voice.key != key):
                continue
            read_settings(group)
            run_matrix(group)
            ringing = level_of(voice) * _gain(voice)
            count += 1
            if ringing > most and _peak_at(voice, velocity) >= _NEARLY * ringing:
                covered, most = voice, ringing
            if ringing < least:
                faintest, least = voice, ringing
        group = group.next
    return faintest if covered is None and count >= _MOST_VOICES_A_KEY else covered
