"""The synthesizer's end of the child's pipes."""

import contextlib
import ctypes
import json
import os
import subprocess
import sys
import threading
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from synth.engine.live.inputs import Input, PipeReader, read_pipe
from synth.host.native import native_code
from synth.host.system_clock import function_address
from synth.jit.loader import import_path
from synth.live.midi.bridge import pipes
from synth.live.threads import Stopwatch, keep_for_ever

_FIRST_REPORT_LIMIT_S, _CLOSE_LIMIT_S = 3.0, 1.0
_SILENCE_LIMIT_S, _BUSY_SILENCE_LIMIT_S = 2.0, 10.0  # it is busy as it starts or opens a port
NO_ANSWER = "the MIDI system does not answer"


def native_system() -> str | None:
    """This machine's own MIDI system, if it has one."""
    if sys.platform == "linux":
        return pipes.ALSA if Path("/dev/snd/seq").exists() else None
    return {"darwin": pipes.MACOS, "win32": pipes.WINDOWS}.get(sys.platform)


def list_ports(system: str) -> tuple[list[str], str | None]:
    """Their names, and what went wrong."""
    try:
        bridge = Bridge(system, None)
    except OSError as error:
        return [], cannot_start(error)
    bridge.await_report()
    problem = bridge.problem or (None if bridge.has_reported else NO_ANSWER)
    bridge.close()
    return bridge.available, problem


def cannot_start(cause: object) -> str:
    return f"the process that reads the MIDI inputs did not start: {cause}"


class Bridge:
    def __init__(self, system: str, target: Input | None) -> None:
        """With no `target` to fill, it only lists the ports. Raises OSError."""
        self._report: dict[str, Any] = {}
        self.has_ended = False
        self._last_words = ""
        self._lines, self._lines_seen, self._silence = 0, 0, Stopwatch()
        task = "listen" if target else "list"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __package__, system, task],
            env=os.environ | {"PYTHONPATH": import_path()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self._report_came = threading.Event()
        self._threads = [threading.Thread(target=self._read_reports, daemon=True)]
        if target:
            self._threads.append(
                threading.Thread(target=self._read_messages, args=[target], daemon=True)
            )
        for thread in self._threads:
            thread.start()

    @property
    def has_reported(self) -> bool:
        return bool(self._report)

    @property
    def sources(self) -> dict[int, str]:
        return dict(self._report.get("sources", []))

    @property
    def available(self) -> list[str]:
        return list(self._report.get("available", []))

    @property
    def refused(self) -> list[str]:
        """The ports that would not open."""
        return list(self._report.get("refused", []))

    @property
    def opening(self) -> str | None:
        """If the process has ended, the port that ended it."""
        return self._report.get("opening")

    @property
    def problem(self) -> str | None:
        if self.has_ended and not self.has_reported:
            return cannot_start(self._last_words or "it ended without a word")
        return self._report.get("problem")

    def has_hung(self) -> bool:
        """Must be asked often."""
        if self._lines != self._lines_seen:
            self._lines_seen, self._silence = self._lines, Stopwatch()
        is_busy = self.opening or not self.has_reported
        limit_s = _BUSY_SILENCE_LIMIT_S if is_busy else _SILENCE_LIMIT_S
        return self._silence.read() > limit_s and not self.has_ended

    def select(self, wanted: Sequence[str] | None, avoided: Collection[str]) -> None:
        assert self._process.stdin
        self._report_came.clear()
        with contextlib.suppress(OSError, ValueError):  # it has ended, which is noticed elsewhere
            line = json.dumps(pipes.Order(wanted, list(avoided)))
            os.write(self._process.stdin.fileno(), f"{line}\n".encode())

    def await_report(self) -> None:
        if not self.has_ended:
            self._report_came.wait(_FIRST_REPORT_LIMIT_S)

    def _read_reports(self) -> None:
        assert self._process.stderr
        prefix = pipes.REPORT_PREFIX.encode()
        for line in self._process.stderr:
            self._lines += line.startswith(prefix)
            if not line.startswith(prefix):  # the libraries' chatter, or why Python has ended
                self._last_words = line.decode(errors="replace").strip()[:200] or self._last_words
            elif not line.startswith(pipes.HEARTBEAT):
                with contextlib.suppress(ValueError):
                    self._report = json.loads(line.removeprefix(prefix))
                if not self.opening:
                    self._report_came.set()
        self.has_ended = True
        self._report_came.set()

    def _read_messages(self, target: Input) -> None:
        assert self._process.stdout
        read = ctypes.CDLL("ucrtbase")._read if sys.platform == "win32" else ctypes.CDLL(None).read
        pipe = PipeReader.new()
        pipe.input, pipe.read = target, function_address(read)
        pipe.descriptor = self._process.stdout.fileno()
        while self._process.poll() is None:
            native_code().run(read_pipe, pipe)

    def close(self) -> None:
        """Should a pipe outlive the process, as it has under Wine, its reader is left behind."""
        assert self._process.stdin
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            self._process.kill()
            self._process.stdin.close()
            self._process.wait(_CLOSE_LIMIT_S)
        for thread in self._threads:
            thread.join(_CLOSE_LIMIT_S)
        if any(thread.is_alive() for thread in self._threads):
            keep_for_ever(self._process)  # closing a pipe would wait for its reader
            return
        for pipe in (self._process.stdout, self._process.stderr):
            if pipe:
                pipe.close()
