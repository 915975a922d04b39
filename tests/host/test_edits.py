"""While a stream runs, what is done now does not wait for what has been scheduled."""

import gc

import numpy as np
import pytest

from tests.host.playing import RATE, SteppedStream, engine_value, message, song
from tests.measure import patch, pitch_hz, rms, sine_synth


def automated():
    instrument = sine_synth(rate=RATE)
    for step in range(200):
        instrument.set("osc2.cents", step / 2, at=step / 100)
    instrument.note_on(69)
    stream = SteppedStream(instrument)
    stream.run(0.1)
    return instrument, stream


@pytest.mark.parametrize(("key", "value"), [("amp.gain_db", -96), ("filter.type", "highpass")])
def test_a_set_for_now_takes_effect_at_once(key, value):
    instrument, stream = automated()
    instrument.set(key, value)
    assert rms(stream.run(0.05)[1200:]) < 0.002 and rms(stream.run(0.5)) < 0.002


def test_a_load_for_now_takes_effect_at_once_and_gets_the_automation():
    instrument, stream = automated()
    instrument.load(patch({"osc1.wave": "sine", "osc1.semitones": 12}))
    instrument.note_on(69)
    assert pitch_hz(stream.run(0.15)[4000:, 0], rate=RATE) == pytest.approx(880, abs=1)
    assert engine_value(instrument, "osc2.cents") == instrument.get("osc2.cents") in (12, 12.5)


def test_scheduled_changes_still_follow_one_made_now():
    instrument = sine_synth({"filter.cutoff_hz": 20000}, rate=RATE)
    instrument.note_on(69)
    instrument.set("filter.type", "lowpass", at=0.2)
    instrument.set("voice.semitones", 12, at=0.2)
    stream = SteppedStream(instrument)
    instrument.set("filter.type", "highpass")
    instrument.set("voice.semitones", -12)
    gc.collect()
    assert rms(stream.run(0.19)[2400:]) < 0.002
    assert pitch_hz(stream.run(0.3)[4800:, 0], rate=RATE) == pytest.approx(880, abs=0.1)
    assert (instrument.get("filter.type"), instrument.get("voice.semitones")) == ("lowpass", 12)


def test_an_edit_for_now_reaches_the_sound_that_a_scheduled_load_will_replace():
    instrument = sine_synth(rate=RATE)
    instrument.note_on(69)
    instrument.load("init", at=0.2)
    stream = SteppedStream(instrument)
    instrument.set("amp.gain_db", -96)
    assert rms(stream.run(0.3)[2400:]) < 1e-4 and instrument.get("amp.gain_db") == -12


def test_a_load_for_now_is_not_undone_by_a_songs_program_change():
    instrument = sine_synth(rate=RATE)
    sine = instrument.patch
    instrument.load("gm")
    instrument.play_file(song([(100, "c030"), (200, "904564"), (900, "804500")]))
    stream = SteppedStream(instrument)
    instrument.load(sine)
    audio = stream.run(0.6)[14400:, 0]
    assert np.abs(audio).max() / rms(audio) == pytest.approx(np.sqrt(2), abs=0.01)


def test_the_volume_is_smoothed_and_outlasts_a_change_of_sound():
    instrument = sine_synth(rate=RATE)
    instrument.volume_db = -20
    instrument.load(instrument.patch)
    instrument.note_on(69)
    quiet = instrument.render(4800)[:, 0]
    instrument.volume_db = 0
    loud = instrument.render(9600)[:, 0]
    assert rms(loud[4800:]) / rms(quiet[480:]) == pytest.approx(10, rel=0.01)
    assert np.abs(np.diff(np.concatenate([quiet, loud]))).max() < 0.06 * np.abs(loud).max()


def test_get_returns_what_is_due_and_not_what_has_been_sent_ahead():
    instrument = sine_synth(rate=RATE)
    instrument.set("filter.q", 5, at=0.1)
    instrument.load("harp", at=0.2)
    stream = SteppedStream(instrument)
    seen = []
    for _ in range(3):
        seen.append((instrument.patch.name, instrument.get("filter.q") == 5))
        stream.run(0.11)
    assert seen == [("Init", False), ("Init", True), ("Harp", False)]
    instrument.set("filter.q", 7)
    assert instrument.get("filter.q") == 7  # before the engine's next block


@pytest.mark.parametrize("is_live", [False, True])
@pytest.mark.parametrize("lift", ["panic", "804500", "b07b00", "b07800", "ff", "f07e7f0901f7"])
def test_a_timed_note_ends_after_a_longer_one_was_cut_short(lift, is_live):
    instrument = sine_synth(rate=RATE)
    instrument.note(69, hold_s=2)
    instrument.note(69, hold_s=0.1, at=0.1)
    run = SteppedStream(instrument).run if is_live else lambda s: instrument.render(int(s * RATE))
    instrument.panic() if lift == "panic" else instrument.send(message(lift))
    assert rms(run(0.2)[-2400:]) > 0.1 and rms(run(0.3)[-2400:]) < 1e-4
    instrument.note_on(69)  # nor does the longer one's end cut this
    assert rms(run(2)[-2400:]) > 0.1
