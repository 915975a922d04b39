"""What `synth play` opens with, on a pseudo-terminal and without one."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from synth import SetList
from synth.formats.files import config_folder
from tests.measure import hz
from tests.panel.player import write_song

pytest.importorskip("termios")

from tests.terminal import Terminal

QUIT, PAGE_DOWN = "\x11", "\x1b[6~"


def first_screen(*arguments, keys="", until="underruns"):
    with Terminal(*arguments) as terminal:
        terminal.shows("▸cutoff").type(keys)
        terminal.shows(until).type(QUIT)
        assert terminal.process.wait(60) == 0
        terminal.shows("ready")
        return terminal.text


def without_panel(*arguments):
    command = [sys.executable, "-m", "synth", "play", "--device", "none", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_it_reopens_as_it_was_left_unless_told_otherwise():
    flags = ("--device", "none", "--block", "256", "--transpose", "3")
    first_screen("init", *flags, keys=f"99{PAGE_DOWN}", until="10 kHz")
    saved = (config_folder() / "settings.toml").read_text()
    fresh = first_screen("--fresh", "--device", "none", keys="0", until="vol 1 dB  +0 st")
    assert "poly-keys on none, 48000 Hz, block 128" in fresh
    assert "poly-keys on none, 48000 Hz, block 128" in without_panel("--seconds", "0").stdout
    assert (config_folder() / "settings.toml").read_text() == saved
    again = first_screen("--transpose", "0", until="vol -2 dB  +0 st")
    assert "init on none, 48000 Hz, block 256" in again and "Init*" in again and "10 kHz" in again
    assert len(list(config_folder().rglob("*-unsaved-*"))) == 1


def test_what_has_gone_gives_a_message_and_the_defaults(monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "livesynth-absent")
    config_folder().mkdir(parents=True)
    path = config_folder() / "settings.toml"
    path.write_text('sound = "gone.toml"\ndevice = "Unplugged"\nmidi = ["Lent out"]')
    text = first_screen()
    for words in ("ready: poly-keys", "gone.toml, cannot be read", "the last output", "Lent out"):
        assert words in text
    assert "Unplugged" in path.read_text() and "Lent out" in path.read_text()


def test_a_set_list_and_a_song_open_together(tmp_path):
    (config_folder() / "set-lists").mkdir(parents=True)
    SetList(["saw-lead", "init"]).save(config_folder() / "set-lists" / "friday.toml")
    song = write_song(tmp_path / "my song.mid").as_uri()
    arguments = (song, "--set-list", "friday", "--clock", "internal", "--device", "none")
    text = first_screen(*arguments, keys=".", until="1 Init")
    assert "0 Saw Lead" in text and "▶ 0:0" in text and "100 bpm" not in text


def test_a_song_loops_without_the_panel(tmp_path):
    write_song(tmp_path / "song.mid", seconds=0.6)
    result = without_panel("song.mid", "--loop", "--seconds", "2.4", "--record", "take.wav")
    assert "ready: gm" in result.stdout
    audio, rate = soundfile.read("take.wav")
    fourth_pass = audio[round(1.9 * rate) : round(2.3 * rate), 0]
    spectrum = abs(np.fft.rfft(fourth_pass * np.hanning(len(fourth_pass))))
    assert min(abs(spectrum.argmax() / 0.4 - hz(note)) for note in (81, 83)) < 10
    assert fourth_pass.std() > 0.5 * audio[round(0.1 * rate) : round(0.5 * rate), 0].std()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--loop", "needs a song"),
        ("a.mid --file b.mid", "both songs"),
        ("--set-list nowhere", "nowhere: no such file"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    result = without_panel(*arguments.split())
    assert result.returncode == 2 and cause in result.stderr
