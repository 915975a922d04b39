"""Faults that any one sound could have, looked for in all of them."""

import mido
import numpy as np
import pytest
from scipy import signal

from benchmarks.loudness import RATE
from synth import Synth
from synth.bank.catalogue import factory_names
from synth.patch.setup import load_sound, patches_of
from synth.patch.table.modulators import MACRO_NAMES
from tests.bank.playing import GESTURES, distance_db, loudest_lufs, play, spectrogram_db
from tests.measure import cc

pytestmark = pytest.mark.slow

DESIGNED = factory_names()[1:]
ONE_INSTRUMENT = [
    name
    for name in DESIGNED
    if not (name.endswith("-kit") or load_sound(name).category == "splits")
]
STRUCK = [n for n in ONE_INSTRUMENT if all(p["modal.level"] for p in patches_of(load_sound(n)))]
BLOWN_AND_BOWED = [
    "violin", "cello", "string-ensemble", "choir", "solo-voice", "trumpet", "trombone",
    "french-horn", "brass-section", "saxophone", "clarinet", "oboe", "flute", "pan-flute",
    "whistle", "harmonica", "accordion",
]  # fmt: skip
CONTROLS = {"wheel": GESTURES["wheel"], "pressure": GESTURES["pressure"], "breath": cc(2, 127)}
HEADROOM_DB = 24


def played(name, controls=(), messages=(), seconds=1.2, note=60, velocity=100):
    """With `controls` fully up, and as it would be without the limiter."""
    synth = Synth(name, sample_rate=RATE, voices=16)
    synth.volume_db = -HEADROOM_DB
    for control in controls:
        synth.send(CONTROLS[control]) if control in CONTROLS else synth.set(f"{control}.value", 1)
    for at, message in messages:
        synth.send(message, at=at)
    synth.note_on(note, velocity)
    return synth.render(round(seconds * RATE)) * 10 ** (HEADROOM_DB / 20)


def filtered(audio, hz, kind):
    return signal.sosfilt(signal.butter(8, hz, kind, fs=RATE, output="sos"), audio.mean(axis=1))


@pytest.mark.parametrize("name", DESIGNED)
def test_pressure_changes_a_note_that_is_already_held(name):
    start = RATE // 20
    plain, pressed = (played(name, messages=each) for each in ([], [(0.05, CONTROLS["pressure"])]))
    assert distance_db(spectrogram_db(plain[start:]), spectrogram_db(pressed[start:])) > 1


@pytest.mark.parametrize("name", STRUCK)
def test_a_key_that_is_struck_while_it_rings_ticks_no_more_than_a_new_note(name):
    again = [(at, mido.Message("note_on", note=60, velocity=100)) for at in (0.203, 0.417, 0.638)]
    once, often = played(name), played(name, messages=again)
    plain, struck = (np.abs(filtered(audio, 6000, "highpass")).max() for audio in (once, often))
    # A new strike may add to one that still rings, which doubles the peak.
    assert struck < max(2.2 * plain, 1e-4 * np.abs(once).max())


@pytest.mark.parametrize("name", ONE_INSTRUMENT)
def test_the_level_spans_at_most_7_lu_from_c2_to_c6(name):
    levels = [loudest_lufs(play(name, note, seconds=2)) for note in range(36, 85, 4)]
    assert np.ptp(levels) <= 7


@pytest.mark.parametrize("name", DESIGNED)
def test_no_one_control_adds_over_6_lu(name):
    plain = loudest_lufs(played(name, seconds=2))
    added = {
        control: loudest_lufs(played(name, [control], seconds=2)) - plain
        for control in (*CONTROLS, *MACRO_NAMES)
    }
    assert {control: lu for control, lu in added.items() if lu > 6} == {}


@pytest.mark.parametrize("name", DESIGNED)
def test_with_every_control_up_a_note_stays_under_full_scale(name):
    audio = played(name, [*CONTROLS, *MACRO_NAMES], seconds=3, velocity=127)
    assert np.abs(audio).max() < 1


@pytest.mark.parametrize("name", [n for n in ONE_INSTRUMENT if n not in ("thunder", "surf")])
def test_the_top_key_does_not_thump(name):
    audio = played(name, note=108)
    assert np.sum(filtered(audio, 30, "lowpass") ** 2) < 0.01 * np.sum(audio.mean(axis=1) ** 2)


@pytest.mark.parametrize("number", [2, 11], ids=["breath", "expression"])
@pytest.mark.parametrize("name", BLOWN_AND_BOWED)
def test_breath_and_expression_shape_a_held_note(name, number):
    strong, weak = (played(name, messages=[(0.1, cc(number, value))]) for value in (110, 30))
    assert loudest_lufs(strong[RATE // 2 :]) - loudest_lufs(weak[RATE // 2 :]) > 12
