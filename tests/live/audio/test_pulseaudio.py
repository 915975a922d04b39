"""The route that most Linux desktops take: ALSA's plug-in, into a PulseAudio server."""

import contextlib
import ctypes.util
import importlib.util
import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from tests.measure import pitch_hz
from tests.rig import SIGKILL, Player, Prompt, wait_for

pytestmark = pytest.mark.skipif(
    not shutil.which("pulseaudio"), reason="PulseAudio is not installed"
)


@pytest.fixture
def home():
    """The environment in which ALSA's device `rig` leads to the tests' own server."""
    with tempfile.TemporaryDirectory() as folder:  # short, as a socket's path must be
        Path(folder, ".asoundrc").write_text("pcm.rig {\ntype pulse\nhint.description rig\n}\n")
        yield {"HOME": folder, "XDG_RUNTIME_DIR": folder, "PULSE_SERVER": f"unix:{folder}/socket"}


@contextlib.contextmanager
def running(home, sink="module-null-sink norewinds=1"):
    socket = Path(home["HOME"], "socket")
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes"]
    command += ["-L", f"{sink} sink_name=rig rate=44100"]
    command += ["-L", f"module-native-protocol-unix socket={socket} auth-anonymous=1"]
    with subprocess.Popen(command, env=os.environ | home, stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(socket.exists, "PulseAudio")
            yield server
        finally:
            server.kill()
            socket.unlink(missing_ok=True)


@pytest.fixture
def pulse(request, home):
    with running(home, *[request.param] if hasattr(request, "param") else ()) as server:
        yield server, home


@pytest.mark.parametrize("ending", [signal.SIGTERM, SIGKILL], ids=["stopped", "killed"])
def test_it_sounds_and_survives_the_server_going(pulse, ending):
    server, environment = pulse
    song = mido.MidiFile()
    song.add_track().extend(
        [mido.Message("note_on", note=69), mido.Message("note_off", note=69, time=200000)]
    )
    song.save("song.mid")
    arguments = [
        "init",
        "--device",
        "rig",
        "--block",
        1024,
        "--file",
        "song.mid",
        "--record",
        "take.flac",
    ]
    with Player(*arguments, environment=environment) as player:
        listen = [
            "parec",
            "-d",
            "rig.monitor",
            "--format=float32le",
            "--channels=1",
            "--latency-msec=50",
        ]
        with subprocess.Popen(listen, env=os.environ | environment, stdout=subprocess.PIPE) as ear:
            heard = np.frombuffer(ear.stdout.read(4 * 44100), np.float32)
            ear.kill()
        server.send_signal(ending)
        assert player.finish() == 1
    assert np.median([pitch_hz(part) for part in heard.reshape(10, -1)]) == pytest.approx(
        440, abs=0.5
    )
    assert "has gone away; take.flac is saved" in player.errors[-1]
    assert all(line.startswith(("warning: ", "error: ", "Compiling")) for line in player.errors), (
        player.errors
    )
    assert soundfile.info("take.flac").duration > 0.5


def drain(pipe, frames):
    """Takes up to one period at a time, until the server ends."""
    import fcntl

    with pipe.open("rb", buffering=0) as sink:
        fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, 4 * frames)
        for due_s in itertools.count(time.monotonic(), frames / 44100):
            time.sleep(max(due_s - time.monotonic(), 0))
            if not sink.read(4 * frames):
                return


@pytest.mark.parametrize("pulse", ["module-pipe-sink file=sink"], indirect=True)
def test_a_sink_that_takes_1024_frames_at_once_gets_a_larger_buffer(pulse):
    pipe = wait_for(lambda: next(Path(pulse[1]["HOME"]).rglob("sink"), None))
    threading.Thread(target=drain, args=(pipe, 1024), daemon=True).start()
    with Prompt(pulse[1]) as prompt:
        assert prompt("(live := s.play('rig', midi=[])).latency_s") < 1024 / 44100
        assert "fell behind" in prompt.until("said")[0]
        assert prompt("live.latency_s") > 1024 / 44100 and prompt("live.is_running")


@pytest.mark.parametrize("device", [None, "rig"])
def test_a_device_is_waited_for_at_the_start_and_after_each_loss(home, device):
    with Prompt(home) as prompt:
        if prompt("synth.devices()['audio']"):
            pytest.skip("this machine has a sound card")
        prompt(f"live = s.play({device!r}, 1024, midi=[], reconnect=True)")
        for _ in range(3):
            prompt.until("live.is_waiting")
            with running(home):
                prompt.until("not live.is_waiting")
                prompt("s.note_on(69)")
                assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)


def test_the_list_is_fresh_while_it_plays(pulse):
    with Prompt(pulse[1]) as prompt:
        prompt("live = s.play('rig', 1024, midi=[])")
        with Path(pulse[1]["HOME"], ".asoundrc").open("a") as file:
            file.write("pcm.late {\ntype pulse\nhint.description late\n}\n")
        assert "late" in prompt("[each['name'] for each in synth.devices()['audio']]")
        assert prompt("live.reconfigure(device='late') or live.device") == "late"


@pytest.mark.parametrize("comes_first", [True, False])
def test_the_programs_own_stream_and_defaults_are_left_alone(pulse, comes_first):
    with Prompt(pulse[1]) as prompt:
        prompt("None" if comes_first else "synth.devices() and None")
        prompt("import sounddevice as sd; sd.default.dtype = 'int16'; sd.default.device = 99")
        prompt(
            "theirs = sd.OutputStream(device='rig', channels=2, samplerate=44100); theirs.start()"
        )
        prompt("synth.devices(); live = s.play('rig', 1024, midi=[]); s.note_on(69)")
        assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)
        assert prompt("live.close() or theirs.active")
        prompt("theirs.close()")


def test_portaudio_is_found_wherever_sounddevice_finds_it(pulse):
    """As on Nix, where the library's path is written into sounddevice."""
    source = Path(importlib.util.find_spec("sounddevice").origin).read_text()
    path = repr(ctypes.util.find_library("portaudio"))
    Path("sounddevice.py").write_text(source.replace("_find_library(_libname)", path))
    with Prompt(pulse[1]) as prompt:
        prompt("import ctypes.util; ctypes.util.find_library = lambda name: None")
        assert prompt("s.play('rig', 1024, midi=[]).device") == "rig"


def test_a_frozen_server_hangs_neither_a_call_nor_the_exit(pulse):
    server, home = pulse
    with Prompt(home) as prompt:
        prompt("live = s.play('rig', 1024, midi=[], reconnect=True); s.note_on(69)")
        prompt.pitch_hz()
        server.send_signal(signal.SIGSTOP)
        prompt.until("live.is_waiting")
        server.send_signal(signal.SIGCONT)
        prompt.until("not live.is_waiting")
        prompt("s.note_on(69)")
        assert prompt.pitch_hz() == pytest.approx(440, abs=0.1)
        server.send_signal(signal.SIGSTOP)
        prompt("live.close()")
