"""A take is never lost."""

import signal
import threading
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from synth import Synth, SynthError, SynthWarning
from synth.formats.audio.wav import WavWriter
from synth.formats.midi import writer as midi_writer
from synth.live.recording import disk
from synth.live.recording import midi_history as takes
from tests.measure import cc, patch, pitch_hz, rms
from tests.rig import Player, needs_posix, wait_for

SILENT = ("init", "--device", "none", "--file", "song.mid")


@pytest.fixture(autouse=True)
def song(in_scratch_folder):
    notes = mido.MidiFile()
    notes.add_track().extend(mido.Message("note_on", note=69, time=48) for _ in range(4000))
    notes.save("song.mid")


def seconds_in(path):
    return soundfile.info(path).duration


@needs_posix
@pytest.mark.parametrize(
    ("ending", "name"),
    [
        ("SIGINT", "take.wav"), ("SIGTERM", "take.flac"), ("SIGHUP", "take.wav"),
        ("SIGKILL", "take.wav"), ("SIGKILL", "take.flac"),
    ],
)  # fmt: skip
def test_any_ending_leaves_whole_files(ending, name):
    with Player(*SILENT, "--record", name, "--record-midi", "take.mid") as player:
        wait_for(lambda: mido.MidiFile("take.mid").length > 1.5)
        status = player.finish(signal.Signals[ending])
    audio, rate = soundfile.read(name)
    played = mido.MidiFile("take.mid")
    assert pitch_hz(audio[-rate // 4 :, 0], rate=rate) == pytest.approx(440, abs=0.1)
    assert sum(message.type == "note_on" for message in played) >= 29
    if ending == "SIGKILL":
        assert len(audio) / rate == pytest.approx(played.length, abs=1)
    else:
        assert status == 0
        assert len(audio) / rate == pytest.approx(played.length, abs=1e-4)


def test_a_take_never_overwrites_another():
    Path("take.raw").write_bytes(b"precious")
    with Player(*SILENT, "--record", "take.raw", "--seconds", 0.5) as player:
        assert player.finish() == 0
    assert Path("take.raw").read_bytes() == b"precious"
    assert "recorded take-2.raw" in "".join(player.output)
    assert "1 channel (mono), 48000 Hz" in player.output[-1]
    assert pitch_hz(np.fromfile("take-2.raw", "<i2")[4800:] / 32768, rate=48000) == pytest.approx(
        440, abs=0.1
    )


@needs_posix
def test_a_full_disk_is_reported_and_stops_only_that_recording():
    import resource

    Synth()  # so that the compiled engine is cached before files are kept small

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    with Player(
        *SILENT, "--record", "take.wav", "--record-midi", "take.mid", preexec_fn=small_files
    ) as player:
        player.says("what was written is kept")
        wait_for(lambda: mido.MidiFile("take.mid").length > 2)
        assert player.finish(signal.SIGINT) == 1
    assert 0.4 < seconds_in("take.wav") < 0.7


def test_a_stalled_disk_is_reported_and_loses_nothing(monkeypatch):
    is_free, write = threading.Event(), WavWriter.write
    monkeypatch.setattr(WavWriter, "write", lambda *given: is_free.wait() and write(*given))
    monkeypatch.setattr(disk, "_SLOW_BACKLOG_S", 0.5)
    instrument, offline = Synth(), Synth()
    for each in (instrument, offline):
        each.note_on(60)
    with (
        pytest.warns(SynthWarning, match="disk is slow"),
        instrument.play("none", midi=[], record="take.wav", format="float"),
    ):
        wait_for(lambda: instrument.time_s > 2)
        is_free.set()
    audio = soundfile.read("take.wav", dtype="float32")[0]
    assert len(audio) > 96000 and np.array_equal(audio, offline.render(len(audio)))


def test_a_take_begun_in_mid_performance_renders_again_with_its_edits():
    sound = patch({"noise.level": 0.3, "filter.type": "lowpass", "chorus.mix": 0.3}, name="Mine")
    instrument = Synth(sound)
    with instrument.play("none", midi=[]) as live:
        instrument.set("filter.q", 5)
        instrument.send(cc(7, 80))
        wait_for(lambda: instrument.time_s > 0.1)
        live.record("take.wav", midi="take.mid", format="float")
        now = instrument.time_s
        instrument.note_on(50)
        instrument.set("filter.cutoff_hz", 700, at=now + 0.3)
        instrument.set("osc1.wave", "square", at=now + 0.4)
        wait_for(lambda: instrument.time_s > now + 0.6)
    audio, again = soundfile.read("take.wav")[0], Synth(sound)
    again.play_file("take.mid")
    assert rms(audio) > 0.01 and np.abs(again.render(len(audio)) - audio).max() < 1e-4


def test_recent_playing_can_be_saved_though_nobody_recorded(monkeypatch):
    monkeypatch.setattr(takes, "_HISTORY_S", 2)
    instrument = Synth()
    with instrument.play("none", midi=[]) as live:
        with pytest.raises(SynthError, match="nothing has been played"):
            live.save_recent_midi("recent.mid")
        instrument.note(50, hold_s=0.05, at=0.3)
        for note, at in [(60, 2.5), (64, 2.75)]:
            instrument.note_on(note, at=at)
        wait_for(lambda: 64 in instrument.sounding_notes)
        saved = live.save_recent_midi("recent.mid")
    notes = [message for message in mido.MidiFile(saved) if message.type == "note_on"]
    assert [(message.note, message.time) for message in notes] == [
        (60, 0),
        (64, pytest.approx(0.25, abs=0.1)),
    ]


@pytest.mark.parametrize(
    ("audio", "midi"), [("take.mp3", "take.mid"), ("take.wav", "missing/take.mid")]
)
def test_a_refused_recording_leaves_no_files_and_no_stream(audio, midi):
    instrument = Synth()
    with pytest.raises(SynthError):
        instrument.play("none", midi=[], record=audio, record_midi=midi)
    assert list(Path().glob("take*")) == []
    assert instrument.render(10).shape == (10, 2)


def test_a_midi_take_that_nears_a_limit_goes_on_in_a_new_file(monkeypatch):
    monkeypatch.setattr(midi_writer, "MAX_EVENTS", 20)
    instrument = Synth()
    for key in range(60):
        instrument.note_on(key, at=0.03 * key)
        instrument.note_off(key, at=0.03 * key)
    with (
        pytest.warns(SynthWarning, match="is full; the take goes on in take-"),
        instrument.play("none", midi=[], record_midi="take.mid") as live,
    ):
        wait_for(lambda: instrument.time_s > 2 and live.recording != [Path("take.mid")])
        files = live.stop_recording()
    assert files[:2] == [Path("take.mid"), Path("take-2.mid")]
    played = [message for file in files for message in mido.MidiFile(file)]
    assert [message.note for message in played if message.type == "note_on"] == list(range(60))


@pytest.mark.parametrize("frames_before", [None, 0, 1000])
def test_a_take_holds_the_keys_that_are_down_as_it_begins(frames_before):
    instrument = Synth()
    instrument.note_on(64, 90, channel=3)
    instrument.note_on(60, 70, channel=3)
    if frames_before is not None:
        instrument.render(frames_before)
    instrument.play("none", midi=[], record_midi="take.mid").close()
    notes = [message for message in mido.MidiFile("take.mid") if message.type == "note_on"]
    assert [note.bytes() for note in notes] == [[0x93, 64, 90], [0x93, 60, 70]]
