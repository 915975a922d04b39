import numpy as np
import pytest
from scipy import signal

from tests.measure import click_db, db, mono, sine_synth, synth

NOISE = {"osc1.level": 0, "noise.level": 1, "amp.gain_db": -30, "env1.t1": 0.001}
BURST = NOISE | {"env1.hold": 0, "env1.t4": 0.001}
FREQUENCIES = np.geomspace(30, 16000, 80)


def gain_db(values, rate):
    spectra = []
    for instrument in (synth(BURST | values, rate=rate), synth(BURST, rate=rate)):
        instrument.note_on(60)
        spectra.append(np.abs(np.fft.rfft(instrument.render(rate // 2)[:, 0].astype(float))))
    return np.interp(FREQUENCIES, 2 * np.arange(len(spectra[0])), db(spectra[0] / spectra[1]))


def analogue_db(band, gain_db, frequency_hz, q=0.5**0.5):
    """The prototypes of Robert Bristow-Johnson's cookbook."""
    a = 10 ** (gain_db / 40)
    shelf = np.array([1, np.sqrt(a) / q, a])
    numerator, denominator = {
        "low": (a * shelf, shelf[::-1]),
        "mid": ([1, a / q, 1], [1, 1 / (a * q), 1]),
        "high": (a * shelf[::-1], shelf),
    }[band]
    return db(np.abs(signal.freqs(numerator, denominator, FREQUENCIES / frequency_hz)[1]))


@pytest.mark.parametrize("rate", [44100, 48000, 192000])
def test_three_bands_follow_their_analogue_prototypes(rate):
    rng = np.random.default_rng(rate)
    for _ in range(8):
        values, expected = {}, 0
        for band, low_hz, high_hz in [("low", 60, 2000), ("mid", 200, 12000), ("high", 500, 16000)]:
            gain, frequency_hz = rng.uniform(-15, 15), low_hz * (high_hz / low_hz) ** rng.random()
            values |= {f"eq.{band}_db": gain, f"eq.{band}_hz": frequency_hz}
            q = [values.setdefault("eq.mid_q", 0.3 * 20 ** rng.random())] if band == "mid" else []
            expected += analogue_db(band, gain, frequency_hz, *q)
        assert gain_db(values, rate) == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("rate", [8000, 22050, 44100])
def test_no_setting_rings_out_of_bounds_near_half_the_rate(rate):
    for gain in (-24, 24):
        for band, q in [("mid", 0.2), ("mid", 2), ("mid", 20), ("high", 1)]:
            for frequency_hz in (3500, 10000, 17000, 20000):
                values = {f"eq.{band}_db": gain, f"eq.{band}_hz": frequency_hz, "eq.mid_q": q}
                assert gain_db(values, rate).max() < max(gain, 0) + 3, values


def test_a_band_comes_and_goes_without_a_click():
    instrument = sine_synth({"amp.gain_db": -24, "eq.mid_hz": 110})
    instrument.note_on(45)
    for index, band in enumerate(["low", "mid", "high"]):
        instrument.set(f"eq.{band}_db", 12, at=0.1 + 0.3 * index)
        instrument.set(f"eq.{band}_db", -12, at=0.2 + 0.3 * index)
        instrument.set(f"eq.{band}_db", 0, at=0.3 + 0.3 * index)
    assert click_db(mono(instrument, 1.1)) < -60
