"""Ten minutes of dense playing, program changes and recording, beside an idle JACK client."""

import gc
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import soundfile

from benchmarks.work import Rows
from tests.rig import JackServer, Keyboard
from tests.terminal import Terminal

BLOCK, MINUTES, PHRASE_S = 128, 10, 5.0
_SETTLING_S, _RINGING_S = 3.0, 30.0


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


def rows() -> Rows:
    chance, resident_mb = np.random.default_rng(0), []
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
            keyboard.wait_until_heard().schedule(playing)
            gc.freeze()
            start_s, process = time.monotonic(), psutil.Process(terminal.process.pid)
            idle_underruns = elsewhere.submit(_idle_underruns, 60 * MINUTES)
            time.sleep(_SETTLING_S - 0.5)
            before = terminal.figure("underruns")
            for _ in range(phrases):
                time.sleep(PHRASE_S)
                resident_mb.append(process.memory_info().rss / 1e6)
            time.sleep(1)
            underruns = terminal.figure("underruns") - before
            time.sleep(_RINGING_S)
            hung, played_s = terminal.figure("voices"), time.monotonic() - start_s
        recorded_s = soundfile.info(take).duration
    tenth = len(resident_mb) // 10
    yield (
        "Underruns",
        f"{underruns}; an idle client had {idle_underruns.result()}",
        "about the same",
    )
    marks = (f"{resident_mb[index]:.0f}" for index in (0, tenth, 5 * tenth, -1))
    yield "Resident at the start, and after 1, 5 and 10 minutes", f"{', '.join(marks)} MB", "flat"
    yield "Hung notes", str(hung), "0"
    yield "The take", f"{recorded_s:.0f} s of {played_s:.0f} s played", "whole"
