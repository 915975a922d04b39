import functools

import numpy as np
import pytest

from benchmarks import instruments
from benchmarks.instruments import DRUMS, ours
from benchmarks.likeness import RATE, distance_db, fall_s, partial_cents, picture, treble_db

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
    ("program", "key", "wanted_s"), [(0, 60, 1.5), (24, 60, 0.9), (24, 84, 0.3), (DRUMS, 46, 1.2)]
)
def test_notes_die_as_recorded_ones_do(program, key, wanted_s):
    assert 1 / 1.5 < fall_s(ours(program, key, 100, hold_s=4)) / wanted_s < 1.5


@pytest.mark.parametrize("velocity", [30, 127])
def test_the_kick_has_the_treble_of_a_recorded_one(velocity):
    assert treble_db(ours(DRUMS, 36, velocity)[: RATE // 2]) == pytest.approx(-19, abs=6)


def test_the_piano_answers_touch_and_time_as_recorded_ones_do():
    figures = instruments.piano_figures(functools.partial(ours, 0))
    gained_db, lost_db, top_fall_s, fundamental_db = figures.values()
    assert 18 < gained_db < 30 and 6 < lost_db < 15
    assert 0.3 < top_fall_s < 2 and fundamental_db < -45


@pytest.mark.parametrize("program", [40, 42, 56, 65])
def test_a_bowed_or_blown_note_has_energy_between_its_harmonics(program):
    audio = ours(program, 60, 100)[RATE // 2 :][:RATE]
    power = np.abs(np.fft.rfft(audio * np.kaiser(RATE, 14))) ** 2
    between = np.abs(np.arange(len(power)) / 261.63 % 1 - 0.5) < 0.2
    assert -55 < 10 * np.log10(power[between].sum() / power.sum()) < -20


@pytest.mark.parametrize(("key", "wanted_cents"), [(60, 26), (72, 70)])
def test_the_piano_has_the_stiffness_of_a_recorded_one(key, wanted_cents):
    assert partial_cents(ours(0, key, 100), key) == pytest.approx(wanted_cents, abs=6)
