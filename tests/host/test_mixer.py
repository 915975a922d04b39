"""A part's fader and switches, from Python and from learnt controllers."""

import pickle
import random

import mido
import numpy as np
import pytest
import soundfile

import synth
from synth import Part, Setup, Synth, SynthError
from tests.host.playing import song
from tests.measure import RATE, amplitudes_at, cc, db, hz, patch, pitch_hz, rms
from tests.rig import wait_for

SINE = {"osc1.wave": "sine", "env1.t4": 0.01}


def layer(routings=(), **lower):
    """A3 sounds as itself in the first part, and a fifth higher in the second."""
    return Setup([Part(patch(SINE, routings), **lower), Part(patch(SINE), transpose=7)])


def levels_db(instrument):
    audio = instrument.render(RATE // 2).sum(axis=1)
    return db(np.array(amplitudes_at(audio, [hz(57), hz(64)], start=RATE // 4, size=8192)))


def teach(instrument, key, number=20, values=(64,)):
    instrument.learn(key)
    for value in values:
        instrument.send(cc(number, value))


def test_the_mixer_acts_on_a_note_that_is_held():
    instrument = Synth(layer(), RATE)
    instrument.note_on(57)
    usual = levels_db(instrument)
    instrument.set("part2.gain_db", -10)
    assert levels_db(instrument) - usual == pytest.approx([0, -10], abs=0.05)
    instrument.set("part1.mute", True)
    assert (levels_db(instrument) - usual)[0] < -80
    instrument.set("part1.mute", "off")
    instrument.set("part1.solo", True)
    lower, upper = levels_db(instrument) - usual
    assert lower == pytest.approx(0, abs=0.05) and upper < -80
    assert instrument.patch.parts[0].solo and instrument.get("part2.gain_db") == -10
    instrument.update(layer())
    assert levels_db(instrument) == pytest.approx(usual, abs=0.05)


@pytest.mark.parametrize("pedal", [64, 66])
@pytest.mark.parametrize("mode", ["off", "up"])
def test_the_pedal_can_be_kept_from_a_part(pedal, mode):
    sound = layer(sustain=False)
    sound.parts[0].patch["arp.mode"] = mode
    instrument = Synth(sound, RATE)
    instrument.note(57, hold_s=0.1)
    instrument.send(cc(pedal, 127), at=0.05)
    lower, upper = levels_db(instrument)
    assert lower < upper - 80 and upper > -30


def test_the_wheels_can_be_kept_from_a_part():
    sound = layer([("modwheel", "osc1.semitones", 1)], bend=False, wheel=False)
    instrument = Synth(sound, RATE)
    instrument.note_on(57)
    for message in (cc(1, 127), mido.Message("pitchwheel", pitch=8191)):
        instrument.send(message)
    for switch, lower in [(None, 57), ("wheel", 58), ("bend", 60)]:
        if switch:
            instrument.set(f"part1.{switch}", True)
        audio = instrument.render(RATE).sum(axis=1)[RATE // 2 :]
        for note in (lower, 66):
            assert pitch_hz(audio, hz(note)) == pytest.approx(hz(note), rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_one_part_of_a_nested_setup_changes_alone_and_is_saved(seed, tmp_path):
    chance = random.Random(seed)
    inner = Part(layer(), gain_db=-6, mute=chance.random() < 0.5, sustain=chance.random() < 0.5)
    instrument = Synth(Setup([Part(patch(SINE)), inner]), RATE)
    wanted = instrument.parts
    for _ in range(12):
        name, number = chance.choice(["gain_db", "mute", "solo", "sustain"]), chance.randrange(3)
        value = chance.randint(-40, 0) if name == "gain_db" else chance.random() < 0.5
        instrument.set(f"part{number + 1}.{name}", value)
        setattr(wanted[number], name, value)
        assert instrument.parts == wanted
    instrument.patch.save(tmp_path / "mixed.toml")
    assert Synth(tmp_path / "mixed.toml").parts == wanted


def test_a_part_that_an_earlier_release_pickled_has_the_usual_switches():
    part = Part(patch())
    for name in ("sustain", "bend", "wheel", "mute", "solo"):
        del vars(part)[name]
    assert vars(pickle.loads(pickle.dumps(part))) == vars(Part(patch()))


@pytest.mark.parametrize(
    ("key", "cause"),
    [("part3.mute", "no part 3"), ("part1.mut", '"mute"'), ("routing1.amount", "no routing")],
)
def test_what_a_sound_does_not_have_is_named(key, cause):
    instrument = Synth(layer())
    for attempt in (lambda: instrument.set(key, 1), lambda: instrument.get(key)):
        with pytest.raises(SynthError, match=cause):
            attempt()


@pytest.mark.parametrize(
    ("key", "last", "wanted"),
    [
        ("part2.gain_db", 64, 50 * np.log10(64 / 127)),
        ("part2.mute", 127, True),
        ("part2.filter.cutoff_hz", 0, 20),
        ("part1.routing1.amount", 127, 10),
        ("master.transpose", 127, 48),
        ("master.tempo_bpm", 0, 20),
    ],
)
def test_each_control_can_be_learnt(key, last, wanted):
    sound = layer([("lfo1", "filter.cutoff_hz", 1)])
    teach(Synth(sound), key)
    instrument = Synth(sound)  # which reads the knob from its file
    for value in (*range(128), *range(127, last - 1, -1)):
        instrument.send(cc(20, value))
    owner, _, name = key.partition(".")
    value = getattr(instrument, name) if owner == "master" else instrument.get(key)
    assert value == pytest.approx(wanted)
    other = 0 if owner == "part2" else 1
    assert instrument.parts[other] == sound.parts[other]
    instrument.load("init")  # which has no second part and no routing
    instrument.send(cc(20, 5))
    assert instrument.patch == synth.Patch.load("init")


def test_a_knob_tells_where_it_waits():
    teach(instrument := Synth(layer()), "part1.gain_db", values=(60, 64))
    assert instrument.waiting_knobs == {"part1.gain_db": pytest.approx(50 * np.log10(64 / 127))}
    for value in (127, 100):
        instrument.send(cc(20, value))
    assert instrument.waiting_knobs == {} and instrument.get("part1.gain_db") < -5


def test_a_macros_controller_tells_where_it_waits():
    instrument = Synth("poly-keys")
    for value in range(90):
        instrument.send(cc(16, value))
    assert instrument.waiting_knobs == {}
    instrument.load("warm-pad")
    instrument.send(cc(16, 88))
    assert instrument.waiting_knobs == {"macro1.value": pytest.approx(88 / 127)}


def test_footswitches_tap_play_and_panic():
    instrument = Synth(patch(SINE), RATE)
    for number, key in enumerate(["tempo.tap", "song.play", "panic"], 80):
        teach(instrument, key, number, (127, 0))
    instrument.play_file(song([(0, "904564"), (9000, "804500")]))
    instrument.transport.stop()
    for number, at in [(80, 1), (80, 1.75), (80, 2.5), (81, 3), (82, 3.5), (81, 4)]:
        instrument.send(cc(number, 127), at=at)
        instrument.send(cc(number, 0), at=at + 0.1)
    instrument.render(round(2.9 * RATE))
    assert instrument.tempo_bpm == 80
    audio = instrument.render(2 * RATE)[:, 0]
    assert np.flatnonzero(audio)[0] == pytest.approx(0.1 * RATE, abs=200)
    assert rms(audio[RATE // 5 : RATE // 2]) > 0.01 and rms(audio[round(0.7 * RATE) :]) < 1e-4
    assert not instrument.transport.is_playing and instrument.transport.position_s == 1


@pytest.mark.parametrize("sound", [layer([("lfo1", "amp.pan", 0)]), patch(SINE)])
def test_a_take_by_footswitch_holds_the_mixers_moves(sound, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    teach(instrument := Synth(sound, RATE), "take.record", 80, (127, 0))
    instrument.set("part1.gain_db", -20)
    with instrument.play("none", midi=[]) as live:
        for value in (127, 0):
            instrument.send(cc(80, value))
        wait_for(lambda: live.recording)
        files, start_s = live.recording, instrument.time_s + 0.3
        instrument.note(57, hold_s=0.4, at=start_s)
        key = "routing1.amount" if isinstance(sound, Setup) else "part1.pan"
        instrument.set(key, 1, at=start_s + 0.1)
        instrument.set("part1.gain_db", -3, at=start_s + 0.2)
        wait_for(lambda: instrument.time_s > start_s + 0.6)
        instrument.send(cc(80, 127))
        wait_for(lambda: not live.recording)
    recorded = soundfile.read(files[0])[0]
    again = synth.render(files[1], sample_rate=RATE)[: len(recorded)]
    assert rms(recorded) > 0.01 and np.abs(again - recorded[: len(again)]).max() < 1e-4


def test_the_next_key_is_the_players():
    instrument = Synth()
    instrument.note_on(50)
    instrument.play_file(song([(10, "904564"), (90, "804500")]))
    cancelled, key = instrument.next_key(), instrument.next_key()
    cancelled.cancel()
    instrument.note(53, at=0.1)
    instrument.render(RATE // 5)
    assert key.result(0) == 53
