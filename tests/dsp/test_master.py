import numpy as np
import pytest
from scipy import signal

from tests.measure import db, held, mono, rms, sine_synth, synth

RATE = 48000
CHORDS = [((48, 52, 55, 60), 0), ((36, 43, 48, 52, 55, 60), 0), ((60, 64, 67, 71, 74), -3)]


def loud_chord(notes, gain_db, rate=RATE):
    instrument = sine_synth({"amp.gain_db": gain_db}, rate=rate)
    for note in notes:
        instrument.note_on(note)
    return instrument.render(3 * rate)[:, 0]


def crackle_dbfs(audio, skip_s, rate=RATE):
    """The peak above 4 kHz, where low sine notes have nothing of their own."""
    high = signal.sosfilt(signal.butter(8, 4000, "highpass", fs=rate, output="sos"), audio)
    return db(np.abs(high[round(skip_s * rate) :]).max())


@pytest.mark.parametrize(("notes", "gain_db"), CHORDS)
def test_a_loud_chord_does_not_crackle_and_stays_loud(notes, gain_db):
    audio = loud_chord(notes, gain_db)
    assert crackle_dbfs(audio, 0) < -40
    assert crackle_dbfs(audio, 0.05) < -70
    assert -2 < db(np.abs(audio[RATE:]).max()) < 0


def test_it_is_as_loud_at_every_rate():
    levels = [db(rms(loud_chord(*CHORDS[0], rate))) for rate in (44100, 96000, 192000)]
    assert np.ptp(levels) < 0.1


def test_it_leaves_what_is_under_its_threshold_alone():
    loud, quiet = sine_synth({"amp.gain_db": 1.7}), sine_synth({"amp.gain_db": -18.3})
    loud.note_on(81)
    quiet.note_on(81)
    assert loud.render(44100) == pytest.approx(10 * quiet.render(44100), abs=1e-5)


def test_it_holds_any_level_under_full_scale_and_recovers():
    instrument = synth({"amp.gain_db": 24})
    for note in range(30, 90):
        instrument.note_on(note)
        instrument.note_off(note, at=0.5)
    assert 0.95 < np.abs(instrument.render(2 * 44100)).max() <= 1
    instrument.set("amp.gain_db", -12)
    instrument.note_on(69)
    assert rms(mono(instrument, 1)) == pytest.approx(rms(held(69, seconds=1)), rel=1e-3)
