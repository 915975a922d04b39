"""Which voices give way when there are too many."""

from synth.dsp.envelope import ATTACK
from synth.engine.pools import free_voice
from synth.engine.state.channels import KEYS, Voice
from synth.engine.state.engine import Engine
from synth.engine.voices.voice import fade_out, is_same_note, is_silent, level_of, loudness_of
from synth.jit import inline, kernel

# How much a voice's loudness counts.
_RELEASED, _PEDAL_HELD, _KEY_HELD, _BASS = 0.1, 0.5, 1.0, 1000.0
_ALIKE = 1.6  # of voices within this ratio of the least, the oldest goes
_UNMEASURED_S = 0.05
_LOUDNESS_SEARCH_STEPS = 10


@inline
def _is_new(engine: Engine, voice: Voice) -> bool:
    return engine.span.clock - voice.struck_at < _UNMEASURED_S * engine.span.sample_rate


@inline
def _heard(voice: Voice) -> float:
    """A slow attack counts at the level that it will reach."""
    lanes, lane, amplifier = voice.group.lanes, voice.lane, voice.group.lanes.amplifier
    envelope, gain = (
        lanes.envelopes[0],
        max(abs(amplifier.left.value[lane]), abs(amplifier.right.value[lane])),
    )
    level = (
        lanes.settings.env[0].l1[lane] / 100
        if envelope.stage[lane] == ATTACK
        else envelope.level[lane]
    )
    return lanes.source_peak[lane] * abs(level) * gain


@inline
def _worth(engine: Engine, voice: Voice, bass_key: int, loudest: float) -> float:
    """The voice's `worth` must hold how much it is heard."""
    weight = _KEY_HELD if voice.is_key_down else _PEDAL_HELD
    if voice.is_released or voice.is_choked:
        weight = _RELEASED
    elif voice.key == bass_key:
        weight *= _BASS
    return weight * (loudest if _is_new(engine, voice) else voice.worth)


@kernel
def _least_missed(engine: Engine) -> Voice:
    """The least heard, sparing the lowest note that a key or a pedal holds."""
    bass_key, loudest = KEYS, 1e-9
    for place in range(engine.active_count):
        voice = engine.active[place]
        if not (voice.is_fading or voice.is_released or voice.group.bus.part.is_drum):
            bass_key = min(bass_key, voice.key)
        voice.worth = _heard(voice)
        loudest = max(loudest, voice.worth)
    victim, least = engine.active[0], 1e30
    for place in range(engine.active_count):
        voice = engine.active[place]
        voice.worth = 1e30 if voice.is_fading else _worth(engine, voice, bass_key, loudest)
        if voice.worth < least:
            victim, least = voice, voice.worth
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.worth <= _ALIKE * least and voice.order < victim.order:
            victim = voice
    return victim


@kernel
def make_way(engine: Engine) -> bool:
    """Make sure that one more voice may start. Returns whether it takes over from a fading one."""
    hands_over = False
    if engine.playing_count >= engine.voice_limit:
        victim = _least_missed(engine)
        for place in range(0 if victim.group.shape.library is None else engine.active_count):
            if is_same_note(engine.active[place], victim):  # or half of a stereo pair would be left
                fade_out(engine, engine.active[place])
        hands_over = not is_silent(victim)
        if hands_over:
            fade_out(engine, victim)
        else:
            free_voice(engine, victim)
    if engine.active_count == engine.pools.voice_capacity:
        faintest, least = engine.active[0], 2.0
        for place in range(engine.active_count):
            voice = engine.active[place]
            left = voice.group.lanes.amplifier.fade.value[voice.lane] * level_of(voice)
            if voice.is_fading and left < least:
                faintest, least = voice, left
        free_voice(engine, faintest)
    return hands_over


@kernel
def _count_quieter(engine: Engine, loudness: float) -> int:
    count = 0
    for place in range(engine.active_count):
        voice = engine.active[place]
        if not voice.is_fading and loudness_of(voice) <= loudness:
            count += 1
    return count


@kernel
def shed_quietest(engine: Engine, count: int) -> None:
    """Searches for the loudness that parts them from the rest, since sorting would need memory."""
    low_octaves, high_octaves = -40.0, 8.0
    for _ in range(_LOUDNESS_SEARCH_STEPS):
        middle = 0.5 * (low_octaves + high_octaves)
        if _count_quieter(engine, 2.0**middle) < count:
            low_octaves = middle
        else:
            high_octaves = middle
    keep = engine.playing_count - count
    for loudness in (2.0**low_octaves, 2.0**high_octaves):
        for place in range(engine.active_count):
            voice = engine.active[place]
            if engine.playing_count > keep and loudness_of(voice) <= loudness:
                fade_out(engine, voice)
