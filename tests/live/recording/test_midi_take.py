"""All that a player can do is played again from the take, sample for sample."""

import json
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

import synth
from synth import SetList, Synth, SynthWarning
from synth.api.rendering import RenderingSynth
from synth.formats.midi.reader import read_song
from synth.live.recording.midi_history import History
from synth.live.recording.midi_take import MidiTake
from synth.live.recording.tap import TapReader
from tests.host.playing import RATE, SteppedStream, difference_db, message, song
from tests.measure import cc, host_of, patch, pitch_hz, rms
from tests.rig import wait_for

SOUND = {
    "filter.type": "lowpass",
    "filter.cutoff_hz": 900,
    "arp.mode": "up",
    "delay.mix": 0.2,
    "delay.sync": "1/32",
}
BACKING = song([(0, "bpm 140"), (0, "c049"), (50, "904564"), (60, "992464"), (400, "804500")])


def follow_a_clock(instrument, stream):
    stream.receive("fa")
    for _ in range(40):
        stream.receive("f8")
        stream.run(0.016)
    stream.receive("fc")


def turn_a_learnt_knob(instrument, stream):
    instrument.learn("osc2.level")
    for value in (0, 50, 120):
        stream.receive(f"b04a{value:02x}")
        stream.run(0.05)


def change_the_master(instrument, stream):
    instrument.volume_db, instrument.transpose, instrument.velocity_curve = -6, 3, "hard"
    instrument.tempo_bpm = 170


def step_through_a_set_list(instrument, stream):
    instrument.set_list = SetList(["jd-pluck", "saw-lead"])
    for program in (0, 1, 0):
        stream.receive(f"c00{program}", "904364", "804300", "904364")
        stream.run(0.1)


DEEDS = {
    "clock": follow_a_clock,
    "learnt knob": turn_a_learnt_knob,
    "master": change_the_master,
    "set list": step_through_a_set_list,
    "macro": lambda _, stream: stream.receive("b0107f"),
    "sysex": lambda _, stream: stream.receive("f07f7f080200013c482000f7", "f07f7f04010060f7"),
    "system reset": lambda _, stream: stream.receive("b00730", "ff", "904364"),
    "edit": lambda instrument, _: instrument.set("arp.mode", "down"),
    "backing": lambda instrument, _: instrument.play_file(BACKING, backing=True),
}


def perform(deed):
    instrument = Synth(patch(SOUND, [("macro1", "filter.cutoff_hz", 2)], name="Mine"), RATE)
    instrument.render(1000)
    instrument.volume_db, instrument.tempo_bpm = -2, 131
    instrument.send(cc(10, 20))
    stream = SteppedStream(instrument)
    stream.run(0.05)
    take = MidiTake(Path("take.mid"), stream.host, stream.scheduler.clock)
    stream.blocks.clear()
    stream.receive("903c64", "904064")
    stream.run(0.2)
    DEEDS[deed](instrument, stream)
    stream.run(0.5)
    take.stop(stream.scheduler.clock)()
    return np.concatenate(stream.blocks)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("deed", DEEDS)
def test_a_take_renders_as_it_was_heard(deed):
    live = perform(deed)
    assert np.abs(synth.render("take.mid", tail_s=0) - live).max() < 1e-6 < rms(live[-RATE // 4 :])
    assert [each.note for each in mido.MidiFile("take.mid") if each.type == "note_on"][:2] == [
        60,
        64,
    ]


def test_a_take_can_back_the_player_with_its_own_backing():
    live, instrument = perform("backing"), Synth("init", RATE)
    instrument.volume_db = -2
    instrument.play_file("take.mid", backing=True)
    assert abs(20 * np.log10(rms(instrument.render(len(live))) / rms(live))) < 1


def test_on_another_sound_the_playing_and_the_master_controls_stay():
    perform("master")
    instrument = Synth("harp")
    instrument.render(round(instrument.play_file("take.mid") * RATE))
    assert (instrument.patch.name, instrument.transpose, instrument.tempo_bpm) == ("Harp", 3, 170)
    instrument.play_file(song([]))
    assert (instrument.transpose, instrument.tempo_bpm) == (0, 120)


@pytest.mark.parametrize(
    "entry",
    [{"tempo": "nan", "beats": 0, "runs_s": 0}, {"master": {"transpose": 900}}, {"knobs": [3]},
     {"load": "[osc9]"}, {"set": {"filter.q": 2}, "part": 7}, {"reset": "song", "instrument": -1}],
)  # fmt: skip
def test_a_damaged_mark_is_left_out_with_a_warning(entry):
    file = song([(10, "903c64"), (100, "803c00")])
    for mark in (entry, {"take": 2, "sound": "Init"}):
        data = b"\x7dlivesynth" + json.dumps(mark).encode()
        file.tracks[0].insert(0, mido.MetaMessage("sequencer_specific", data=data))
    with pytest.warns(SynthWarning, match="is left out"):
        assert rms(synth.render(file, "init")) > 0.01


def test_a_take_keeps_its_tuning_unless_another_is_given():
    Path("quarters.scl").write_text("Quarter tones\n1\n50.0\n")
    player = Synth("init", RATE, scl="quarters.scl")
    history = History(host_of(player))
    host_of(player).publisher.journal.listeners.append(history.hear)
    player.note(78, hold_s=0.5)
    player.render(RATE)
    history.capture()(Path("take.mid"))

    def key_heard(audio):
        return 69 + 12 * np.log2(pitch_hz(audio[2000:20000, 0], rate=RATE) / 440)

    assert key_heard(synth.render("take.mid")) == pytest.approx(69, abs=0.01)
    Path("thirds.scl").write_text("Third tones\n3\n66.667\n133.333\n200.0\n")
    other = RenderingSynth("init", RATE, scl="thirds.scl")
    other.play_alone(read_song("take.mid"))
    assert key_heard(other.render(RATE)) == pytest.approx(72, abs=0.01)


def test_the_last_ten_minutes_hold_their_sound_and_its_state():
    instrument = Synth("init", 8000)
    history = History(host_of(instrument))
    host_of(instrument).publisher.journal.listeners.append(history.hear)
    instrument.load("jd-pluck")
    instrument.set("amp.pan", -0.5)
    instrument.transpose = 5
    instrument.send(message("e00060"))
    instrument.note(50, hold_s=0.1)
    instrument.render(8000 * 700)
    for index in range(100):
        instrument.note(60 + index % 12, hold_s=0.01, at=700 + index / 50)
    heard = instrument.render(8000 * 3)
    assert len(history._records) < 6
    history.capture()(Path("last.mid"))
    again = synth.render("last.mid", sample_rate=8000)[: len(heard)]
    assert difference_db(again, heard[: len(again)]) < -100
    assert read_song("last.mid").messages[:, 1].tolist().count(50) == 0


def test_the_metronome_is_heard_on_the_beat_and_stays_out_of_the_recording():
    instrument = Synth(sample_rate=RATE)
    instrument.metronome, instrument.tempo_bpm = True, 240
    with instrument.play("none", midi=[], record="take.wav"):
        wait_for(lambda: instrument.time_s > 0.6)
    assert not soundfile.read("take.wav")[0].any()
    instrument.reset()
    stream = SteppedStream(instrument)
    tap = TapReader()
    stream.scheduler.engine.tap = tap.struct
    loud = np.flatnonzero(stream.run(1.1)[:, 0])
    assert (loud[np.diff(loud, prepend=-9999) > 2000] - 1).tolist() == [
        0,
        12000,
        24000,
        36000,
        48000,
    ]
