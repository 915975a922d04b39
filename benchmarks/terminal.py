"""`synth play` in a terminal of its own, as a musician runs it."""

import contextlib
import os
import pty
import subprocess
import sys
import termios
import threading

import psutil

from tests.rig import wait_for


class Terminal:
    def __init__(self, *arguments: object, environment: dict[str, str], size=(42, 140)) -> None:
        self._master, slave = pty.openpty()
        termios.tcsetwinsize(slave, size)
        self.process = psutil.Popen(
            [sys.executable, "-m", "synth", "play", *map(str, arguments)],
            env=os.environ | environment | {"TERM": "xterm-256color", "COLORTERM": "truecolor"},
            stdin=slave, stdout=slave, stderr=slave, start_new_session=True,
        )  # fmt: skip
        os.close(slave)
        self.latest, self._is_ready = b"", False
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        with contextlib.suppress(OSError):
            while text := os.read(self._master, 65536):
                self.latest = (self.latest + text)[-65536:]
                self._is_ready |= b"ready" in self.latest

    def __enter__(self) -> "Terminal":
        wait_for(lambda: self._is_ready, "synth play", 120)
        return self

    def __exit__(self, *exception: object) -> None:
        self.process.terminate()
        with contextlib.suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
            self.process.wait(30)
        os.close(self._master)
