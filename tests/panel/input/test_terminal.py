"""The whole command in a real terminal: under tmux, and on a bare pseudo-terminal."""

import shlex
import shutil
import signal
import subprocess
import sys
import tempfile

import mido
import pytest
import soundfile

from synth import Patch, user_patch_folder
from tests.rig import wait_for

pytest.importorskip("termios")

from tests.terminal import Terminal

PLAY = ("init", "--device", "none")
PAGE_DOWN = "\x1b[6~"


def drafted_cutoffs():
    drafts = user_patch_folder().glob("unsaved/*.toml")
    return [Patch.load(path)["filter.cutoff_hz"] for path in drafts]


@pytest.fixture
def tmux():
    if not shutil.which("tmux"):
        pytest.skip("tmux is not installed")
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short

        def run(*arguments):
            command = ["tmux", "-u", "-f", "/dev/null", "-S", f"{folder}/socket", *arguments]
            return subprocess.run(command, capture_output=True, encoding="utf-8").stdout

        yield run
        run("kill-server")


def test_under_tmux(tmux, tmp_path):
    def shows(text):
        wait_for(lambda: text in tmux("capture-pane", "-p", "-J"), repr(text), 120)

    play = shlex.join([sys.executable, "-m", "synth", "play", *PLAY])
    script = f'unset COLUMNS LINES; {play}; echo "status $?"; read line'
    tmux("new-session", "-d", "-x", "80", "-y", "24", "-c", str(tmp_path), "sh", "-c", script)
    shows("▸cutoff")
    tmux("send-keys", "C-r", "NPage", "a")
    shows("10 kHz")
    shows("● REC 0:01")
    tmux("send-keys", "?")
    shows("panic: all sound off")
    tmux("send-keys", "Escape")
    tmux("resize-window", "-x", "140", "-y", "42")
    shows("ENV3")
    shows("SPECTRUM")
    tmux("send-keys", "C-q")
    shows("status 0")
    assert "kept the unsaved edits to Init" in tmux("capture-pane", "-p", "-J")
    assert drafted_cutoffs() == [10000]
    (take,) = tmp_path.glob("*.wav")
    assert abs(soundfile.read(take)[0]).max() > 0.05


def test_key_up_is_used_where_the_terminal_reports_it(tmp_path):
    with Terminal(*PLAY, "--record-midi", "take.mid") as terminal:
        terminal.shows("\x1b[?u").type("\x1b[?25u")
        terminal.shows("\x1b[=2;2u").type("\x1b[?27u")
        terminal.shows("cutoff").type("\x1b[97;;97u\x1b[97;1:2;97u")
        terminal.shows("voices 1")
        terminal.forget()
        terminal.shows("REC 0:02")  # past the end of any timed gate
        terminal.type("\x1b[103;;103u\x1b[103;1:3u\x1b[97;1:3u")
        terminal.forget()
        terminal.shows("voices 0").type("\x1b[113;5u")
        assert terminal.process.wait(60) == 0
        terminal.shows("\x1b[<u")
    notes = [(each.type, each.note) for each in mido.MidiFile("take.mid") if "note" in each.type]
    assert notes == [("note_on", 60), ("note_on", 67), ("note_off", 67), ("note_off", 60)]


@pytest.mark.parametrize("ending", ["hang-up", "unheard hang-up", "SIGTERM", "SIGKILL"])
def test_no_ending_loses_an_edit(ending):
    # An ignored signal is inherited, as under nohup.
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN if "unheard" in ending else signal.SIG_DFL)
    terminal = Terminal(*PLAY)
    signal.signal(signal.SIGHUP, before)
    with terminal:
        terminal.shows("▸cutoff").type(PAGE_DOWN + "a")
        terminal.shows("10 kHz")
        if ending == "SIGKILL":
            wait_for(lambda: any(p.stat().st_size for p in user_patch_folder().rglob("*.toml")))
        if "hang-up" in ending:
            terminal.hang_up()
        else:
            terminal.process.send_signal(getattr(signal, ending))
        assert terminal.process.wait(60) == (-signal.SIGKILL if ending == "SIGKILL" else 0)
    assert drafted_cutoffs() == [10000]
