"""On low sine notes, anything above 4 kHz is a click."""

import mido
import numpy as np
import pytest

from tests.measure import cc, click_db, mono, patch, rms, sine_synth

LIMIT_DB = -45
TIMES_S = 0.1 + 0.0437 * np.arange(20)  # at every phase of the wave and of the frame
FILTERED = {"filter.type": "lowpass", "filter.cutoff_hz": 300}


def stealing():
    instrument = sine_synth({"env1.t1": 0.005}, voices=2)
    for index, time_s in enumerate([0, 0, *TIMES_S]):
        instrument.note_on(36 + index % 7, at=time_s)
    return mono(instrument, 1.1)


def retriggering(mode="poly"):
    values = {"voice.mode": mode, "env1.t2": 0.03, "env1.sustain": 40, "amp.gain_db": -30}
    instrument = sine_synth(values, [("velocity", "amp.gain_db", 18)])
    for index, time_s in enumerate([0, *TIMES_S]):
        instrument.note_on(40 + (mode != "poly") * (index % 5), (127, 20)[index % 2], at=time_s)
    return mono(instrument, 1.1)


def controller_jumps(number, values=None, knobs=None):
    instrument = sine_synth(FILTERED | (values or {}))
    instrument.update(patch({"osc1.wave": "sine", **FILTERED, **(values or {})}, cc=knobs or {}))
    instrument.note_on(40)
    for index, time_s in enumerate(TIMES_S):
        instrument.send(cc(number, 127 * (index % 2)), at=time_s)
    return mono(instrument, 1.1)


def test_stealing():
    assert click_db(stealing()) < LIMIT_DB


@pytest.mark.parametrize("mode", ["poly", "mono", "legato"])
def test_retriggering(mode):
    assert click_db(retriggering(mode)) < LIMIT_DB


@pytest.mark.parametrize("number", [7, 10, 11, 71, 74, 91, 93])
def test_controller_jumps(number):
    assert click_db(controller_jumps(number)) < LIMIT_DB


@pytest.mark.parametrize(
    "key",
    [
        "osc1.level", "amp.pan", "filter.cutoff_hz", "filter.q", "env1.l3", "filter.type",
        "chorus.mix", "chorus.delay_ms", "chorus.depth_ms", "chorus.feedback", "phaser.mix",
        "phaser.center_hz", "phaser.feedback", "delay.mix", "delay.time_s", "delay.feedback",
        "delay.mode", "reverb.mix", "reverb.decay_s", "reverb.damping",
    ],
)  # fmt: skip
def test_knob_jumps(key):
    section = key.partition(".")[0]
    effect = {f"{section}.mix": 0.5} if section in ("chorus", "phaser", "delay", "reverb") else {}
    assert click_db(controller_jumps(20, effect | {"amp.gain_db": -24}, {20: key})) < LIMIT_DB


def test_bend_jumps():
    instrument = sine_synth({"voice.bend_range": 12})
    instrument.note_on(40)
    for index, time_s in enumerate(TIMES_S):
        instrument.send(mido.Message("pitchwheel", pitch=(-8192, 8191)[index % 2]), at=time_s)
    assert click_db(mono(instrument, 1.1)) < LIMIT_DB


@pytest.mark.parametrize(
    ("key", "first", "second"),
    [
        ("osc1.partials", [0, -1], [1]),
        ("osc1.interpolation", "2", "clean"),
        ("osc1.unison", 3, 1),
        ("filter.type", "ladder", "off"),
        ("filter.type", "allpass", "lowpass"),
        ("analogue.enabled", True, False),
        ("osc2.level", 1, 0),
        ("osc1.fm", 1, 0),
        ("osc1.am", 0.4, 0),
        ("amp.gain_db", -40, -12),
        ("env1.hold", 50, "key"),
        ("voice.mode", "mono", "poly"),
    ],
)
def test_edits_while_a_note_sounds_leave_no_click_and_no_gap(key, first, second):
    instrument = sine_synth(FILTERED | {"osc2.wave": "sine"})
    instrument.note_on(40)
    for index, time_s in enumerate(TIMES_S):
        instrument.set(key, (first, second)[index % 2], at=time_s)
    audio = mono(instrument, 1.1)
    assert click_db(audio) < LIMIT_DB
    assert min(rms(stretch) for stretch in audio[441:48069].reshape(-1, 441)) > 0.015
    instrument.note_off(40)
    instrument.render(4410)
    assert instrument.active_voices == 0


def test_a_patch_change_leaves_the_notes_that_sound_alone():
    steady, changing = sine_synth(), sine_synth()
    for instrument in (steady, changing):
        instrument.note_on(40)
        instrument.note_off(40, at=0.5)
    changing.load("init", at=0.2)
    assert mono(changing, 1) == pytest.approx(mono(steady, 1), abs=1e-6)


def test_all_sound_off():
    instrument = sine_synth({"reverb.mix": 0.5})
    for time_s in TIMES_S:
        instrument.note_on(40, at=time_s - 0.03)
        instrument.send(cc(120, 0), at=time_s)
    assert click_db(mono(instrument, 1.1)) < LIMIT_DB
