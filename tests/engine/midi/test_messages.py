import mido
import numpy as np
import pytest

from synth import Synth
from tests.measure import (
    RATE,
    amplitudes_at,
    cc,
    db,
    envelope_of,
    held,
    hz,
    instant_hz,
    mono,
    patch,
    pitch_hz,
    rms,
    sine_synth,
    synth,
)


def bend(amount, channel=0):
    return mido.Message("pitchwheel", pitch=amount, channel=channel)


def rpn(number, coarse, fine=0, channel=0):
    return [cc(*pair, channel) for pair in [(101, 0), (100, number), (6, coarse), (38, fine)]]


def note_heard(messages, channel=0, **options):
    instrument = sine_synth(**options)
    instrument.note_on(69, channel=channel)
    for message in messages:
        instrument.send(message)
    return 69 + 12 * np.log2(pitch_hz(mono(instrument, 0.4)[4410:]) / 440)


@pytest.mark.parametrize(
    ("messages", "note"),
    [
        ([bend(8191)], 71), ([bend(-8192)], 67), ([bend(8191, channel=1)], 69),
        ([*rpn(0, 12, 50), bend(8191)], 81.5), (rpn(1, 96), 69.5), (rpn(2, 57), 62),
        ([*rpn(2, 66), cc(99, 1), cc(98, 8), cc(6, 20)], 71),
        ([*rpn(2, 66), cc(101, 127), cc(100, 127), cc(6, 20)], 71),
        ([bend(4000), cc(121, 0)], 69),
        ([mido.Message("clock"), mido.Message("sysex", data=[1]), mido.MetaMessage("text")], 69),
    ],
)  # fmt: skip
def test_bend_and_registered_parameters(messages, note):
    assert note_heard(messages) == pytest.approx(note, abs=1e-3)


@pytest.mark.parametrize("number", [7, 11])
def test_volume_and_expression_follow_the_square_law(number):
    instrument = sine_synth()
    instrument.send(cc(number, 64))
    instrument.note_on(69)
    assert amplitudes_at(mono(instrument, 2), [440])[0] == pytest.approx((64 / 127) ** 2, rel=1e-3)


@pytest.mark.parametrize(("value", "silent_side"), [(0, 1), (127, 0)])
def test_pan(value, silent_side):
    instrument = sine_synth()
    instrument.send(cc(10, value))
    instrument.note_on(69)
    peaks = np.abs(instrument.render(4000)).max(axis=0)
    assert peaks[silent_side] < 1e-6 < peaks[1 - silent_side]


@pytest.mark.parametrize(
    ("message", "values"),
    [
        (cc(74, 64), {}), (cc(71, 64), {}), (cc(74, 127), {"filter.cutoff_hz": 16000}),
        (cc(74, 1), {"filter.cutoff_hz": 20}), (cc(71, 127), {"filter.q": 2**3.5}),
        (cc(91, 127), {"reverb.mix": 1}), (cc(93, 127), {"chorus.mix": 0.5}),
    ],
)  # fmt: skip
def test_sound_controllers_equal_an_edit(message, values):
    base = {"filter.type": "lowpass", "filter.cutoff_hz": 500, "filter.q": 1}
    instrument = synth(base)
    instrument.send(message)
    instrument.note_on(50)
    assert mono(instrument, 0.3) == pytest.approx(held(50, base | values, seconds=0.3), abs=1e-5)


def test_a_patch_knob_sets_its_parameter_over_its_whole_range():
    instrument = Synth(
        patch({"filter.type": "lowpass"}, cc={74: "filter.cutoff_hz", 22: "osc1.unison"}), RATE
    )
    instrument.send(cc(74, 64))
    instrument.send(cc(22, 127))
    instrument.note_on(50)
    expected = {"filter.cutoff_hz": 20 * 1000 ** (64 / 127), "osc1.unison": 8}
    assert {key: instrument.get(key) for key in expected} == pytest.approx(expected)
    assert mono(instrument, 0.3) == pytest.approx(
        held(50, {"filter.type": "lowpass", **expected}, seconds=0.3), abs=1e-5
    )


def notes_over_time(instrument, *times_s):
    pitches = instant_hz(mono(instrument, 1.5))
    return [
        69 + 12 * np.log2(np.median(pitches[round(t * RATE) - 99 :][:199]) / 440) for t in times_s
    ]


@pytest.mark.parametrize(
    ("values", "messages", "overlaps", "halfway"),
    [
        ({"voice.mode": "legato", "voice.glide_s": 0.4}, [], True, 75),
        ({"voice.mode": "legato", "voice.glide_s": 0.4}, [], False, 81),
        ({"voice.mode": "mono", "voice.glide_s": 0.4}, [], False, 75),
        ({"voice.glide_s": 0.4}, [], False, 75),
        ({"voice.glide_s": 0.4}, [cc(65, 0)], False, 81),
        ({}, [cc(5, 40)], False, 81),
        ({}, [cc(5, 40), cc(65, 127)], False, 75),
    ],
)
def test_glide(values, messages, overlaps, halfway):
    instrument = sine_synth(values)
    for message in messages:
        instrument.send(message)
    instrument.note_on(69)
    instrument.note_off(69, at=0.6 if overlaps else 0.3)
    instrument.note_on(81, at=0.5)
    assert notes_over_time(instrument, 0.2, 0.7, 1.0) == pytest.approx([69, halfway, 81], abs=0.12)


@pytest.mark.parametrize(("mode", "level"), [("mono", 1), ("legato", 0.3)])
def test_only_mono_attacks_again_when_keys_overlap(mode, level):
    instrument = sine_synth(
        {"voice.mode": mode, "env1.t1": 0.05, "env1.decay": 0.1, "env1.sustain": 30}
    )
    instrument.note_on(90)
    instrument.note_on(93, at=0.5)
    assert envelope_of(mono(instrument, 1))[round(0.55 * RATE)] == pytest.approx(level, abs=0.01)


def test_a_sounding_voice_keeps_its_phase_and_a_silent_one_restarts():
    instrument = sine_synth()
    instrument.note_on(69)
    instrument.note_on(69, at=0.1003)
    instrument.note_off(69, at=0.2)
    instrument.note_on(69, at=44144 / RATE)
    audio, fresh = mono(instrument, 1.5), held(69, {"osc1.wave": "sine"}, seconds=0.2)
    assert audio[:8820] == pytest.approx(fresh, abs=1e-5)
    assert audio[44144:][:8820] == pytest.approx(fresh, abs=1e-5)


@pytest.mark.parametrize(
    ("messages", "channel", "options", "note"),
    [
        ([bend(2048, 3)], 3, {"mpe": True}, 81.0015),
        ([bend(2048, 4)], 3, {"mpe": True}, 69),
        ([bend(-8192, 0), bend(-1024, 3)], 3, {"mpe": True}, 61),
        (
            [*rpn(0, 12, channel=5), bend(8191, 3), mido.Message("note_on", note=69, channel=3)],
            3,
            {"mpe": True},
            81,
        ),
    ],
)
def test_mpe_bends(messages, channel, options, note):
    assert note_heard(messages, channel, **options) == pytest.approx(note, abs=1e-3)


@pytest.mark.parametrize(("master", "member", "outsider"), [(0, 3, 4), (15, 12, 11)])
def test_rpn_6_makes_a_zone_whose_notes_have_their_own_timbre_and_pressure(
    master, member, outsider
):
    routings = [("timbre", "voice.semitones", 1), ("pressure", "voice.semitones", 2)]
    instrument = sine_synth({"osc1.level": 0.3}, routings)
    for message in rpn(6, 3, channel=master):
        instrument.send(message)
    other_member = (master + member) // 2
    for note, channel in [(60, member), (72, other_member), (84, outsider)]:
        instrument.note_on(note, channel=channel)
    instrument.send(cc(74, 127, member))
    instrument.send(mido.Message("aftertouch", value=127, channel=other_member))
    instrument.send(cc(64, 127, master))
    assert amplitudes_at(mono(instrument, 2), hz(np.array([61, 74, 84]))) == pytest.approx(
        0.3, abs=1e-3
    )
    for note, channel in [(60, member), (72, other_member), (84, outsider)]:
        instrument.note_off(note, channel=channel)
    instrument.render(RATE // 4)
    assert instrument.sounding_notes == [60, 72]


def test_scala_tuning_and_unmapped_keys(tmp_path):
    (tmp_path / "just.scl").write_text("fifths\n2\n3/2\n2/1\n")
    (tmp_path / "map.kbm").write_text("3\n0\n127\n60\n60\n200.0\n2\n0\nx\n1\n")
    instrument = sine_synth(scl=tmp_path / "just.scl", kbm=tmp_path / "map.kbm")
    for note in (60, 61, 62, 63):
        instrument.note_on(note)
    assert instrument.sounding_notes == [60, 62, 63]
    assert db(amplitudes_at(mono(instrument, 2), [200, 300, 400])) == pytest.approx(0, abs=0.05)


def test_a_flood_of_controllers_loses_no_note_off():
    instrument = sine_synth()
    for index in range(60000):
        instrument.send(cc(1, index % 128))
        if index % 1000 == 0:
            instrument.note_on(index // 1000 + 30)
            instrument.note_off(index // 1000 + 29)
    assert rms(instrument.render(RATE // 4)) > 0.01
    assert instrument.sounding_notes == [89]
