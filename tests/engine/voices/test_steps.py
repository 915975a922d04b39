import numpy as np
import pytest

from tests.measure import RATE, cc, click_db, envelope_of, mono, sine_synth, synth
from tests.modulation import ATTACKS, WOBBLES, sidebands_db, treble_spread_db

TREMOLO = ("lfo1", "amp.gain_db", 6)
TIMES_S = 0.1 + 0.0437 * np.arange(20)


@pytest.mark.parametrize("oversampling", ["off", "2x"])
@pytest.mark.parametrize("wobble", WOBBLES)
def test_an_lfo_leaves_no_sidebands(wobble, oversampling):
    values, *routing, limit_db = WOBBLES[wobble]
    assert sidebands_db(values | {"voice.oversampling": oversampling}, *routing) < limit_db


def test_tremolo_is_clean_at_every_slower_rate_too():
    for rate_hz in np.arange(0.5, 12, 0.7):
        assert sidebands_db({}, "amp.gain_db", 6, rate_hz) < -90, rate_hz


@pytest.mark.parametrize("oversampling", ["off", "2x"])
@pytest.mark.parametrize("attack", ATTACKS)
def test_an_attack_is_the_same_wherever_it_falls_in_a_frame(attack, oversampling):
    values, routing = ATTACKS[attack]
    for note in (36, 48, 60):
        assert treble_spread_db(values | {"voice.oversampling": oversampling}, routing, note) < 1


@pytest.mark.parametrize("is_sounding", [False, True])
@pytest.mark.parametrize("start", [1280, 1300, 1350, 1407])
def test_a_modulation_envelope_starts_on_its_notes_sample(start, is_sounding):
    shape = {"env2.t1": 0.002, "env2.decay": 0.004, "env2.sustain": 0, "env1.t1": 0.001}
    instrument = sine_synth(shape | {"osc1.level": 0.5}, [("env2", "osc1.level", 0.5)])
    for sample in (0, start) if is_sounding else (start,):
        instrument.note_on(117, at=sample / RATE)
    level = envelope_of(mono(instrument, 0.1))[start:][50:400]
    expected = np.interp(np.arange(50, 400), [0, 88, 264], [0.5, 1, 0.5])
    assert level == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("jump", ["volume", "velocity", "legato", "pulse"])
def test_jumps_still_take_a_frame_while_the_steps_are_short(jump):
    def clicks_db(rate_hz):
        values = {"lfo1.rate_hz": rate_hz, "lfo2.shape": "pulse", "amp.gain_db": -36}
        values["voice.mode"] = "legato"
        source = {"pulse": "lfo2", "legato": "note"}.get(jump, "velocity")
        instrument = sine_synth(values, [TREMOLO, (source, "amp.gain_db", 12)])
        instrument.note_on(40)
        for index, time_s in enumerate(TIMES_S):
            if jump == "volume":
                instrument.send(cc(7, 127 * (index % 2)), at=time_s)
            elif jump != "pulse":
                note = 40 + (jump == "legato") * 12 * (1 - index % 2)
                instrument.note_on(note, (20, 127)[index % 2], at=time_s)
        return click_db(mono(instrument, 1.1))

    assert clicks_db(20) < min(clicks_db(1) + 6, -45)


@pytest.mark.parametrize("values", [{}, {"analogue.enabled": True}, {"osc1.wave": "string"}])
def test_a_chord_is_the_sum_of_its_notes(values):
    shape, sweep = ATTACKS["5 ms filter envelope"]
    routings = [sweep, TREMOLO, ("note", "lfo1.rate_hz", 1), ("note", "filter.cutoff_hz", 3)]

    def render(notes):
        instrument = synth(shape | values | {"amp.gain_db": -24}, routings)
        for note in notes:
            instrument.note_on(note, at=note**2 % 700 / RATE)
        return instrument.render(4000)

    notes = range(36, 96, 6)
    assert render(notes) == pytest.approx(sum(render([note]) for note in notes), abs=1e-6)
