"""A real audio and MIDI rig without hardware: a JACK server on its dummy driver."""

import ast
import collections
import contextlib
import ctypes
import itertools
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import mido
import numpy as np
import pytest

from tests.measure import pitch_hz

RATE = 48000
SIGKILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # Windows has only the one
CLICK = ("init", "--set", "osc1.wave=square", "--set", "env1.attack=0")  # it sounds at once
_ALL_SOUND_OFF = 120

IS_WINE = sys.platform == "win32" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, limits or users")


def wait_for(condition, what="the condition", limit_s=60):
    deadline = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def end_process(process, patience_s):
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(patience_s)
    process.kill()
    process.wait()


def server_name(role):
    """JACK remembers eight names, and only frees a killed server's when it is used again."""
    worker = os.environ.get("PYTEST_XDIST_WORKER", "gw0")
    return f"livesynth-{role}" + ("" if worker == "gw0" else f"-{worker}")


class JackServer:
    def __init__(
        self, role, block=128, rate=RATE, playback_ports=2, waits_for_clients=True, log=None
    ):
        """A server that waits for its clients loses no block on a busy machine."""
        self.name = server_name(role)
        self.environment = {"JACK_DEFAULT_SERVER": self.name, "JACK_NO_START_SERVER": "1"}
        command = [
            "jackd",
            "-n",
            self.name,
            *(["--sync", "-t", "2000"] if waits_for_clients else []),
        ]
        command += ["-d", "dummy", "-r", str(rate), "-p", str(block), "-P", str(playback_ports)]
        self.process = subprocess.Popen(
            command,
            env=os.environ | {"JACK_NO_AUDIO_RESERVATION": "1"},
            stdout=subprocess.DEVNULL,
            stderr=log or subprocess.DEVNULL,
        )
        wait_for(self._is_listening, "the JACK server")

    def _is_listening(self):
        """Asks without a client. If one closes while the synth's opens, JACK 2's library misses
        that, and never wakes the next client that takes its number."""
        folder = "/dev/shm" if sys.platform == "linux" else "/tmp"
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(f"{folder}/jack_{self.name}_{os.getuid()}_0") == 0

    def run(self, *command):
        return subprocess.run(
            command, env=os.environ | self.environment, capture_output=True, text=True
        )

    def ports(self):
        return self.run("jack_lsp").stdout.splitlines()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        end_process(self.process, patience_s=10)


class Keyboard:
    """Another program's MIDI output, with an ear on the synthesizer's audio ports."""

    def __init__(self, server, name="keyboard"):
        import jack

        jack.set_error_function(lambda message: None)
        self.client = jack.Client(name, servername=server.name, no_start_server=True)
        self.port = self.client.midi_outports.register("out")
        self.frame = self.underruns = 0
        self.note_frames = []  # when each note-on went out, on the server's clock
        self._waiting = collections.deque()
        self.client.set_process_callback(self._process)
        self.client.set_xrun_callback(self._count_underrun)
        self.client.activate()

    def _count_underrun(self, delay_us):
        self.underruns += 1

    def _process(self, frames):
        self.port.clear_buffer()
        for _ in range(min(len(self._waiting), 1000)):
            if self._waiting[0][0] >= self.frame + frames:
                break
            frame, message = self._waiting.popleft()
            offset = max(frame - self.frame, 0)
            self.port.write_midi_event(offset, message)
            if message[0] & 0xF0 == 0x90:
                self.note_frames.append(self.client.last_frame_time + offset)
        self.frame += frames

    def schedule(self, timed_messages):
        """Each is (seconds from now, bytes)."""
        ordered = sorted(timed_messages, key=lambda item: item[0])
        start = self.frame + RATE // 20
        self._waiting.extend([(start + round(at * RATE), bytes(data)) for at, data in ordered])

    def play(self, *timed_messages):
        """Returns when the last has gone."""
        self.schedule(timed_messages)
        last_s = max(at for at, _ in timed_messages)
        wait_for(lambda: not self._waiting, "the keyboard", 60 + last_s)

    def wait_until_heard(self):
        wait_for(lambda: self.port.number_of_connections, "a connection to the keyboard")
        return self

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.client.close()


class MidoKeyboard(mido.ports.BaseInput):
    """An input port that needs no MIDI system."""

    _marks = itertools.count()

    def play(self, *messages):
        self._messages.extend(mido.Message.from_bytes(message) for message in messages)

    def play_until_heard(self, live, *messages):
        mark = next(self._marks) % 128
        self.play(*messages, [0xBF, 3, mark])
        wait_for(lambda: live.recent_messages()[-1:] == [f"ch 16 CC 3 = {mark}"])


class Listener:
    """Captures what the synthesizer sends to the sound card."""

    def __init__(self, server, source="synth:"):
        import jack

        self.client = jack.Client("listener", servername=server.name, no_start_server=True)
        self._blocks, self.block_frames = [], []
        self._ports = [self.client.inports.register(side) for side in ("left", "right")]
        self.client.set_process_callback(self._process)
        self.client.activate()
        outputs = self.client.get_ports(source, is_output=True, is_audio=True)
        for output, port in zip(outputs, self._ports, strict=True):
            self.client.connect(output, port)

    def _process(self, frames):
        self.block_frames.append(self.client.last_frame_time)
        self._blocks.append(np.stack([port.get_array() for port in self._ports], axis=1))

    def finish(self):
        self.client.close()
        return np.concatenate(self._blocks)

    @property
    def frames(self):
        """Each sample's time on the server's clock."""
        blocks = zip(self.block_frames, self._blocks, strict=True)
        return np.concatenate([start + np.arange(len(block)) for start, block in blocks])


def note_delays_s(server, keyboard, source, notes, spacing_s=0.04, channel=0, lead=()):
    """From each note-on to its first sound, for a sound that starts at once and has no tail.

    The messages in `lead` come just before each note. A note that never sounded counts as late by
    the whole time to the next one.
    """
    keyboard.wait_until_heard().note_frames.clear()
    listener = Listener(server, source)
    times_s = spacing_s * (np.arange(notes) + np.random.default_rng(1).uniform(0, 0.1, notes))
    playing = [(0, message) for message in [*lead, [0x90 | channel, 81, 127]]]
    playing.append((0.3 * spacing_s, [0xB0 | channel, _ALL_SOUND_OFF, 0]))
    keyboard.play(*((time_s + after_s, data) for time_s in times_s for after_s, data in playing))
    end = keyboard.frame + RATE // 5
    wait_for(lambda: keyboard.frame > end, "the last note")
    moves = np.abs(np.diff(listener.finish()[:, 0], prepend=0))
    sounding = listener.frames[moves > 0.002 * moves.max()]
    starts = sounding[np.diff(sounding, prepend=-RATE) > RATE // 200]
    starts, sent = np.append(starts, listener.frames[-1] + RATE), np.array(keyboard.note_frames)
    # A synthesizer that works in blocks may begin a note a little before its frame.
    found = starts[np.searchsorted(starts, sent - RATE // 500)]
    return np.clip((found - sent) / RATE, 0, spacing_s)


class Player:
    """`synth play`, as a process of its own."""

    def __init__(self, *arguments, environment=None, **options):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "synth", "play", *map(str, arguments)],
            env=os.environ | (environment or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )
        self.output, self.errors = [], []
        self._readers = [
            threading.Thread(target=lines.extend, args=[stream], daemon=True)
            for lines, stream in [
                (self.output, self.process.stdout),
                (self.errors, self.process.stderr),
            ]
        ]
        for reader in self._readers:
            reader.start()

    def says(self, text):
        def has_said():
            return any(text in line for line in itertools.chain(self.output, self.errors))

        wait_for(
            lambda: has_said() or not any(map(threading.Thread.is_alive, self._readers)),
            repr(text),
            120,
        )
        assert has_said(), self.output + self.errors
        return self

    def finish(self, ending=None):
        if ending:
            self.process.send_signal(ending)
        status = self.process.wait(120)
        for reader in self._readers:
            reader.join()
        return status

    def __enter__(self):
        return self.says("ready")

    def __exit__(self, *exception):
        if self.process.poll() is None:
            self.process.terminate()
        try:
            self.finish()
        finally:
            self.process.kill()


_PROMPT = """
import sys, warnings, synth
said = []
warnings.showwarning = lambda message, *_: said.append(str(message))
warnings.simplefilter("always")
s = synth.Synth()
s.set("osc1.wave", "sine")
for line in sys.stdin:
    try:
        code = compile(line, "", "eval")
    except SyntaxError:
        code = compile(line, "", "exec")
    try:
        print(repr(eval(code)), flush=True)
    except synth.SynthError as error:
        print(repr(f"error: {error}"), flush=True)
"""


class Prompt:
    """Python in a process of its own, with a sine synth `s` and its warnings in `said`.

    Calling it runs a line there. At the end the process must exit cleanly.
    """

    def __init__(self, environment=None):
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROMPT],
            env=os.environ | (environment or {}),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, line):
        print(line, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, f"{line} ended the process with {self.process.wait()}"
        return ast.literal_eval(answer)

    def until(self, line, limit_s=60):
        return wait_for(lambda: self(line), line, limit_s)

    def pitch_hz(self):
        """Of what `live` plays next."""
        self.until(f"s.time_s > {self('s.time_s') + 0.25}")
        audio = np.array(self("live.recent_audio(8192)[:, 0].tolist()"))
        return pitch_hz(audio, rate=self("s.sample_rate"))

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        with self.process:
            self.process.stdin.close()
            try:
                assert error or self.process.wait(60) == 0
            finally:
                self.process.kill()
