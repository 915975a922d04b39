import warnings

import numpy as np
import pytest

import synth
from synth import Synth, SynthError, SynthWarning
from tests.host.playing import RATE, heard, message, song
from tests.measure import cc, patch, rms

SONG = song([(0, "c049"), (0, "904564"), (300, "804500")])


def test_a_path_and_a_midi_file_give_general_midi_until_it_has_died_away():
    SONG.save("song.mid")
    audio = synth.render("song.mid")
    assert audio.dtype == np.float32 and np.array_equal(audio, synth.render(SONG))
    assert np.array_equal(audio[:RATE], heard(SONG)) and np.abs(audio[-100:]).max() < 1e-5
    assert len(synth.render(SONG, tail_s=0.1, sample_rate=44100)) == 0.4 * 44100


@pytest.mark.parametrize(
    "notes",
    [[(0, 0.2, "C4"), (0.1, 0.2, 64, 30)], np.array([[0, 0.2, 60, 100], [0.1, 0.2, 64, 30]])],
)
def test_a_list_is_played_on_poly_keys(notes):
    instrument, audio = Synth("poly-keys"), synth.render(notes)
    for key, velocity, start_s in [(60, 100, 0), (64, 30, 0.1)]:
        instrument.note_on(key, velocity, at=start_s)
        instrument.note_off(key, at=start_s + 0.2)
    assert np.allclose(audio, instrument.render(len(audio)), atol=1e-6) and audio.any()
    assert synth.render([]).shape == (0, 2)


@pytest.mark.parametrize(
    ("given", "cause"),
    [([(0, 1)], "note 1: a note is"), ([(0, 1, 60), (-1, 1, 60)], "note 2: start_s"),
     (5, "not a name"), ([(0, "nan", 60)], "hold_s"), ([(0, 1, 60, 0)], "velocity"),
     ("gone.mid", "gone.mid")],
)  # fmt: skip
def test_bad_songs_are_refused(given, cause):
    with pytest.raises(SynthError, match=cause):
        synth.render(given)


def test_overlapping_notes_on_one_key_all_last_their_time():
    audio = synth.render([(0, 1, 60), (0.2, 0.1, 60), (1, 0.2, 60)], "init")[:, 0]
    levels = np.sqrt((audio[: RATE * 6 // 5].reshape(-1, 2400) ** 2).mean(axis=1))
    assert levels.min() > 0.9 * levels.max() and len(audio) < 1.3 * RATE


@pytest.mark.parametrize("sound", ["gm", "rain", "own"])
def test_after_a_reset_the_same_events_give_the_same_samples(sound):
    own = patch(
        {"noise.level": 0.3, "reverb.mix": 0.3, "voice.glide_s": 0.1}, [("macro1", "amp.pan", 1)]
    )
    instrument = Synth(own if sound == "own" else sound)
    instrument.set("osc1.cents", 7)
    instrument.transpose, instrument.tempo_bpm = 1, 99
    runs = []
    for _ in range(2):
        instrument.note(60, hold_s=5)
        for later in (cc(16, 99), cc(7, 30), cc(64, 127), message("e00010")):
            instrument.send(later, at=0.1)
        instrument.note(72, at=9)
        instrument.play_file(SONG, at=0.05)
        runs.append(instrument.render(RATE // 4))
        instrument.reset()
        assert instrument.time_s == 0 and instrument.is_silent and instrument.transport is None
    assert np.array_equal(*runs) and rms(runs[0]) > 1e-3
    assert (instrument.get("osc1.cents"), instrument.transpose, instrument.tempo_bpm) == (7, 1, 99)


def test_a_time_that_is_past_plays_at_once_and_warns_once_a_render():
    instrument = Synth()
    instrument.render(RATE)
    for key in (60, 64):
        instrument.note_on(key, at=0.5)
    instrument.note_on(67, at=1.0)
    with pytest.warns(SynthWarning, match="at=0.5 is already past.*2 such") as caught:
        assert instrument.render(100).any()
    with warnings.catch_warnings(action="error"):
        instrument.render(100)
    assert len(caught) == 1


def test_modulation_tells_where_the_newest_voice_is():
    routings = [
        ("velocity", "filter.cutoff_hz", 2),
        ("lfo1", "amp.pan", 1),
        ("velocity", "chorus.mix", 1),
    ]
    instrument = Synth(
        patch({"filter.cutoff_hz": 500, "env1.t1": 0.2, "lfo1.rate_hz": 2}, routings)
    )
    assert instrument.modulation() is None
    instrument.note_on(60, 10)
    instrument.note_on(64, 127, at=0.1)
    instrument.render(RATE // 5)
    found = instrument.modulation()
    wanted = {"filter.cutoff_hz": 2000, "amp.pan": np.sin(0.4 * np.pi), "chorus.mix": 1}
    assert found.values == pytest.approx(wanted, rel=0.02)
    assert found.envelopes == {"env1": (0, pytest.approx(0.5, abs=0.02))}
    assert found.lfos == {"lfo1": pytest.approx(0.2, abs=0.01)}
