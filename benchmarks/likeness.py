"""How near the General MIDI programs come to recorded instruments, and how near two sounds are.

A note's picture is its level in 16 bands from 50 Hz to 16 kHz, in windows of 50 ms. The distance
of two notes is the mean difference of their pictures, in dB.
"""

import numpy as np

from benchmarks.work import RATE

HOLD_S, TAIL_S = 2.0, 0.5
FLOOR_DB = -50.0
WINDOW = RATE // 20
_BAND_EDGES_HZ = np.geomspace(50, 16000, 17)
_BANDS = np.digitize(np.fft.rfftfreq(WINDOW, 1 / RATE), _BAND_EDGES_HZ)[:, None] == range(1, 17)
_TREBLE_HZ = 2000
_LEVEL_WINDOW = RATE // 50


def picture(audio):
    """Of mono audio: a row a window, in dB below the loudest cell."""
    windows = audio[: len(audio) // WINDOW * WINDOW].reshape(-1, WINDOW) * np.hanning(WINDOW)
    power = np.abs(np.fft.rfft(windows)) ** 2 @ _BANDS + 1e-30
    return np.maximum(10 * np.log10(power / power.max()), FLOOR_DB)


def distance_db(first, second):
    """Over the cells where either picture is above the floor."""
    return np.abs(first - second)[np.maximum(first, second) > FLOOR_DB].mean()


def treble_db(audio):
    """The share of the energy that lies above 2 kHz."""
    power = np.abs(np.fft.rfft(audio)) ** 2
    return 10 * np.log10(
        power[np.fft.rfftfreq(len(audio), 1 / RATE) > _TREBLE_HZ].sum() / power.sum()
    )


def fall_s(audio, fall_db=20):
    """From the start until the level, in windows of 20 ms, is first that far below its peak."""
    whole = len(audio) // _LEVEL_WINDOW * _LEVEL_WINDOW
    power = np.square(audio[:whole]).reshape(-1, _LEVEL_WINDOW).mean(axis=1)
    peak = power.argmax()
    has_fallen = np.append(power[peak:] < power[peak] * 10 ** (-fall_db / 10), True)
    return (peak + has_fallen.argmax()) * _LEVEL_WINDOW / RATE


def partial_cents(audio, note, number=10):
    """How sharp a partial is, found by following the series up from the first."""
    length = 8 * RATE
    spectrum = np.abs(np.fft.rfft(audio[:RATE] * np.hanning(RATE), length))
    spacing = 440 * 2 ** ((note - 69) / 12) * length / RATE
    peaks = [0]
    for _ in range(number):
        low, high = (round(peaks[-1] + share * spacing) for share in (0.85, 1.15))
        peaks.append(low + spectrum[low:high].argmax())
        spacing = peaks[-1] - peaks[-2]
    return 1200 * np.log2(peaks[-1] / (number * peaks[1]))
