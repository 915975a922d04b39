import numpy as np
import pytest

from benchmarks.loudness import LIMITER_THRESHOLD, RATE
from synth import Synth
from tests.bank.playing import centroid_hz, loudest_lufs, play
from tests.measure import db, rms

KICK, SNARE, CLOSED_HAT, PEDAL_HAT, OPEN_HAT, CRASH = 36, 38, 42, 44, 46, 49
TOMS = (41, 43, 45, 47, 48, 50)


def hit(key, velocity=100):
    return play("drum-kit", key, velocity, seconds=0.45)


@pytest.mark.parametrize("key", range(35, 82))
def test_every_key_sounds_and_ends_by_itself(key):
    synth = Synth("drum-kit", sample_rate=RATE)
    synth.note_on(key, 127)
    audio = synth.render(RATE // 2)
    assert synth.active_voices <= 1
    assert -32 < loudest_lufs(audio) < -12
    assert np.abs(audio).max() < LIMITER_THRESHOLD
    while synth.active_voices and synth.time_s < 4:
        synth.render(RATE // 4)
    assert synth.active_voices == 0


def test_a_short_key_press_does_not_cut_a_cymbal():
    synth = Synth("drum-kit", sample_rate=RATE)
    synth.note_on(CRASH)
    synth.note_off(CRASH, at=0.001)
    assert np.allclose(synth.render(len(hit(CRASH))), hit(CRASH), atol=1e-6)


def test_drums_lie_where_they_should_in_the_spectrum():
    kick, snare, hat = (centroid_hz(hit(key)) for key in (KICK, SNARE, CLOSED_HAT))
    assert kick < 120 and 500 < snare < 4000 and hat > 7000


def test_the_toms_rise_from_left_to_right():
    toms = [hit(key) for key in TOMS]
    assert np.all(np.diff([centroid_hz(tom) for tom in toms]) > 0)
    assert np.all(np.diff([rms(tom[:, 1]) / rms(tom[:, 0]) for tom in toms]) > 0)


@pytest.mark.parametrize(("key", "chokes"), [(CLOSED_HAT, True), (PEDAL_HAT, True), (37, False)])
def test_closing_the_hi_hat_chokes_the_open_one(key, chokes):
    def tail(*later_keys):
        synth = Synth("drum-kit", sample_rate=RATE)
        synth.set("reverb.mix", 0)
        synth.note_on(OPEN_HAT)
        for later in later_keys:
            synth.note_on(later, at=0.1)
        return rms(synth.render(RATE // 2)[RATE // 3 :])

    change_db = db(tail(key) / tail())
    assert change_db < -40 if chokes else abs(change_db) < 0.1
