"""What waiting for a key costs, beside FluidSynth. Both are on one JACK server at the same time."""

import os
import subprocess
import time
from pathlib import Path

from benchmarks.songs import SOUNDFONT
from benchmarks.work import Rows
from tests.rig import RATE, JackServer, Player

SETTLING_S, MEASURED_S = 10, 30  # At first the bank is being loaded.


def _used_s(process: subprocess.Popen) -> float:
    """From the scheduler's own count, since `top`'s ticks miss most short runs."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def rows() -> Rows:
    command = ["fluidsynth", "-q", "-a", "jack", "-m", "jack", "-r", str(RATE), SOUNDFONT]
    quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        JackServer("bench", waits_for_clients=False) as server,
        Player("--device", "jack-direct", environment=server.environment) as player,
        subprocess.Popen(command, env=os.environ | server.environment, **quiet) as peer,
    ):
        time.sleep(SETTLING_S)
        before = [_used_s(each) for each in (player.process, peer)]
        time.sleep(MEASURED_S)
        ours, theirs = _used_s(player.process) - before[0], _used_s(peer) - before[1]
    shares = f"{ours / MEASURED_S:.1%} of a core; FluidSynth {theirs / MEASURED_S:.1%}"
    yield "Waiting for a key", f"{shares} ({ours / theirs:.2f}x)", "at most 1.2x"
