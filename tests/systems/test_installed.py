"""A short run of the whole product, for a system that is emulated."""

import os
import signal
import subprocess
import sys
import time

import mido
import numpy as np
import psutil
import pytest
import soundfile

from synth import Synth, devices, user_patch_folder
from tests.measure import pitch_hz
from tests.rig import MidoKeyboard, Prompt, wait_for

SINE = ("--set", "osc1.wave=sine")
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="see make test-windows")

# Windows sends a console's event by starting a thread at CtrlRoutine. Its handlers decide the rest.
CONSOLE_EVENT = """
import ctypes, os, sys, threading, time
from synth.cli import main

def send(event):
    while not os.path.exists("go"):
        time.sleep(0.01)
    ctypes.WinDLL("kernelbase").CtrlRoutine(event)
    if event == 2:
        os.rename("take.flac", "finished.flac")  # Windows refuses while the file is open
        ctypes.WinDLL("kernel32").TerminateProcess(ctypes.c_void_p(-1), 1)

threading.Thread(target=send, args=[int(sys.argv.pop(1))]).start()
main()
"""


def save_song():
    song = mido.MidiFile()
    song.add_track().extend(
        [mido.Message("note_on", note=69), mido.Message("note_off", note=69, time=96000)]
    )
    song.save("song.mid")


def hz_of(path):
    audio, rate = soundfile.read(path, always_2d=True)
    return pitch_hz(audio[rate // 10 : rate // 2, 0], rate=rate)


def seconds_in(path):
    try:
        return soundfile.info(path).duration
    except soundfile.LibsndfileError:  # its header is not written yet
        return 0


def test_the_command_renders_a_note():
    command = [sys.executable, "-m", "synth", "note", "A4", "--patch", "init", *SINE]
    subprocess.run([*command, "-o", "a.flac"], check=True, capture_output=True)
    assert hz_of("a.flac") == pytest.approx(440, abs=0.01)


@pytest.mark.parametrize("sound", ["poly-keys", "harp", "warm-pad", "gm"])
def test_a_sound_is_the_same_in_blocks_of_any_size(sound):
    renders = []
    for block in (6000, 100):
        instrument = Synth(sound)
        instrument.note_on(60)
        renders.append(np.concatenate([instrument.render(block) for _ in range(6000 // block)]))
    assert 1e-4 < np.abs(renders[0]).max() <= 1 and np.abs(renders[0] - renders[1]).max() < 1e-5


def test_it_plays_and_records_on_the_silent_clock():
    instrument, keyboard = Synth("init"), MidoKeyboard()
    instrument.set("osc1.wave", "sine")
    with instrument.play("none", 1024, midi=[keyboard], record_midi="take.mid") as live:
        keyboard.play([0x90, 69, 100])
        wait_for(lambda: instrument.sounding_notes)
        live.record("take.wav")
        end_s = instrument.time_s + 0.6
        wait_for(lambda: instrument.time_s > end_s)
    assert live.failure is None and hz_of("take.wav") == pytest.approx(440, abs=0.01)
    assert [each.note for each in mido.MidiFile("take.mid") if each.type == "note_on"] == [69]


@pytest.mark.parametrize("event", [0, pytest.param(2, marks=on_windows)], ids=["ctrl-c", "closed"])
def test_ctrl_c_and_closing_the_console_finish_the_take(event, tmp_path):
    save_song()
    start = ["-c", CONSOLE_EVENT, str(event)] if sys.platform == "win32" else ["-m", "synth"]
    options = ["--device", "none", "--file", "song.mid", "--record", "take.flac"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, *start, "play", "init", *SINE, *options], **pipes
    ) as play:
        assert play.stdout.readline().startswith(b"ready")
        wait_for(lambda: seconds_in("take.flac") > 0.6)
        if sys.platform == "win32":
            (tmp_path / "go").touch()
        else:
            play.send_signal(signal.SIGINT)
        try:
            output, errors = play.communicate(timeout=60)
        finally:
            play.kill()
    if event == 0:
        assert play.returncode == 0 and b"recorded take.flac" in output, errors
    assert hz_of("finished.flac" if event else "take.flac") == pytest.approx(440, abs=0.01)


@on_windows
def test_the_default_output_is_wasapi_and_it_plays():
    defaults = [output for output in devices()["audio"] if output["default"]]
    if not defaults:
        pytest.skip("there is no sound card")
    assert defaults[0]["system"] == "Windows WASAPI"
    instrument = Synth("init")
    instrument.set("osc1.wave", "sine")
    instrument.note_on(69, at=0.01)
    with instrument.play(record="take.wav") as live:
        wait_for(lambda: instrument.time_s > 0.6)
        assert live.device == defaults[0]["name"]
    assert live.failure is None and hz_of("take.wav") == pytest.approx(440, abs=0.01)


@on_windows
def test_late_blocks_are_counted_on_wasapi_which_reports_none():
    with Prompt() as prompt:
        if not prompt("synth.devices()['audio']"):
            pytest.skip("there is no sound card")
        prompt("live = s.play(midi=[])")
        prompt.until("s.time_s > 0.5")
        before, process = prompt("live.underruns"), psutil.Process(prompt.process.pid)
        process.suspend()
        time.sleep(0.5)
        process.resume()
        prompt.until(f"live.underruns > {before}")
        assert prompt("live.is_running")


def test_the_tests_and_their_children_keep_out_of_the_users_folder(tmp_path):
    script = "import synth; print(synth.user_patch_folder())"
    child = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert tmp_path in user_patch_folder().parents
    assert child.stdout.strip() == os.fspath(user_patch_folder())
