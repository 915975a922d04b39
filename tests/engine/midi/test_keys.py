import numpy as np
import pytest

from synth import Part, Setup, Synth
from tests.host.playing import message
from tests.measure import (
    RATE,
    cc,
    cents,
    db,
    envelope_of,
    hz,
    instant_hz,
    mono,
    patch,
    pitch_hz,
    rms,
    sine_synth,
    synth,
)  # fmt: skip

BY_VELOCITY = [("velocity", "amp.gain_db", 24)]


def brightness(audio):
    return rms(np.diff(audio)) / rms(audio)


def test_a_soft_strike_does_not_duck_the_loud_note_under_the_pedal():
    instrument = sine_synth({"amp.gain_db": -36}, BY_VELOCITY)
    instrument.send(cc(64, 127))
    instrument.note(69, 127, hold_s=0.1)
    before = rms(mono(instrument, 0.3)[4410:])
    instrument.note(69, 10, hold_s=0.1)
    assert abs(db(rms(mono(instrument, 0.3)) / before)) < 1 and instrument.active_voices == 2


@pytest.mark.parametrize(
    ("velocities", "voices"),
    [([60, 60, 60], 1), ([40, 80, 120], 1), ([120, 40, 40], 2), ([120, 100, 80, 60, 40], 3)],
)
def test_a_key_has_at_most_three_voices_and_they_all_end(velocities, voices):
    instrument = sine_synth({"amp.gain_db": -36}, BY_VELOCITY)
    instrument.send(cc(64, 127))
    for velocity in velocities:
        instrument.note_on(69, velocity)
        instrument.render(2000)
    assert instrument.active_voices == voices
    instrument.note_off(69)
    instrument.send(cc(64, 0))
    instrument.render(RATE // 5)
    assert instrument.active_voices == 0


def test_the_soft_pedal_makes_new_notes_quieter_and_darker():
    def played(pedal_at):
        instrument = synth()
        instrument.send(cc(67, 127), at=pedal_at)
        instrument.note_on(57, at=0.05)
        return mono(instrument, 0.4)[8000:]

    soft, later, never = map(played, (0, 0.1, 9))
    assert np.array_equal(later, never)
    assert -6 < db(rms(soft) / rms(never)) < -2 and brightness(soft) < 0.85 * brightness(never)


def test_half_pedalling_lengthens_the_release_steadily():
    def ring_s(value):
        instrument = sine_synth()
        instrument.send(cc(64, value))
        instrument.note(69, hold_s=0.1)
        return np.flatnonzero(np.abs(mono(instrument, 4)) > 0.01)[-1] / RATE - 0.1

    lengths_s = [ring_s(value) for value in (0, 23, 30, 40, 50, 63, 64)]
    assert lengths_s[0] == lengths_s[1] == pytest.approx(0.05, abs=0.002)
    assert (np.diff(lengths_s[1:]) > 0.05).all() and lengths_s[-1] > 3.89


def test_cc_84_names_the_key_that_the_next_note_glides_from():
    instrument = sine_synth()
    instrument.send(cc(84, 57))
    instrument.note(69, hold_s=0.3)
    track = instant_hz(mono(instrument, 0.3))
    assert track[2205] == pytest.approx(hz(63), rel=0.03) and track[8000] == pytest.approx(
        440, rel=0.01
    )
    instrument.render(RATE // 2)
    instrument.note_on(81)
    assert instant_hz(mono(instrument, 0.2))[1000] == pytest.approx(880, rel=0.01)


def test_cc_84_takes_over_the_note_that_it_names():
    instrument = sine_synth()
    instrument.note_on(57)
    instrument.send(cc(84, 57), at=0.1)
    instrument.note_on(69, at=0.1)
    instrument.note_off(57, at=0.15)
    assert envelope_of(mono(instrument, 0.5))[2000:-2000].min() > 0.9
    assert instrument.sounding_notes == [69]


@pytest.mark.parametrize("mode", ["poly", "mono", "legato"])
@pytest.mark.parametrize("spread_s", [0, 0.01])
def test_notes_struck_together_do_not_glide_from_one_another(mode, spread_s):
    def chord(glide_s):
        instrument = sine_synth({"voice.glide_s": glide_s, "voice.mode": mode})
        for index, key in enumerate((48, 60, 72)):
            instrument.note_on(key, at=index * spread_s)
        return mono(instrument, 0.3)

    assert np.allclose(chord(0.5), chord(0), atol=1e-5)


def test_a_system_reset_silences_and_resets():
    instrument = sine_synth({"reverb.mix": 0.5, "env1.t4": 2})
    for text in ("b0407f", "e07f7f", "b00720", "903c64"):
        instrument.send(message(text))
    instrument.render(RATE // 10)
    instrument.send(message("ff"))
    assert np.abs(instrument.render(RATE // 10)[RATE // 50 :]).max() < 1e-5
    instrument.set("reverb.mix", 0)
    instrument.note_on(69)
    audio = mono(instrument, 0.3)[2000:]
    assert abs(cents(pitch_hz(audio), 440)) < 0.1 and rms(audio) == pytest.approx(0.707, abs=0.01)


def test_a_key_struck_again_on_each_new_sound_keeps_no_old_voice():
    instrument = Synth()
    for _ in range(10):
        instrument.load("init")
        instrument.note_on(36)
        instrument.render(4800)
    assert instrument.active_voices == 1


def slid(value, routings=()):
    instrument = synth(routings=routings, mpe=True)
    if value is not None:
        instrument.send(cc(74, value, channel=2))
    instrument.note_on(57, channel=2)
    return mono(instrument, 0.3)[4000:]


def test_slide_sets_a_notes_brightness_unless_the_patch_routes_it():
    assert np.array_equal(slid(64), slid(None))
    assert brightness(slid(0)) < 0.6 * brightness(slid(64)) < 0.5 * brightness(slid(127))
    routed = [("timbre", "osc2.cents", 1)]
    assert np.array_equal(slid(0, routed), slid(127, routed))


def test_pedals_and_programs_count_on_the_master_alone():
    instrument = Synth(mpe=True)
    instrument.send(cc(64, 127, channel=2))
    instrument.send(message("c205"))
    instrument.note(60, hold_s=0.05, channel=2)
    instrument.render(9600)
    assert instrument.active_voices == 0 and instrument.program == 0
    instrument.send(message("c005"))
    assert instrument.program == 5


def test_setting_a_zone_resets_its_channels():
    instrument = sine_synth()
    for text in ("e27f7f", "923c64", "b06500", "b06406", "b00605", "924564"):
        instrument.send(message(text))
    audio = mono(instrument, 0.4)[6000:]
    assert instrument.sounding_notes == [69] and abs(cents(pitch_hz(audio), 440)) < 0.1


def test_transposing_hangs_nothing_and_leaves_drums_and_split_points_alone():
    sine = patch({"osc1.wave": "sine"})
    instrument = Synth(Setup([Part(sine, keys=(36, 36)), Part(sine, keys=(60, 69))]), RATE)
    for key, note, semitones in [(69, 69, 0), (69, 74, 5), (36, 36, -3)]:
        instrument.transpose = semitones
        instrument.note_on(key)
        instrument.render(2000)
        instrument.transpose = 11
        assert abs(cents(pitch_hz(mono(instrument, 0.4)), hz(note))) < 0.5
        instrument.note_off(key)
        instrument.render(RATE // 5)
        assert instrument.active_voices == 0


@pytest.mark.parametrize(
    ("curve", "velocity"), [("linear", 40), ("soft", 63), ("hard", 18), ("fixed", 100)]
)
def test_velocity_curves(curve, velocity):
    instrument = sine_synth({"amp.gain_db": -36}, BY_VELOCITY)
    instrument.velocity_curve = curve
    instrument.note_on(69, 40)
    level_db = db(rms(mono(instrument, 0.3)[2205:]) * np.sqrt(2))
    assert level_db == pytest.approx(24 * velocity / 127 - 24, abs=0.25)
