"""Playing a sound, and saying how far apart two sounds are."""

from functools import cache

import mido
import numpy as np
from scipy import signal

from benchmarks.loudness import RATE, momentary_lufs
from synth import Synth
from tests.measure import cc

GESTURES = {None: None, "wheel": cc(1, 127), "pressure": mido.Message("aftertouch", value=127)}

_WINDOW = 2048
_HEARD_RANGE_DB = 30


def play(sound, note=60, velocity=100, gesture=None, seconds=1.0):
    synth = Synth(sound, sample_rate=RATE, voices=8)
    if gesture:
        synth.send(GESTURES[gesture])
    synth.note_on(note, velocity)
    return synth.render(round(seconds * RATE))


def loudest_lufs(audio):
    return momentary_lufs(audio).max()


def spectrogram_db(audio):
    """Both sides, up to 12 kHz."""
    spectra = signal.stft(audio.T, nperseg=_WINDOW, noverlap=0)[2][:, : _WINDOW // 4]
    return 20 * np.log10(np.abs(spectra) + 1e-9)


@cache
def middle_c_db(name):
    return spectrogram_db(play(name))


def distance_db(first_db, second_db):
    """The mean difference of two spectrograms, where either is within 30 dB of their peak."""
    louder_db = np.maximum(first_db, second_db)
    floor_db = louder_db.max() - _HEARD_RANGE_DB
    is_heard = louder_db > floor_db
    quieter_db = np.maximum(np.minimum(first_db[is_heard], second_db[is_heard]), floor_db - 10)
    return np.mean(louder_db[is_heard] - quieter_db)


def pitch_error_cents(audio, wanted_hz):
    """Of the power's centre within a semitone of the first harmonics, so vibrato averages out.

    Also returns the share of all the power that lies there.
    """
    power = (np.abs(np.fft.rfft(audio.T * signal.windows.tukey(len(audio), 0.02))) ** 2).sum(axis=0)
    ratios = np.fft.rfftfreq(len(audio), 1 / RATE)[1:] / wanted_hz
    cents = 1200 * np.log2(ratios / np.clip(np.round(ratios), 1, 4))
    near = np.abs(cents) < 100
    return np.average(cents[near], weights=power[1:][near]), power[1:][near].sum() / power.sum()


def share_near(audio, wanted_hz):
    """The share of the power within a semitone of a frequency."""
    power = np.abs(np.fft.rfft(audio.mean(axis=1))) ** 2
    ratios = np.fft.rfftfreq(len(audio), 1 / RATE) / wanted_hz
    return power[(ratios > 0.944) & (ratios < 1.059)].sum() / power.sum()


def centroid_hz(audio):
    power = np.abs(np.fft.rfft(audio.mean(axis=1))) ** 2
    return np.average(np.fft.rfftfreq(len(audio), 1 / RATE), weights=power)
