import itertools

import numpy as np
import pytest

from benchmarks import likeness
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
from synth.patch.setup import load_sound, patches_of
from synth.patch.table.modulators import MACRO_NAMES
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

pytestmark = pytest.mark.slow

DESIGNED = factory_names()[1:]
ORGANS = [name for name in DESIGNED if "organ" in name]
KITS = [name for name in DESIGNED if name.endswith("-kit")]
UNPITCHED_CATEGORIES = ("effects", "percussion", "arpeggios")
# The ear works out a bell's note from partials that lie elsewhere.
BELLS = ("tubular-bell", "church-bell")
PITCHED = [
    name
    for name in DESIGNED
    if load_sound(name).category not in UNPITCHED_CATEGORIES and name not in BELLS
]
WITH_SUB_OCTAVE = ["drawbar-organ", "rock-organ", "pipe-organ", "orchestra-hit", "organ-trio"]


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
        *KITS,  # C4 is a bongo.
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
def test_four_named_macros_change_more_than_the_level(name):
    sound = load_sound(name)

    def turned(macro, value):
        synth = Synth(sound, sample_rate=RATE, voices=8)
        synth.set(f"{macro}.value", value)
        synth.note_on(60)
        synth.note_off(60, at=0.7)
        return synth.render(RATE)

    for patch in patches_of(sound):
        assert len({patch[f"{macro}.name"] for macro in MACRO_NAMES} - {""}) == 4
    for macro in MACRO_NAMES:
        low, high = turned(macro, 0), turned(macro, 1)
        pictures = [likeness.picture(audio.mean(axis=1)) for audio in (low, high)]
        spectra = [spectrogram_db(audio / audio.std()) for audio in (low, high)]
        assert max(likeness.distance_db(*pictures), distance_db(*spectra)) > 2, macro
        assert np.abs(high).max() < LIMITER_THRESHOLD, macro


@pytest.mark.parametrize("name", DESIGNED)
def test_velocity_changes_level_and_tone_except_on_organs(name):
    soft, hard = (play(name, velocity=velocity, seconds=0.4) for velocity in (30, 127))
    if name in ORGANS:
        assert np.array_equal(soft, hard)
    else:
        assert loudest_lufs(hard) - loudest_lufs(soft) > 3
        assert likeness.distance_db(*(likeness.picture(x.mean(axis=1)) for x in (soft, hard))) > 1


@pytest.mark.parametrize("name", PITCHED)
def test_in_tune_and_in_the_right_octave(name):
    audio = play(name, 57)
    cents, share = pitch_error_cents(audio, hz(57))
    assert abs(cents) < 8 and share > 0.25
    assert share_near(audio, hz(57)) > 0.03
    assert (share_near(audio, hz(45)) > 0.01) == (name in WITH_SUB_OCTAVE)


@pytest.mark.parametrize("name", [name for name in DESIGNED if name not in KITS])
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
