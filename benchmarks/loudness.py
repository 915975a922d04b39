"""How evenly the factory bank is levelled, by the loudest 400 ms of C4, and how varied it is."""

import itertools

import numpy as np
from scipy import signal

from benchmarks.likeness import distance_db, picture
from synth import Synth
from synth.bank.catalogue import factory_names

RATE = 48000
LIMITER_THRESHOLD = 10 ** (-1 / 20)
SIX_NOTE_CHORD = (48, 55, 60, 64, 67, 72)

# The K-weighting of ITU-R BS.1770 at 48 kHz: a treble shelf, then a highpass.
_K_WEIGHTING = [
    [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585],
    [1, -2, 1, 1, -1.99004745483398, 0.99007225036621],
]
_WINDOW, _HOP = round(0.4 * RATE), round(0.01 * RATE)
_SLOWEST_SWELL_S = 4.0


def momentary_lufs(audio):
    """The loudness of each 400 ms of stereo audio at 48 kHz, every 10 ms."""
    power = np.square(signal.sosfilt(_K_WEIGHTING, audio, axis=0)).sum(axis=1)
    energy = np.concatenate([[0], np.cumsum(power)])
    mean_power = (energy[_WINDOW::_HOP] - energy[:-_WINDOW:_HOP]) / _WINDOW
    return -0.691 + 10 * np.log10(np.maximum(mean_power, 1e-20))


def integrated_lufs(audio):
    """The loudness of a whole piece, with the standard's two gates to leave out its pauses."""
    blocks = momentary_lufs(audio)[::10]

    def mean_above(gate_lufs):
        return 10 * np.log10(np.mean(10 ** (blocks[blocks > gate_lufs] / 10)))

    return mean_above(max(-70, mean_above(-70) - 10))


def play_note(sound, notes=(60,), velocity=100, seconds=_SLOWEST_SWELL_S):
    synth = Synth(sound, sample_rate=RATE)
    for note in notes:
        synth.note_on(note, velocity)
    return synth.render(round(seconds * RATE))


def bank_lufs():
    return {name: momentary_lufs(play_note(name)).max() for name in factory_names()}


def nearest_pair():
    """The distance of the two sounds that are most alike on C4, and their names."""
    pictures = {name: picture(play_note(name, seconds=2).mean(axis=1)) for name in factory_names()}
    pairs = itertools.combinations(pictures, 2)
    return min((distance_db(pictures[one], pictures[other]), one, other) for one, other in pairs)


def rows():
    apart_db, one, other = nearest_pair()
    levels = bank_lufs()
    median = np.median(list(levels.values()))
    offsets = {name: level - median for name, level in levels.items()}
    quietest, loudest = min(offsets, key=offsets.get), max(offsets, key=offsets.get)
    close = sum(abs(offset) <= 1.5 for offset in offsets.values())
    clear = sum(
        np.abs(play_note(name, SIX_NOTE_CHORD)).max() < LIMITER_THRESHOLD for name in levels
    )
    return [
        ("Bank: median loudness of C4 at velocity 100", f"{median:.1f} LUFS", ""),
        ("Bank: loudest sound", f"{offsets[loudest]:+.1f} LU ({loudest})", "at most +4 LU"),
        ("Bank: quietest sound", f"{offsets[quietest]:+.1f} LU ({quietest})", "at least -4 LU"),
        ("Bank: sounds within 1.5 LU of the median", f"{close} of {len(levels)}", ""),
        ("Bank: six-note chords clear of the limiter", f"{clear} of {len(levels)}", ""),
        ("Bank: the two nearest sounds", f"{apart_db:.1f} dB ({one}, {other})", "at least 2.5 dB"),
    ]
