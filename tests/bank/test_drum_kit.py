import functools
import itertools

import numpy as np
import pytest
from scipy import signal

from benchmarks.likeness import distance_db, picture
from benchmarks.loudness import LIMITER_THRESHOLD, RATE
from synth import Setup, Synth
from synth.bank import general_midi
from synth.patch.setup import flatten, load_sound
from tests.bank.playing import centroid_hz, loudest_lufs, play
from tests.measure import db, pitch_hz, rms

KICK, SNARE, CLOSED_HAT, PEDAL_HAT, OPEN_HAT, CRASH = 36, 38, 42, 44, 46, 49
TOMS = (41, 43, 45, 47, 48, 50)
KITS = ("drum-kit", "808-kit", "909-kit", "brush-kit")

load = functools.cache(load_sound)


def drums(kit, key):
    return Setup([part for part in flatten(load(kit)) if part.keys[0] <= key <= part.keys[1]])


def hit(key, kit="drum-kit"):
    return play(drums(kit, key), key, seconds=0.45)


@pytest.mark.parametrize("kit", KITS)
def test_keys_27_to_87_each_have_one_drum_that_ends_by_itself(kit):
    parts = flatten(load(kit))
    assert sorted(part.keys for part in parts) == [(key, key) for key in range(27, 88)]
    for part in parts:
        synth = Synth(Setup([part]), sample_rate=RATE, voices=2)
        synth.note_on(part.keys[0], 127)
        audio = synth.render(RATE // 2)
        assert -36 < loudest_lufs(audio) < -12, part.patch.name
        assert np.abs(audio).max() < LIMITER_THRESHOLD, part.patch.name
        while synth.active_voices and synth.time_s < 5:
            synth.render(RATE // 4)
        assert synth.active_voices == 0, part.patch.name


@pytest.mark.parametrize(
    ("number", "name"),
    [(0, "Drum Kit"), (8, "Drum Kit"), (24, "909 Kit"), (25, "808 Kit"), (30, "909 Kit"),
     (40, "Brush Kit"), (127, "Drum Kit")],
)  # fmt: skip
def test_kits_have_their_gs_numbers(number, name):
    assert general_midi.drum_kit(number).name == name


@pytest.mark.parametrize("key", [KICK, SNARE, OPEN_HAT])
def test_the_kits_differ(key):
    pictures = [picture(hit(key, kit).mean(axis=1)) for kit in KITS]
    assert min(distance_db(*pair) for pair in itertools.combinations(pictures, 2)) > 3


@pytest.mark.parametrize("kit", KITS)
@pytest.mark.parametrize("key", [KICK - 1, KICK])
def test_a_kick_has_the_same_click_whenever_it_falls(kit, key):
    highpass = signal.butter(4, 3000, "highpass", fs=RATE, output="sos")

    def click_db(start):
        synth = Synth(drums(kit, key), sample_rate=RATE, voices=2)
        synth.note_on(key, 110, at=start / RATE)
        audio = synth.render(start + RATE // 20)[start:, 0]
        return db(rms(signal.sosfilt(highpass, audio)))

    assert np.ptp([click_db(start) for start in range(1390, 1529, 9)]) < 1


def test_a_short_key_press_does_not_cut_a_cymbal():
    synth = Synth("drum-kit", sample_rate=RATE)
    synth.note_on(CRASH)
    synth.note_off(CRASH, at=0.001)
    assert np.allclose(synth.render(len(hit(CRASH))), hit(CRASH), atol=1e-6)


@pytest.mark.parametrize("kit", KITS)
def test_drums_lie_where_they_should_in_the_spectrum(kit):
    kick, snare, hat = (centroid_hz(hit(key, kit)) for key in (KICK, SNARE, CLOSED_HAT))
    assert kick < 200 and 400 < snare < 5000 and hat > 5000


def test_the_toms_rise_from_left_to_right():
    toms = [hit(key) for key in TOMS]
    assert np.all(np.diff([pitch_hz(tom.mean(axis=1)) for tom in toms]) > 0)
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
