"""The General MIDI programs beside recordings: FluidR3 is the mark, and TimGM6mb the yardstick.

FluidR3's piano has one tone at every velocity, so the piano is set beside MuseScore's. Needs
Debian's fluidsynth, fluid-soundfont-gm, timgm6mb-soundfont and musescore-general-soundfont-small.
Every note is played dry.
"""

import functools
import time

import numpy as np

from benchmarks.likeness import (
    HOLD_S,
    TAIL_S,
    distance_db,
    fall_s,
    partial_cents,
    picture,
    treble_db,
)
from benchmarks.peers.soundfont import FLUID_R3, MUSESCORE, TIM_GM, SoundFont, has_soundfonts
from benchmarks.work import RATE
from synth import Setup, Synth
from synth.bank import general_midi
from synth.bank.general_midi_table import PROGRAMS
from synth.patch.setup import flatten

DRUMS = None
INSTRUMENTS = {
    "Piano": (0, range(22, 109, 5)),
    "Tine piano": (4, range(29, 101, 6)),
    "Harpsichord": (6, range(31, 90, 6)),
    "Vibraphone": (11, range(53, 90, 4)),
    "Marimba": (12, range(38, 97, 6)),
    "Nylon guitar": (24, range(41, 84, 4)),
    "Steel guitar": (25, range(41, 84, 4)),
    "Bass": (33, range(29, 68, 4)),
    "Harp": (46, range(25, 104, 6)),
    "Drums": (DRUMS, range(35, 82)),
}
_VELOCITIES, _PROGRAM_VELOCITIES, _PROGRAM_KEYS = (30, 75, 120), (45, 110), (36, 48, 60, 72, 84)
_DRUM_CHANNEL, _KICK, _OPEN_HAT = 9, 36, 46
_LONG_HOLD_S = 5.0
_PEDALLED_VOICES = 64

_soundfont = functools.cache(SoundFont)


@functools.cache
def _dry_parts(program):
    parts = flatten(general_midi.drum_kit() if program is DRUMS else general_midi.program(program))
    for part in parts:
        part.patch["reverb.mix"] = part.patch["delay.mix"] = 0
    return parts


def ours(program, key, velocity, hold_s=HOLD_S):
    parts = [part for part in _dry_parts(program) if part.keys[0] <= key <= part.keys[1]]
    synth = Synth(Setup(parts), RATE, voices=len(parts))
    synth.note_on(key, velocity)
    synth.note_off(key, at=hold_s)
    return synth.render(round((hold_s + TAIL_S) * RATE)).mean(axis=1)


def recorded(program, key, velocity, hold_s=HOLD_S, font=FLUID_R3):
    channel = _DRUM_CHANNEL if program is DRUMS else 0
    return _soundfont(font).play(channel, program or 0, key, velocity, hold_s, TAIL_S).mean(axis=1)


def distances_db(program, keys, velocities):
    """Ours and TimGM6mb's from FluidR3, over the notes that both fonts have."""
    pairs = []
    for key in keys:
        for velocity in velocities:
            mark, other = (recorded(program, key, velocity, font=f) for f in (FLUID_R3, TIM_GM))
            if mark.any() and other.any():
                notes = ours(program, key, velocity), other
                pairs.append([distance_db(picture(mark), picture(note)) for note in notes])
    return np.mean(pairs, axis=0)


def _beside(title, measure, program, keys, style, unit, limit):
    def figures(play):
        values = (measure(play(program, key, 100, _LONG_HOLD_S), key) for key in keys)
        return f"{', '.join(f'{value:{style}}' for value in values)} {unit}"

    title = f"{title}, on note{'s' * (len(keys) > 1)} {', '.join(map(str, keys))}"
    return title, figures(ours), f"FluidR3's {figures(recorded)}{limit}"


def _detail_rows():
    treble = ".0f", "dB", ", within 6 dB"
    times = ".2f", "s", ", within a factor of 1.5"
    share, fall = (lambda audio, _: treble_db(audio)), (lambda audio, _: fall_s(audio))
    return [
        _beside("Piano: sharpness of partial 10", partial_cents, 0, (60, 72), ".0f", "cents", ""),
        _beside("Nylon guitar: time to fall 20 dB", fall, 24, (48, 60, 72), *times),
        _beside("Kick: energy above 2 kHz", share, DRUMS, (_KICK,), *treble),
        _beside("Open hi-hat: time to fall 20 dB", fall, DRUMS, (_OPEN_HAT,), *times),
    ]


def piano_figures(play):
    """`play` takes a key, a velocity and how long it is held."""
    fade = np.hanning(RATE)[RATE // 2 :]

    def treble_at(velocity, start_s=0):
        note = play(60, velocity, _LONG_HOLD_S)[start_s * RATE :][: len(fade)]
        return treble_db(note * (np.hanning(len(fade)) if start_s else fade))

    lowest = np.abs(np.fft.rfft(play(21, 80, _LONG_HOLD_S)[:RATE] * np.hanning(RATE))) ** 2
    return {
        "C4: treble gained from velocity 35 to 120, in dB": treble_at(120) - treble_at(35),
        "C4: treble lost in 2 s, in dB": treble_at(80) - treble_at(80, 2),
        "C8: time to fall 40 dB, in s": fall_s(play(108, 80, _LONG_HOLD_S), 40),
        "A0: the fundamental's share, in dB": 10 * np.log10(lowest[25:31].sum() / lowest.sum()),
    }


def _pedalled_share():
    """Of a core, with the lowest keys all struck hard twice a second."""
    synth, shares = Synth("grand-piano", RATE, voices=_PEDALLED_VOICES), []
    for _ in range(5):
        for key in range(21, 21 + _PEDALLED_VOICES):
            synth.note_on(key, 127)
        start = time.process_time()
        synth.render(RATE // 2)
        shares.append((time.process_time() - start) * 2)
    return min(shares)


def rows():
    yield f"Piano: {_PEDALLED_VOICES} voices", f"{_pedalled_share():.1%} of a core", "under 8%"
    if not has_soundfonts():
        yield "Likeness", "not run: needs fluidsynth, fluid-soundfont-gm, timgm6mb-soundfont", ""
        return
    for name, (program, keys) in INSTRUMENTS.items():
        own, other = distances_db(program, keys, _VELOCITIES)
        yield f"{name}: distance from FluidR3", f"{own:.1f} dB", f"TimGM6mb's {other:.1f} dB"
    yield from _detail_rows()
    if MUSESCORE.exists():
        marks = piano_figures(functools.partial(recorded, 0, font=MUSESCORE))
        for title, figure in piano_figures(functools.partial(ours, 0)).items():
            yield f"Piano {title}", f"{figure:.1f}", f"MuseScore's {marks[title]:.1f}"
    own, other = np.transpose(
        [distances_db(number, _PROGRAM_KEYS, _PROGRAM_VELOCITIES) for number in range(128)]
    )
    farthest = ", ".join(f"{PROGRAMS[n].title} {own[n]:.1f}" for n in np.argsort(-own)[:10])
    yield "128 programs: mean distance", f"{own.mean():.1f} dB", f"TimGM6mb's {other.mean():.1f} dB"
    yield "128 programs: nearer than TimGM6mb", str(np.sum(own <= other)), ""
    yield "128 programs: the ten farthest, in dB", farthest, ""
