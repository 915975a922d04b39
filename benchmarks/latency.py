"""From a note on a JACK MIDI port to its first sound on the audio ports, at block 128."""

import contextlib
import os
import subprocess
import time

import numpy as np

from benchmarks.work import Rows
from tests.rig import RATE, JackServer, Keyboard, Listener, wait_for
from tests.terminal import Terminal

BLOCK, NOTES, SPACING_S = 128, 1000, 0.04
_SOUND = ("init", "--set", "osc1.wave=square", "--set", "env1.attack=0")
_SQUARE_LEAD, _ALL_SOUND_OFF = 80, 120


@contextlib.contextmanager
def _fluidsynth(server: JackServer, keyboard: Keyboard):
    command = ["fluidsynth", "-a", "jack", "-m", "jack", "-r", str(RATE), "-R0", "-C0", "-q"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | server.environment
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, **quiet):
        wait_for(lambda: len(keyboard.client.get_ports("fluidsynth")) == 3, "FluidSynth")
        time.sleep(1)
        keyboard.port.connect(keyboard.client.get_ports("fluidsynth", is_midi=True)[0])
        keyboard.play((0, [0xC0, _SQUARE_LEAD]))
        yield


def _delays_ms(server: JackServer, keyboard: Keyboard, source: str) -> np.ndarray:
    """A note that never sounded counts as late by the whole time to the next one."""
    keyboard.wait_until_heard().note_frames.clear()
    time.sleep(3)
    listener = Listener(server, source)
    times_s = SPACING_S * (np.arange(NOTES) + np.random.default_rng(1).uniform(0, 0.1, NOTES))
    playing = [(0, [0x90, 81, 127]), (0.012, [0xB0, _ALL_SOUND_OFF, 0])]
    keyboard.play(*((time_s + after_s, data) for time_s in times_s for after_s, data in playing))
    time.sleep(0.2)
    moves = np.abs(np.diff(listener.finish()[:, 0], prepend=0))
    frames = (np.array(listener.block_frames)[:, None] + np.arange(BLOCK)).ravel()
    sounding = np.append(frames[moves > 0.002 * moves.max()], frames[-1] + RATE)
    sent = np.array(keyboard.note_frames)
    return np.minimum((sounding[np.searchsorted(sounding, sent)] - sent) / RATE, SPACING_S) * 1000


def _describe(delays_ms: np.ndarray) -> str:
    median = np.median(delays_ms)
    spread = np.percentile(np.abs(delays_ms - median), 99)
    return f"median {median:.2f} ms; 99% within {spread:.2f} ms of it"


def rows() -> Rows:
    target = f"median at most {2000 * BLOCK / RATE + 1:.2f} ms; 99% within 1 ms"
    with JackServer("bench", BLOCK, waits_for_clients=False) as server, Keyboard(server) as keys:
        for name, options in [("closed", ["--no-panel"]), ("open", [])]:
            with Terminal(
                *_SOUND, *options, size=(140, 42), environment=server.environment
            ) as play:
                play.shows("underruns")
                yield f"Panel {name}", _describe(_delays_ms(server, keys, "PortAudio")), target
        with _fluidsynth(server, keys):
            yield "FluidSynth", _describe(_delays_ms(server, keys, "fluidsynth")), ""
