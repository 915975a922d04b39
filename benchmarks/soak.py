"""Ten minutes of dense playing, program changes and recording, beside an idle JACK client.

Then the same playing, cut short again and again by faults.
"""

import contextlib
import gc
import multiprocessing
import signal
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import soundfile

from benchmarks.memory import resident_mb
from benchmarks.work import Rows
from tests.rig import RATE, JackServer, Keyboard, Prompt, server_name
from tests.terminal import Terminal

BLOCK, MINUTES, PHRASE_S = 128, 10, 5.0
ROUNDS_OF_FAULTS = 12
_SETTLING_S, _RINGING_S, _LETTING_GO_S = 3.0, 30.0, 1.0


def _phrase(chance: np.random.Generator) -> list[tuple[float, list[int]]]:
    """30 notes and 200 controller moves a second, under the pedal half of the time."""

    def moments(count: int) -> np.ndarray:
        return chance.uniform(0, PHRASE_S - 0.5, count)

    messages = [(chance.uniform(0, PHRASE_S), [0xC0, chance.integers(128)])]
    for start_s in moments(150):
        key, end_s = chance.integers(30, 96), start_s + chance.uniform(0.02, 0.5)
        messages += [(start_s, [0x90, key, chance.integers(20, 127)]), (end_s, [0x80, key, 0])]
    for time_s in moments(1000):
        lead = [[0xB0, 1], [0xB0, 74], [0xB0, 71], [0xD0], [0xE0, 0]][chance.integers(5)]
        messages.append((time_s, [*lead, chance.integers(128)]))
    return [*messages, (1.0, [0xB0, 64, 127]), (3.5, [0xB0, 64, 0])]


def _idle_underruns(seconds: float) -> int:
    with JackServer("idle", BLOCK, waits_for_clients=False) as server, Keyboard(server) as idle:
        time.sleep(seconds)
        return idle.underruns


def steady_rows() -> Rows:
    chance, readings_mb = np.random.default_rng(0), []
    phrases = round(60 * MINUTES / PHRASE_S)
    playing = [
        (_SETTLING_S + PHRASE_S * index + time_s, message)
        for index in range(phrases)
        for time_s, message in _phrase(chance)
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        JackServer("bench", BLOCK, waits_for_clients=False) as server,
        # The JACK library can talk to only one server in a process.
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as elsewhere,
    ):
        take = Path(folder, "take.wav")
        options = ["--no-panel", "--record", take, "--record-midi", take.with_suffix(".mid")]
        with (
            Terminal(*options, environment=server.environment) as terminal,
            Keyboard(server) as keyboard,
        ):
            # The keyboard is Python too, and causes underruns while this process is busy. So all
            # that it will play is prepared first, and the counting starts after that.
            keyboard.wait_until_heard()
            process = psutil.Process(terminal.process.pid)
            shared_mb = process.memory_info().rss / 1e6 - resident_mb(process)
            keyboard.schedule(playing)
            gc.freeze()
            start_s = time.monotonic()
            idle_underruns = elsewhere.submit(_idle_underruns, 60 * MINUTES)
            time.sleep(_SETTLING_S - 0.5)
            before = terminal.figure("underruns")
            for _ in range(phrases):
                time.sleep(PHRASE_S)
                readings_mb.append(process.memory_info().rss / 1e6 - shared_mb)
            time.sleep(1)
            underruns = terminal.figure("underruns") - before
            time.sleep(_RINGING_S)
            hung, played_s = terminal.figure("voices"), time.monotonic() - start_s
        recorded_s = soundfile.info(take).duration
    tenth = len(readings_mb) // 10
    yield (
        "Underruns",
        f"{underruns}; an idle client had {idle_underruns.result()}",
        "about the same",
    )
    marks = (f"{readings_mb[index]:.0f}" for index in (0, tenth, 5 * tenth, -1))
    yield "Resident at the start, and after 1, 5 and 10 minutes", f"{', '.join(marks)} MB", "flat"
    yield "Hung notes", str(hung), "0"
    yield "The take", f"{recorded_s:.0f} s of {played_s:.0f} s played", "whole"


class _Faults:
    """Each comes while keys and the pedal are down. The sound is one whose notes end at once."""

    def __init__(self, prompt: Prompt, servers: contextlib.ExitStack) -> None:
        self._prompt, self._servers, self._chance = prompt, servers, np.random.default_rng(1)
        self.hung, self.away_s, self.returns_s = 0, 0.0, list[float]()
        self._start_server(RATE)

    def _start_server(self, rate: int) -> None:
        server = JackServer("bench", BLOCK, rate, waits_for_clients=False)
        self._server = self._servers.enter_context(server)

    @contextlib.contextmanager
    def _playing(self):
        with Keyboard(self._server) as keyboard:
            phrase = [each for each in _phrase(self._chance) if each[1][0] != 0xC0]
            keyboard.wait_until_heard().schedule(phrase)
            time.sleep(1.5)
            assert self._prompt("s.sounding_notes"), "the keyboard is not heard"
            yield

    def _count_hung(self) -> None:
        time.sleep(_LETTING_GO_S)
        self.hung += len(self._prompt("s.sounding_notes"))

    def unplug_keyboard(self) -> None:
        with self._playing():
            pass
        self._count_hung()

    def suspend_process(self) -> None:
        """For the rest of the phrase, so its last note-offs are never heard."""
        with self._playing():
            self._prompt.process.send_signal(signal.SIGSTOP)
            time.sleep(PHRASE_S - 1)
            self._prompt.process.send_signal(signal.SIGCONT)
            self.away_s += PHRASE_S - 1
            self._count_hung()

    def restart_server(self, ending: int, rate: int) -> None:
        with self._playing():
            self._server.process.send_signal(ending)
            gone_s = time.monotonic()
            self._prompt.until("live.is_waiting")
        self._servers.close()
        self._start_server(rate)
        back_s = time.monotonic()
        self._prompt.until("not live.is_waiting")
        self.returns_s.append(time.monotonic() - back_s)
        self.away_s += time.monotonic() - gone_s
        self._count_hung()


def fault_rows() -> Rows:
    readings_mb, files = [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.ExitStack() as servers,
        Prompt({"JACK_DEFAULT_SERVER": server_name("bench")}) as prompt,
    ):
        faults, take = _Faults(prompt, servers), Path(folder, "take")
        takes = f"record='{take}.wav', record_midi='{take}.mid'"
        prompt(f"live = s.play('system', {BLOCK}, {takes}, reconnect=True)")
        start_s, process = time.monotonic(), psutil.Process(prompt.process.pid)
        for number in range(ROUNDS_OF_FAULTS):
            faults.unplug_keyboard()
            faults.suspend_process()
            ending, rate = (
                (signal.SIGKILL, signal.SIGTERM)[number % 2],
                (44100, RATE)[number // 2 % 2],
            )
            faults.restart_server(ending, rate)
            files.append(process.num_fds())
            readings_mb.append(resident_mb(process))
        prompt("live.close()")
        played_s = time.monotonic() - start_s - faults.away_s
        lengths_s = [soundfile.info(path).duration for path in Path(folder).glob("*.wav")]
    rounds = f"{ROUNDS_OF_FAULTS} times a keyboard unplugged, a suspension and a server restarted"
    yield f"Hung notes after {rounds}", str(faults.hung), "0"
    yield "Sound again after the server's return", f"{max(faults.returns_s):.1f} s at most", "3 s"
    recorded = f"{sum(lengths_s):.0f} s in {len(lengths_s)} files, of {played_s:.0f} s played"
    yield "The take through the faults", recorded, f"whole, in {ROUNDS_OF_FAULTS + 1} files"
    marks = (f"{readings_mb[index]:.0f}" for index in (0, ROUNDS_OF_FAULTS // 2 - 1, -1))
    yield "Resident after the first, middle and last round", f"{', '.join(marks)} MB", "flat"
    yield "Open files after the first and last round", f"{files[0]}, {files[-1]}", "the same"


def rows() -> Rows:
    yield from steady_rows()
    yield from fault_rows()
