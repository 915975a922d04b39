"""A body against the analogue filter that its resonances describe, and strings in sympathy."""

import numpy as np
import pytest
from scipy import signal

from synth.bank.bodies import BODIES
from synth.prepare.bodies import resonances
from tests.measure import (
    RATE,
    amplitudes_at,
    cc,
    click_db,
    db,
    held,
    hz,
    mono,
    pitch_hz,
    rms,
    sine_synth,
    synth,
)

LOW_NOTE = 33  # Its harmonics lie 55 Hz apart.


def response_db(values, wanted_hz, note=LOW_NOTE, rate=RATE):
    wet, dry = (
        amplitudes_at(held(note, each, seconds=2.2, rate=rate), wanted_hz, rate, start=rate // 2)
        for each in (values, {})
    )
    return db(wet / dry)


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize("kind", BODIES)
def test_it_is_the_sum_of_its_resonances(kind, rate):
    modes = resonances(BODIES[kind], BODIES[kind].outlines[0])
    harmonics_hz = np.arange(2, 100) * hz(LOW_NOTE)
    wanted = sum(
        signal.freqs(
            [gain.real, gain.real * loss - gain.imag * turn],
            [1, 2 * loss, loss**2 + turn**2],
            2 * np.pi * harmonics_hz,
        )[1]
        for turn, loss, gain in zip(2 * np.pi * modes.hz, *modes[1:], strict=True)
    )
    measured_db = response_db({"body.type": kind, "body.vowel": 0}, harmonics_hz, rate=rate)
    assert np.abs(10 ** (measured_db / 20) - np.abs(wanted)).max() < 0.03 * np.abs(wanted).max()


def test_resonances_stay_put_across_the_keys_and_move_with_the_size():
    harmonics_hz = np.arange(2, 20) * hz(LOW_NOTE + 12)
    body = {"body.type": "violin"}
    plain_db = response_db(body, harmonics_hz)
    assert response_db(body, harmonics_hz, LOW_NOTE + 12) == pytest.approx(plain_db, abs=0.1)
    smaller_db = response_db(body | {"body.semitones": 12}, 2 * harmonics_hz)
    assert smaller_db == pytest.approx(plain_db, abs=1)


# The first two formants of sung vowels, in Hz.
@pytest.mark.parametrize(
    ("vowel", "first", "second"),
    [(0, (250, 400), (600, 950)), (0.5, (600, 850), (1000, 1300)), (1, (250, 400), (1800, 2500))],
)
def test_a_vowel_has_its_formants(vowel, first, second):
    harmonics_hz = np.arange(3, 47) * hz(LOW_NOTE)
    levels_db = response_db({"body.type": "voice", "body.vowel": vowel}, harmonics_hz)
    peaks_hz = harmonics_hz[signal.find_peaks(levels_db, prominence=2)[0]]
    assert all(any(low <= peak <= high for peak in peaks_hz) for low, high in (first, second))


def test_evenness_brings_the_notes_nearer_in_level():
    def spread_db(evenness):
        values = {"body.type": "violin", "body.evenness": evenness}
        return np.ptp([db(rms(held(note, values, seconds=0.4))) for note in range(55, 72)])

    assert spread_db(1) < 2 < 5 < spread_db(0)


@pytest.mark.parametrize(("key", "value"), [("type", "cello"), ("type", "off"), ("mix", 0)])
def test_changing_it_under_a_note_does_not_click(key, value):
    instrument = sine_synth({"body.type": "guitar", "env1.t1": 0.02})
    instrument.note_on(50)
    before = mono(instrument, 0.3)
    instrument.set(f"body.{key}", value)
    assert click_db(np.concatenate([before, mono(instrument, 0.3)]), skip_s=0.2) < -35


@pytest.mark.parametrize("note", [48, 69])
def test_open_strings_ring_on_at_the_note_until_they_are_damped(note):
    instrument = sine_synth({"env1.t4": 0.01}, [("cc20", "body.sympathy", 1)])
    instrument.send(cc(20, 127))
    instrument.note_on(note)
    instrument.note_off(note, at=0.4)
    instrument.send(cc(20, 0), at=1)
    audio = mono(instrument, 1.5)
    ringing, damped = audio[RATE // 2 : RATE], audio[-RATE // 4 :]
    assert pitch_hz(ringing) == pytest.approx(hz(note), rel=0.003)
    assert db(rms(ringing) / rms(audio[: RATE // 3])) > -20
    assert db(rms(damped) / rms(ringing)) < -60


def test_the_blocks_that_are_asked_for_make_no_difference():
    def rendered(sizes):
        values = {"body.type": "piano", "body.sympathy": 1, "rotary.mix": 1, "drawbars.level": 1}
        instrument = synth(values | {"drawbars.click": 1, "osc1.ensemble_cents": 20})
        instrument.note_on(60, at=0.01)
        return np.concatenate([instrument.render(size) for size in sizes])

    sizes = np.random.default_rng(0).integers(1, 300, 60).tolist()
    assert np.abs(rendered(sizes) - rendered([sum(sizes)])).max() < 1e-4
