import gc
import threading
import weakref

import mido
import numpy as np
import pytest
import soundfile

import synth as package
from synth import Part, Patch, Routing, Setup, Synth, SynthError
from synth.bank.catalogue import factory_names
from tests.measure import RATE, amplitudes_at, cc, hz, mono, patch, rms, sine_synth

SINE = patch({"osc1.wave": "sine"})


def test_the_public_names():
    assert all(hasattr(package, name) for name in package.__all__)
    assert not hasattr(package, "Engine")


def test_render_carries_on_from_where_it_stopped():
    whole, pieces = Synth(), Synth()
    for instrument in (whole, pieces):
        instrument.note_on("A4", at=0.001)
    audio = whole.render(1000)
    assert (audio.shape, audio.dtype, whole.time_s) == ((1000, 2), np.float32, 1000 / 48000)
    assert np.array_equal(audio, np.concatenate([pieces.render(n) for n in (0, 48, 1, 951)]))


@pytest.mark.slow
def test_any_number_of_events_may_wait_in_any_order():
    instrument, count = sine_synth({"env1.t1": 0.001, "env1.t4": 0.001}), 40000
    for index in np.random.default_rng(0).permutation(count):
        instrument.send(cc(1, index % 128), at=index / count)
    for _ in range(count):
        instrument.send(cc(1, 0), at=0.5)
    instrument.note_on(69, at=0.5)
    instrument.note_off(69, at=0.75)
    heard = np.flatnonzero(np.abs(instrument.render(RATE)[:, 0]) > 0)
    assert heard[0] == RATE // 2 + 1 and instrument.active_voices == 0


def test_a_scheduled_edit_shows_when_it_is_due():
    instrument = Synth()
    instrument.set("filter.type", "notch", at=0.02)
    instrument.set("filter.type", "lowpass", at=0.01)
    seen = []
    for _ in range(3):
        seen.append(instrument.get("filter.type"))
        instrument.render(500)
    assert seen == ["off", "lowpass", "notch"]


def test_an_edit_after_a_knob_turn_wins():
    instrument = Synth(patch(cc={20: "amp.pan"}))
    instrument.send(cc(20, 0))
    instrument.set("amp.pan", 0)
    instrument.note_on(60)
    left, right = instrument.render(999).T
    assert instrument.get("amp.pan") == 0 and np.array_equal(left, right)


def test_the_synth_keeps_a_copy_of_its_patch():
    mine = Patch()
    instrument = Synth(mine)
    instrument.set("filter.q", 3)
    mine["filter.q"] = 5
    assert (instrument.get("filter.q"), instrument.patch["filter.q"], mine["filter.q"]) == (3, 3, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: Synth("int"), 'did you mean "init"'),
        (lambda s: Synth(3), "not a name or a path"),
        (lambda s: Synth(sample_rate=10), "8000 to 192000"),
        (lambda s: Synth(voices=0), "1 to 4096"),
        (lambda s: s.note_on(128), "127"),
        (lambda s: s.note_on(60, 200), "0 to 127"),
        (lambda s: s.note_off(60, channel=16), "0 to 15"),
        (lambda s: s.note_on(60, at=float("nan")), "at must be"),
        (lambda s: s.send([0x90, 60, 100]), "mido.Message"),
        (lambda s: s.set("filter.cutof_hz", 1), "did you mean"),
        (lambda s: s.set("filter.q", 99), "0.5 to 20"),
        (lambda s: s.set("osc1.wave", "nowhere.wav", at=1), "nowhere.wav"),
        (lambda s: s.set("osc2.wave", __file__), "test_synthesizer.py"),
        (lambda s: s.get("filter.q", part=1), "part"),
        (lambda s: s.update("init"), "Patch or a Setup"),
        (lambda s: s.render(-1), "frames"),
        (lambda s: s.render_to("x.xyz"), ".wav"),
        (lambda s: s.play("none", block=1), "16 to 8192"),
        (lambda s: s.play("none", midi=5), "midi"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(call, message):
    instrument = Synth()
    with pytest.raises(SynthError, match=message):
        call(instrument)
    assert instrument.patch == Patch() and instrument.render(10).shape == (10, 2)


def test_old_tables_are_freed_once_their_last_note_has_ended():
    from synth.prepare.wavetables import cache as sounds

    instrument = Synth(patch({"osc1.partials": [0.123]}))
    table = weakref.ref(
        next(table for key, table in sounds._tables.items() if key[0][1] == (0.123,))
    )
    instrument.note_on(60)
    instrument.load("init")
    instrument.render(4800)
    gc.collect()
    assert table() is not None
    instrument.note_off(60)
    instrument.render(4800)
    gc.collect()
    assert table() is None


def test_threads_may_play_while_another_renders():
    instrument = Synth(voices=8)

    def play(channel):
        for note in range(128):
            instrument.note_on(note, channel=channel)
            instrument.set("osc1.wave", ("saw", "sine")[note % 2])
            instrument.note_off(note, channel=channel)

    threads = [threading.Thread(target=play, args=[channel]) for channel in range(4)]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        assert np.isfinite(instrument.render(64)).all()
    instrument.render(4800)
    assert instrument.active_voices == 0


@pytest.mark.parametrize(
    ("note", "velocity", "channel", "heard"),
    [(48, 100, 0, [36]), (72, 50, 0, [72]), (72, 100, 0, [72, 79]), (72, 50, 3, [72, 96])],
)
def test_splits_layers_velocity_zones_and_channels(note, velocity, channel, heard):
    parts = [
        Part(SINE, keys=(0, 59), transpose=-12),
        Part(SINE, keys=(60, 127)),
        Part(SINE, keys=(60, 127), velocities=(90, 127), transpose=7),
        Part(SINE, channel=4, transpose=24),
    ]
    instrument = Synth(Setup(parts), RATE)
    instrument.note_on(note, velocity, channel)
    assert instrument.active_voices == len(heard)
    assert amplitudes_at(mono(instrument, 2), hz(np.array(heard))) == pytest.approx(1, abs=0.01)


def test_a_part_has_its_gain_its_pan_and_its_own_edits():
    instrument = Synth(Setup([Part(SINE, gain_db=-6, pan=-1), Part(SINE, pan=1)]), RATE)
    instrument.set("osc1.level", 0.25, part=1)
    instrument.note_on(69)
    left, right = instrument.render(RATE).T
    assert rms(left) / rms(right) == pytest.approx(10 ** (-6 / 20) / 0.25, rel=1e-3)
    assert [part.patch["osc1.level"] for part in instrument.patch.parts] == [1, 0.25]


def test_choke_silences_the_other_parts_of_its_group_on_its_channel():
    instrument = Synth(Setup([Part(SINE, keys=(key, key), choke=key % 2) for key in (61, 62, 63)]))
    for note, channel in [(61, 0), (62, 0), (63, 1), (61, 2), (63, 2)]:
        instrument.note_on(note, channel=channel)
    instrument.render(480)
    assert instrument.active_voices == 4


def test_more_parts_and_channels_than_there_are_strips():
    instrument = Synth(
        Setup([Part(patch({"chorus.mix": 0.5, "amp.gain_db": -60}))] * 64), voices=4096
    )
    for channel in range(16):
        instrument.note_on(60, channel=channel)
    assert rms(instrument.render(2000)) > 0.01
    for channel in range(16):
        instrument.note_off(60, channel=channel)
    instrument.render(9600)
    assert instrument.is_silent


def test_update_changes_the_routings_of_a_note_that_sounds():
    instrument = sine_synth()
    instrument.note_on(57)
    instrument.render(999)
    edited = instrument.patch
    edited.routings = [Routing("env2", "voice.semitones", 12)]
    instrument.update(edited)
    assert amplitudes_at(mono(instrument, 2), [220, 440]) == pytest.approx([0, 1], abs=0.01)


def test_program_change_steps_through_the_bank():
    instrument, names = Synth(), factory_names()
    for number in (1, 127, 0):
        instrument.send(mido.Message("program_change", program=number))
        assert instrument.patch.path.stem == names[number]


def test_a_learnt_knob_takes_over_softly_and_is_kept_across_patches_and_runs():
    first = Synth()
    first.learn("amp.pan")
    first.send(cc(74, 10))
    assert (first.learning, first.get("amp.pan")) == (None, 0)
    instrument = Synth(patch({"filter.type": "lowpass", "filter.cutoff_hz": 300}))
    assert [(knob.cc, knob.parameter) for knob in instrument.knobs] == [(74, "amp.pan")]
    for value, pan in [(10, 0), (40, 0), (127, 1)]:
        instrument.send(cc(74, value))
        assert instrument.get("amp.pan") == pan
    plain = Synth(instrument.patch)
    for each in (instrument, plain):
        each.note_on(60)
    assert np.array_equal(instrument.render(2000), plain.render(2000))


def test_render_to_reaches_past_all_that_is_scheduled(tmp_path):
    instrument = Synth()
    instrument.note_on(60, at=3)
    instrument.note_off(60, at=3.5)
    assert instrument.render_to(tmp_path / "out.wav") == pytest.approx(3.55)
    assert soundfile.info(tmp_path / "out.wav").frames == 170400


@pytest.mark.parametrize("is_layered", [False, True])
def test_an_update_in_general_midi_changes_one_program(is_layered):
    def heard(instrument, channel):
        instrument.note_on(40, channel=channel)
        return instrument.render(4800)

    edited, untouched = Synth("gm"), Synth("gm")
    sound = edited.patch
    sound["amp.gain_db"] -= 40
    edited.update(Setup([Part(sound), Part(sound.copy())]) if is_layered else sound)
    assert rms(heard(edited, 0)) < 0.1 * rms(heard(untouched, 0))
    for each in (edited, untouched):
        each.panic()
        each.render(4800)
    assert heard(edited, 9) == pytest.approx(heard(untouched, 9), abs=1e-5)
