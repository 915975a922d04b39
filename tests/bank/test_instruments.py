import numpy as np
import pytest

from benchmarks import instruments
from benchmarks.instruments import DRUMS, INSTRUMENTS, ours
from benchmarks.likeness import RATE, distance_db, fall_s, partial_cents, picture, treble_db
from benchmarks.peers.soundfont import has_soundfonts

TIME_S = np.arange(2 * RATE) / RATE


def tone(hz, level_db=0.0):
    return 10 ** (level_db / 20) * np.sin(2 * np.pi * hz * TIME_S)


def test_the_measures_read_known_signals():
    assert treble_db(tone(500) + tone(3000, -20)) == pytest.approx(-20, abs=0.1)
    assert fall_s(tone(500, -25 * TIME_S)) == pytest.approx(0.8, abs=0.03)
    stiff = sum(tone(440 * n * np.sqrt(1 + 4e-4 * n**2)) for n in range(1, 12))
    assert partial_cents(stiff, 69) == pytest.approx(600 * np.log2(1.04 / 1.0004), abs=1)
    # Two bands sound. One is the loudest in both, whatever the gain, and the other is 8 dB apart.
    first, second = tone(1100) + tone(4500, -10), 3 * (tone(1100) + tone(4500, -18))
    assert distance_db(picture(first), picture(second)) == pytest.approx(4, abs=0.05)


# The figures are FluidR3's.
@pytest.mark.parametrize(
    ("program", "key", "wanted_s"),
    [(0, 36, 2.6), (0, 60, 1.5), (0, 72, 0.5), (0, 84, 0.3), (24, 60, 0.9), (24, 84, 0.3),
     (DRUMS, 46, 1.2)],
)  # fmt: skip
def test_notes_die_as_recorded_ones_do(program, key, wanted_s):
    assert 1 / 1.5 < fall_s(ours(program, key, 100, hold_s=4)) / wanted_s < 1.5


@pytest.mark.parametrize("velocity", [30, 127])
@pytest.mark.parametrize(
    ("program", "key", "wanted_db"), [(0, 36, -12), (0, 48, -14), (0, 60, -13), (DRUMS, 36, -19)]
)
def test_notes_have_the_treble_of_recorded_ones(program, key, wanted_db, velocity):
    audio = ours(program, key, velocity, hold_s=0.5)[: RATE // 2]
    assert treble_db(audio) == pytest.approx(wanted_db, abs=6)


@pytest.mark.parametrize(("key", "wanted_cents"), [(60, 26), (72, 70)])
def test_the_piano_has_the_stiffness_of_a_recorded_one(key, wanted_cents):
    assert partial_cents(ours(0, key, 100), key) == pytest.approx(wanted_cents, abs=6)


@pytest.mark.skipif(not has_soundfonts(), reason="FluidSynth or a SoundFont is not installed")
@pytest.mark.parametrize("name", INSTRUMENTS)
def test_nearer_to_one_set_of_recordings_than_another_set_is(name):
    program, keys = INSTRUMENTS[name]
    own_db, other_db = instruments.distances_db(program, keys[::2], [90])
    assert own_db < other_db
