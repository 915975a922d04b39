import itertools

import numpy as np
import pytest

from benchmarks.loudness import (
    LIMITER_THRESHOLD,
    RATE,
    SIX_NOTE_CHORD,
    bank_lufs,
    integrated_lufs,
    momentary_lufs,
    play_note,
)
from synth import Synth
from synth.bank.catalogue import factory_names
from synth.patch.setup import load_sound
from tests.bank.playing import (
    distance_db,
    loudest_lufs,
    middle_c_db,
    pitch_error_cents,
    play,
    share_near,
    spectrogram_db,
)
from tests.measure import hz

DESIGNED = factory_names()[1:]
ORGANS = [name for name in DESIGNED if name.endswith("-organ")]
PITCHED = [name for name in DESIGNED if load_sound(name).category not in ("effects", "percussion")]
WITH_SUB_OCTAVE = ["drawbar-organ", "rock-organ", "pipe-organ", "orchestra-hit"]


def test_the_meter_reads_the_standard_tone():
    """BS.1770: a full-scale sine of 997 Hz on one side reads -3.01, however long the pauses."""
    tone = np.outer(np.sin(2 * np.pi * 997 * np.arange(20 * RATE) / RATE), [1, 0])
    assert momentary_lufs(tone)[-1] == pytest.approx(-3.01, abs=0.01)
    assert integrated_lufs(np.concatenate([tone, 0 * tone])) == pytest.approx(-3.01, abs=0.1)


def test_levels_match():
    levels = bank_lufs()
    median = np.median(list(levels.values()))
    assert -21 < median < -19
    assert [name for name, level in levels.items() if abs(level - median) > 4] == []
    assert {name for name, level in levels.items() if abs(level - median) > 2} <= {
        "init",  # Its values are fixed.
        "drum-kit",  # C4 is a bongo.
    }


@pytest.mark.parametrize("name", ["poly-keys", "grand-piano", "warm-pad", "string-ensemble"])
def test_a_six_note_chord_stays_clear_of_the_limiter(name):
    assert np.abs(play_note(name, SIX_NOTE_CHORD, seconds=2)).max() < LIMITER_THRESHOLD


def test_no_two_sounds_are_alike():
    shapes = {name: middle_c_db(name)[0] for name in factory_names()}
    shapes = {name: shape - shape.max() for name, shape in shapes.items()}
    pairs = itertools.combinations(shapes, 2)
    assert [pair for pair in pairs if distance_db(*map(shapes.get, pair)) < 3] == []


@pytest.mark.parametrize("gesture", ["wheel", "pressure"])
@pytest.mark.parametrize("name", DESIGNED)
def test_a_gesture_changes_the_sound(name, gesture):
    assert distance_db(middle_c_db(name), spectrogram_db(play(name, gesture=gesture))) > 2


@pytest.mark.parametrize("name", DESIGNED)
def test_velocity_matters_except_on_organs(name):
    soft, hard = (play(name, velocity=velocity, seconds=0.4) for velocity in (30, 127))
    if name in ORGANS:
        assert np.array_equal(soft, hard)
    else:
        assert loudest_lufs(hard) - loudest_lufs(soft) > 3


@pytest.mark.parametrize("name", PITCHED)
def test_in_tune_and_in_the_right_octave(name):
    audio = play(name, 57)
    cents, share = pitch_error_cents(audio, hz(57))
    assert abs(cents) < 8 and share > 0.25
    assert share_near(audio, hz(57)) > 0.03
    assert (share_near(audio, hz(45)) > 0.01) == (name in WITH_SUB_OCTAVE)


@pytest.mark.parametrize("name", [name for name in DESIGNED if name != "drum-kit"])
def test_the_ends_of_the_keyboard_are_neither_lost_nor_shrill(name):
    middle_lufs = loudest_lufs(play(name, seconds=0.6))
    for note in (24, 108):
        audio = play(name, note, seconds=0.6)
        assert -9 < loudest_lufs(audio) - middle_lufs < 5
        assert np.abs(audio).max() < LIMITER_THRESHOLD
        assert abs(audio.mean()) < 0.002


@pytest.mark.parametrize("name", DESIGNED)
def test_every_note_ends(name):
    synth = Synth(name, sample_rate=8000, voices=8)
    synth.note_on(60)
    synth.note_off(60, at=0.5)
    assert synth.render(13 * 8000).any()
    assert synth.active_voices == 0
