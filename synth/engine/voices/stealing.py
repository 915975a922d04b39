"""Which voices give way when there are too many."""

from synth.engine.pools import free_voice
from synth.engine.state.channels import KEYS, Voice
from synth.engine.state.engine import Engine
from synth.engine.voices.voice import fade_out, is_same_note, is_silent, level_of, loudness_of
from synth.jit import kernel

_RELEASED, _PEDAL_HELD, _KEY_HELD, _LOWEST_HELD = 0.0, 2.0, 4.0, 6.0
_LOUDNESS_SEARCH_STEPS = 10


@kernel
def _least_missed(engine: Engine) -> Voice:
    """The quietest released voice, else the oldest under a pedal, else the oldest but the bass."""
    lowest_key = KEYS
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.is_key_down and not voice.is_fading:
            lowest_key = min(lowest_key, voice.key)
    victim, least, per_note = engine.active[0], 2 * _LOWEST_HELD, 1.0 / engine.notes_struck
    for place in range(engine.active_count):
        voice = engine.active[place]
        if voice.is_fading:
            continue
        newness = voice.order * per_note
        if voice.is_released or voice.is_choked:
            worth = _RELEASED + level_of(voice)
        elif not voice.is_key_down:
            worth = _PEDAL_HELD + newness
        else:
            worth = (_LOWEST_HELD if voice.key == lowest_key else _KEY_HELD) + newness
        if worth < least:
            victim, least = voice, worth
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
