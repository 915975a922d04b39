"""Every source sounds at any rate as it does at 48 kHz."""

import numpy as np
import pytest

from tests.measure import held, hz, inharmonic_db

EDGES_HZ = 125 * 2.0 ** np.arange(8)
NO_OSCILLATOR = {"osc1.level": 0}
SOURCES = {
    "saw": {},
    "blep-saw": {"osc1.wave": "blep-saw"},
    "blep-pulse": {"osc1.wave": "blep-pulse"},
    "pwm": {"osc1.wave": "pwm", "osc1.width": 0.2},
    "sync": {"osc1.sync": 17},
    "vintage": {"osc1.interpolation": "vintage"},
    "dac8": {"osc1.interpolation": "dac8"},
    "string": {"osc1.wave": "string"},
    "noise": NO_OSCILLATOR | {"noise.level": 1},
    "held noise": NO_OSCILLATOR | {"noise.level": 1, "noise.type": "held", "noise.rate_hz": 5000},
    "driven noise": NO_OSCILLATOR | {"noise.level": 1, "analogue.enabled": True},
    "FM by noise": NO_OSCILLATOR | {"osc3.level": 1, "osc3.wave": "sine", "osc3.fm": 0.7},
    "drift": {"osc1.partials": [0.001], "analogue.enabled": True, "analogue.drift": 100},
}


def octave_bands_db(audio, rate):
    power = np.abs(np.fft.rfft(audio * np.hanning(len(audio))) / len(audio)) ** 2
    bands = np.digitize(np.fft.rfftfreq(len(audio), 1 / rate), EDGES_HZ)
    return 10 * np.log10(np.bincount(bands, power)[1:-1])


@pytest.mark.parametrize("source", SOURCES)
def test_a_source_agrees_within_1_db_at_every_rate(source):
    seconds = 0.3 if source == "string" else 4

    def bands_db(rate):
        return octave_bands_db(held(50, SOURCES[source], seconds=seconds, rate=rate), rate)

    for rate in (44100, 88200, 96000, 192000):
        assert bands_db(rate) == pytest.approx(bands_db(48000), abs=1), rate


@pytest.mark.parametrize("rate", [44100, 96000, 192000])
def test_the_strings_partials_die_by_the_average_at_48_khz(rate):
    audio, partials_hz = (
        held(57, {"osc1.wave": "string"}, seconds=0.6, rate=rate),
        np.arange(1, 13) * 220,
    )
    size = rate // 10
    turns = np.exp(-2j * np.pi * np.outer(partials_hz, np.arange(size)) / rate) * np.hanning(size)
    early, late = (np.abs(turns @ audio[start:][:size]) for start in (size, 5 * size))
    expected = 0.4 * 220 * 20 * np.log10(0.996 * np.cos(np.pi * partials_hz / 48000))
    assert 20 * np.log10(late / early) == pytest.approx(expected, abs=0.3)


def test_resampling_the_string_adds_no_tones_of_its_own():
    audio = held(69, {"osc1.wave": "string", "osc1.feedback": 1})
    assert inharmonic_db(audio, hz(69)) < -70
