"""The route that most Linux desktops take: ALSA's plug-in, into a PulseAudio server."""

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
def pulse(request):
    with tempfile.TemporaryDirectory() as folder:  # short, as a socket's path must be
        socket = Path(folder) / "socket"
        (Path(folder) / ".asoundrc").write_text("pcm.rig {\ntype pulse\nhint.description rig\n}\n")
        environment = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "PULSE_SERVER": f"unix:{socket}"}
        command = [
            "pulseaudio",
            "-n",
            "--exit-idle-time=-1",
            "--use-pid-file=no",
            "--disable-shm=yes",
        ]
        sink = getattr(request, "param", "module-null-sink norewinds=1")
        command += ["-L", f"{sink} sink_name=rig rate=44100"]
        command += ["-L", f"module-native-protocol-unix socket={socket} auth-anonymous=1"]
        with subprocess.Popen(
            command, env=os.environ | environment, stderr=subprocess.DEVNULL
        ) as server:
            try:
                wait_for(socket.exists, "PulseAudio")
                yield server, environment
            finally:
                server.kill()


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
