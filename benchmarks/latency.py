"""From a note on a JACK MIDI port to its first sound on the audio ports."""

import contextlib
import os
import subprocess
import time

import numpy as np

from benchmarks.work import Rows
from tests.rig import CLICK, RATE, JackServer, Keyboard, Player, note_delays_s, wait_for
from tests.terminal import Terminal

BLOCK, LARGE_PERIOD, NOTES, BURSTS, SPACING_S = 128, 1024, 1000, 30, 0.04
_SQUARE_LEAD = 80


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


def _measure(server: JackServer, keyboard: Keyboard, source: str, notes: int = NOTES) -> str:
    keyboard.wait_until_heard()
    time.sleep(2)
    spacing_s = max(SPACING_S, 1.5 * keyboard.client.blocksize / RATE)
    delays_ms = 1000 * note_delays_s(server, keyboard, source, notes, spacing_s)
    median = np.median(delays_ms)
    spread = np.percentile(np.abs(delays_ms - median), 99)
    return f"median {median:.2f} ms; 99% within {spread:.2f} ms of it"


def _after_program_changes(server: JackServer, keyboard: Keyboard, channel: int) -> str:
    """In General MIDI, a note on `channel` follows 16 program changes on the first."""
    delays_ms, chance = [], np.random.default_rng(2)
    keyboard.wait_until_heard().play((0, [0xC1, _SQUARE_LEAD]))
    time.sleep(3)
    for _ in range(BURSTS):
        programs = [*chance.integers(128, size=15), _SQUARE_LEAD]
        burst = [[0xC0, number] for number in programs]
        delays_s = note_delays_s(server, keyboard, "synth:", 1, 0.2, channel, burst)
        delays_ms.append(1000 * delays_s[0])
    return f"median {np.median(delays_ms):.2f} ms; at most {max(delays_ms):.2f} ms"


def rows() -> Rows:
    with JackServer("bench", BLOCK, waits_for_clients=False) as server, Keyboard(server) as keys:
        for name, option in [("Panel closed", "--no-panel"), ("Panel open", "--fresh")]:
            with Terminal(*CLICK, option, size=(140, 42), environment=server.environment) as play:
                play.shows("underruns")
                yield name, _measure(server, keys, "synth:"), "under 0.5 ms"
        with Player("gm", "--set", "reverb.mix=0", environment=server.environment):
            for name, channel, more in [("its", 0, "under 10 ms"), ("another", 1, "no")]:
                result = _after_program_changes(server, keys, channel)
                yield f"After 16 program changes on {name} channel", result, f"{more} more"
        with _fluidsynth(server, keys):
            yield "FluidSynth", _measure(server, keys, "fluidsynth"), ""
    with (
        JackServer("bench", LARGE_PERIOD) as server,
        Keyboard(server) as keys,
        Player(*CLICK, environment=server.environment),
    ):
        for period in (LARGE_PERIOD, 2 * LARGE_PERIOD):
            server.run("jack_bufsize", str(period))
            name = f"A synchronous server, its period set to {period}"
            yield name, _measure(server, keys, "synth:", NOTES // 5), "99% within 1 ms"
