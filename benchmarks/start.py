"""How long the command takes to start, and how much memory it holds."""

import statistics
import subprocess
import sys
import tempfile
import time

import psutil

from benchmarks.memory import resident_mb
from benchmarks.work import Rows
from tests.rig import JackServer
from tests.terminal import Terminal


def _run_s(*arguments: str) -> float:
    start_s = time.monotonic()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.monotonic() - start_s


def _ready_s(environment: dict[str, str]) -> float:
    start_s = time.monotonic()
    with Terminal("--no-panel", environment=environment) as terminal:
        terminal.shows("ready")
        return time.monotonic() - start_s


def _resident_mb(environment: dict[str, str], *options: str) -> float:
    with Terminal(*options, size=(140, 42), environment=environment) as terminal:
        terminal.shows("underruns")
        time.sleep(3)
        main = psutil.Process(terminal.process.pid)
        family = [main, *main.children()]
        return sum(map(resident_mb, family))


def rows() -> Rows:
    help_s, bare_s = (
        statistics.median(_run_s(*arguments) for _ in range(9))
        for arguments in (("-m", "synth", "--help"), ("-c", "pass"))
    )
    yield "`--help`", f"{help_s:.2f} s ({help_s / bare_s:.1f}x an empty Python)", "under 0.3 s"
    with JackServer("bench") as server, tempfile.TemporaryDirectory() as cache:
        environment = server.environment | {"SYNTH_CACHE_DIR": cache}
        yield "First start to `ready`", f"{_ready_s(environment):.1f} s", "under 45 s"
        warm_s = statistics.median(_ready_s(environment) for _ in range(5))
        yield "Warm start to `ready`", f"{warm_s:.2f} s", "under 0.5 s"
        closed, opened = _resident_mb(environment, "--no-panel"), _resident_mb(environment)
        yield "Resident, panel closed and open", f"{closed:.0f} and {opened:.0f} MB", "under 200 MB"
