"""What waiting for a key costs, beside FluidSynth.

They take turns on one JACK server. Side by side, the one that JACK woke first would cost more.
"""

import os
import subprocess
import time
from pathlib import Path
from statistics import median

from benchmarks.songs import SOUNDFONT
from benchmarks.work import Rows
from tests.rig import RATE, JackServer, Player

ROUNDS, SETTLING_S, MEASURED_S = 3, 8, 12  # At first the bank is being loaded.


def _used_s(process: subprocess.Popen) -> float:
    """From the scheduler's own count, since `top`'s ticks miss most short runs."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def _share(process: subprocess.Popen) -> float:
    time.sleep(SETTLING_S)
    before_s = _used_s(process)
    time.sleep(MEASURED_S)
    return (_used_s(process) - before_s) / MEASURED_S


def rows() -> Rows:
    command = ["fluidsynth", "-q", "-a", "jack", "-m", "jack", "-r", str(RATE), SOUNDFONT]
    quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    ours, theirs = [], []
    with JackServer("bench", waits_for_clients=False) as server:
        for _ in range(ROUNDS):
            with Player("--device", "jack-direct", environment=server.environment) as player:
                ours.append(_share(player.process))
            with subprocess.Popen(command, env=os.environ | server.environment, **quiet) as peer:
                theirs.append(_share(peer))
    ratios = ", ".join(f"{one / other:.2f}x" for one, other in zip(ours, theirs, strict=True))
    shares = f"{median(ours):.1%} of a core; FluidSynth {median(theirs):.1%}"
    yield "Waiting for a key", f"{shares} ({ratios})", "at most 1.2x"
