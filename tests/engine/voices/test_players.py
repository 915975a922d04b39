"""What makes a voice sound played: an ensemble, stretch tuning, breath, and a damper's noise."""

import mido
import numpy as np
import pytest
from scipy import signal

from tests.measure import (
    RATE,
    cc,
    cents,
    db,
    held,
    hz,
    instant_hz,
    mono,
    pitch_hz,
    rms,
    sine_synth,
    synth,
)

APART = {"osc1.unison": 2, "osc1.detune_cents": 0, "osc1.spread": 1}  # a copy on each side
STRETCHED = {"osc1.wave": "sine", "voice.stretch_cents": 30}


def test_each_player_has_a_vibrato_of_their_own_about_the_note():
    instrument = sine_synth({"osc1.ensemble_cents": 20} | APART)
    instrument.note_on(81)
    rates_hz = []
    for side in instrument.render(8 * RATE).T.astype(float):
        strays = cents(instant_hz(side)[RATE // 2 : -RATE // 2], hz(81))
        frequencies, power = signal.periodogram(strays[::100], RATE / 100, nfft=8192)
        rates_hz.append(frequencies[power.argmax()])
        assert abs(strays.mean()) < 4 and strays.std() == pytest.approx(20 * 0.81, rel=0.1)
    assert 4.5 < min(rates_hz) < max(rates_hz) < 6.5


def test_stretch_leaves_a4_and_widens_every_octave():
    notes = [*range(21, 109, 12), 108]
    sharp = np.array([cents(pitch_hz(held(note, STRETCHED)), hz(note)) for note in notes])
    assert sharp[4] == pytest.approx(0, abs=0.1) and sharp[[0, -1]] == pytest.approx(
        [-30, 30], abs=0.2
    )
    assert np.all(np.diff(sharp) > 0)


def test_a_scala_or_mts_tuning_turns_stretch_off(write):
    steps = "".join(f"{100 * step}.0\n" for step in range(1, 13))
    scala, mts = synth(STRETCHED, scl=write("a.scl", f"Equal\n12\n{steps}")), synth(STRETCHED)
    mts.send(mido.Message("sysex", data=[0x7F, 0x7F, 8, 2, 0, 1, 108, 107, 0, 0]))
    for instrument, wanted in [(scala, 108), (mts, 107)]:
        instrument.note_on(108)
        assert cents(pitch_hz(mono(instrument, 0.5)), hz(wanted)) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    ("messages", "wanted"),
    [([], 0), ([cc(2, 0)], 0), ([cc(2, 96)], 0), ([cc(2, 48)], -0.5), ([cc(2, 48), cc(2, 0)], -1),
     ([cc(11, 127)], 0), ([cc(11, 64)], -63 / 127)],
)  # fmt: skip
def test_breath_and_expression_rest_at_nothing_until_they_are_used(messages, wanted):
    routings = [(source, "voice.semitones", 12) for source in ("breath", "expression")]
    instrument = sine_synth(routings=routings)
    for message in messages:
        instrument.send(message)
    instrument.note_on(69)
    assert np.log2(pitch_hz(mono(instrument, 1)[RATE // 2 :]) / 440) == pytest.approx(
        wanted, abs=0.002
    )


def test_a_damper_sounds_as_it_lands_and_so_not_under_the_pedal():
    def noise_db(release_db):
        values = {"osc1.level": 0, "modal.level": 1, "modal.decay_s": 0.05, "env1.t4": 0.5}
        instrument = synth(values | {"modal.release_db": release_db})
        instrument.note_on(60)
        for at, message in [(0.1, cc(64, 127)), (1.5, cc(64, 0))]:
            instrument.send(message, at=at)
        instrument.note_off(60, at=1)
        return [db(rms(part)) for part in np.split(mono(instrument, 2), 4)[2:]]

    (pedalled_db, loud_db), (_, soft_db) = noise_db(0), noise_db(-12)
    assert loud_db - soft_db == pytest.approx(12, abs=0.5) and pedalled_db < loud_db - 50
