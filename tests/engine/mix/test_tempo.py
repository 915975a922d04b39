"""The delay and the LFOs, under a tempo that changes."""

import mido
import numpy as np
import pytest

from tests.measure import RATE, click_db, envelope_of, mono, sine_synth, synth

BURST = {"env1.t1": 0.001, "env1.hold": 0, "env1.t4": 0.001}
LOCKED = {"osc1.level": 0.5, "lfo1.sync": "1/1", "lfo1.trigger": "free"}
TO_LEVEL = [("lfo1", "osc1.level", 0.4)]


def lfo_error(audio, beats):
    measured = (envelope_of(audio) - 0.5) / 0.4
    return np.percentile(np.abs(measured - np.sin(2 * np.pi * beats / 4)), 95)


def send_clock(instrument, bpm, start_s, end_s, jitter_s=0.0):
    times = np.arange(start_s, end_s, 60 / bpm / 24)
    for at in times + np.random.default_rng(0).uniform(0, jitter_s, len(times)):
        instrument.send(mido.Message("clock"), at=at)


@pytest.mark.parametrize(
    ("sync", "bpm", "time_s"), [("1/8.", 90, 0.5), ("1/64t", 400, 0.00625), ("1/1.", 20, 18)]
)
def test_a_synced_delay_echoes_after_its_note_value(sync, bpm, time_s):
    instrument = synth(
        BURST | {"delay.mix": 1, "delay.feedback": 0, "delay.sync": sync}, rate=48000
    )
    instrument.tempo_bpm = bpm
    instrument.note_on(96)
    audio, wait = instrument.render(round((time_s + 0.01) * 48000))[:, 0], round(time_s * 48000)
    assert np.ptp(audio[:96]) > 0.1
    assert audio[wait:][:96] == pytest.approx(audio[:96], abs=1e-3)


def test_a_synced_delay_follows_the_tempo_without_a_click():
    instrument = sine_synth({"delay.mix": 0.7, "delay.sync": "1/8", "amp.gain_db": -20})
    instrument.note_on(47)
    pieces = []
    for bpm in (120, 97, 400, 133):
        instrument.tempo_bpm = bpm
        pieces.append(mono(instrument, 0.6))
    assert click_db(np.concatenate(pieces), skip_s=0.55) < -60


def test_a_clock_that_jitters_leaves_the_echoes_steady():
    values = {"delay.mix": 1, "delay.sync": "1/4", "delay.feedback": 0}
    wet, dry = sine_synth(values), sine_synth()
    send_clock(wet, 100, 0, 9, jitter_s=0.002)
    for instrument in (wet, dry):
        instrument.note_on(96)
    echo = envelope_of(mono(wet, 9) - mono(dry, 9))[5 * RATE : 8 * RATE]
    assert echo.min() > 0.95


def test_a_free_lfo_keeps_to_the_bar_through_a_change_of_tempo():
    instrument = sine_synth(LOCKED, TO_LEVEL)
    instrument.note_on(105)
    before = mono(instrument, 0.7)
    instrument.tempo_bpm = 300
    t = np.arange(2 * RATE) / RATE
    beats = np.where(t < 0.7, 2 * t, 1.4 + 5 * (t - 0.7))
    assert lfo_error(np.concatenate([before, mono(instrument, 1.3)]), beats) < 0.01


def test_a_free_lfo_follows_the_song_position():
    instrument = sine_synth(LOCKED, TO_LEVEL)
    instrument.note_on(105)
    send_clock(instrument, 120, 0, 4)
    instrument.send(mido.Message("songpos", pos=22), at=0.98)
    instrument.send(mido.Message("continue"), at=0.99)
    beats = 22 / 4 + 2 * np.arange(3 * RATE) / RATE
    assert lfo_error(mono(instrument, 4)[RATE:], beats) < 0.01
