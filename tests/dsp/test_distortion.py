import numpy as np
import pytest

from tests.measure import (
    RATE,
    amplitudes_at,
    cc,
    click_db,
    db,
    hz,
    inharmonic_db,
    mono,
    rms,
    sine_synth,
)

PEAK = 10 ** (-12 / 20) / np.sqrt(2)  # of one side, at the default gain


def cubic(x):
    x = np.clip(x, -1.5, 1.5)
    return x - 4 * x**3 / 27


CURVES = {
    "soft": cubic,
    "hard": lambda x: np.clip(x, -1, 1),
    "fold": np.sin,
    "tube": lambda x: (cubic(x + 0.5) - cubic(0.5)) * 9 / 8,
}


def distorted(note, values, rate=RATE):
    instrument = sine_synth({"distortion.mix": 1} | values, rate=rate)
    instrument.note_on(note)
    return instrument.render(80000)[:, 0].astype(float)


def harmonics(curve, drive_db, mix, count):
    drive, x = 10 ** (drive_db / 20), PEAK * np.sin(2 * np.pi * np.arange(4096) / 4096)
    level = np.sqrt(10**-1.5 + (1 - 10**-1.5) / drive**2)
    cycle = x + (CURVES[curve](drive * x) * level - x) * mix
    return np.abs(np.fft.rfft(cycle))[1 : count + 1] / 2048


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize(("drive_db", "mix"), [(6, 1), (30, 1), (24, 0.4)])
@pytest.mark.parametrize("curve", CURVES)
def test_harmonics_are_those_of_the_curve(curve, drive_db, mix, rate):
    values = {"distortion.type": curve, "distortion.drive_db": drive_db, "distortion.mix": mix}
    measured = amplitudes_at(distorted(69, values, rate), 440 * np.arange(1, 16), rate)
    assert measured == pytest.approx(harmonics(curve, drive_db, mix, 15), rel=0.03, abs=1e-4)


@pytest.mark.parametrize("gain_db", [-12, 3])
@pytest.mark.parametrize("curve", ["soft", "hard", "tube"])
def test_a_driven_high_sine_hardly_aliases(curve, gain_db):
    values = {"distortion.type": curve, "distortion.drive_db": 30, "amp.gain_db": gain_db}
    assert inharmonic_db(distorted(84, values), hz(84)) < -65


@pytest.mark.parametrize("rate", [44100, 96000])
def test_tone_is_a_butterworth_lowpass(rate):
    frequencies = 440 * np.arange(1, 36, 2)
    values = {"distortion.type": "hard", "distortion.drive_db": 40, "distortion.tone_hz": 2000}
    measured = amplitudes_at(distorted(69, values, rate), frequencies, rate)
    expected = harmonics("hard", 40, 1, 35)[::2] / np.sqrt(1 + (frequencies / 2000) ** 4)
    assert db(measured) == pytest.approx(db(expected), abs=0.7)


@pytest.mark.parametrize("rate", [44100, 192000])
def test_dry_and_wet_differ_in_phase_by_the_tone_filter_alone(rate):
    values = {"distortion.type": "hard", "distortion.drive_db": 0, "distortion.mix": 0.5}
    for note in (96, 108, 115, 120):
        level = amplitudes_at(distorted(note, values, rate), [hz(note)], rate)
        s = 1j * hz(note) / 20000
        expected = abs(0.5 + 0.5 / (1 + 2**0.5 * s + s * s))
        assert db(level / PEAK) == pytest.approx(db(expected), abs=0.6)


def test_volume_and_pan_do_not_change_the_drive():
    loud, soft = (sine_synth({"distortion.mix": 1, "distortion.drive_db": 36}) for _ in range(2))
    soft.send(cc(7, 50))
    soft.send(cc(10, 96))
    loud.note_on(60)
    soft.note_on(60)
    pan = 32 / 63
    gains = (50 / 127) ** 2 * np.sqrt(2) * np.sin(np.array([1 - pan, 1 + pan]) * np.pi / 4)
    assert soft.render(8000) == pytest.approx(loud.render(8000) * gains, abs=1e-5)


def test_it_comes_and_goes_and_changes_its_curve_without_a_click():
    instrument, plain = sine_synth({"distortion.drive_db": 14}), sine_synth()
    instrument.note_on(45)
    plain.note_on(45)
    instrument.set("distortion.mix", 1, at=0.2)
    instrument.set("distortion.type", "fold", at=0.3)
    instrument.set("distortion.type", "tube", at=0.4)
    instrument.set("distortion.mix", 0, at=0.5)
    audio, dry = mono(instrument, 1.2), mono(plain, 1.2)
    assert click_db(audio) < -60
    assert rms(audio[RATE // 4 : RATE // 2] - dry[RATE // 4 : RATE // 2]) > 0.1
    assert audio[RATE:] == pytest.approx(dry[RATE:], abs=1e-5)
