"""The synthesizer's end of `bridge_process`."""

import ctypes
import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from synth.engine.live.inputs import PipeInput, read_pipe
from synth.host.native import native_code
from synth.live.clock import function_address
from synth.live.midi import bridge_process

_FIRST_REPORT_LIMIT_S = 3.0


def native_system() -> str | None:
    """rtmidi's name for this machine's own MIDI system, if it has one."""
    if sys.platform == "linux":
        return "LINUX_ALSA" if Path("/dev/snd/seq").exists() else None
    return {"darwin": "MACOSX_CORE", "win32": "WINDOWS_MM"}.get(sys.platform)


class Bridge:
    def __init__(self, system: str, state: PipeInput | None, wanted: Sequence[str] = ()) -> None:
        """With no `state` to fill, it only lists the ports."""
        self.sources: dict[str, int] = {}
        self.available: list[str] = []
        self.problem: str | None = None
        self.has_ended = False
        script = Path(bridge_process.__file__)
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(script), system, "listen" if state else "list", *wanted],
            env=os.environ | {"ALSA_CONFIG_PATH": str(script.with_name("alsa-sequencer.conf"))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self._has_reported = threading.Event()
        self._threads = [threading.Thread(target=self._read_reports, daemon=True)]
        if state:
            self._threads.append(
                threading.Thread(target=self._read_messages, args=[state], daemon=True)
            )
        for thread in self._threads:
            thread.start()
        self._has_reported.wait(_FIRST_REPORT_LIMIT_S)

    def _read_reports(self) -> None:
        assert self._process.stderr
        prefix = bridge_process.REPORT_PREFIX.encode()
        for line in self._process.stderr:
            if line.startswith(prefix):  # the rest is the libraries' chatter
                report = json.loads(line.removeprefix(prefix))
                self.sources, self.available = (
                    report.get("sources", {}),
                    report.get("available", []),
                )
                self.problem = report.get("problem")
                self._has_reported.set()
        self.sources, self.has_ended = {}, True
        self._has_reported.set()

    def _read_messages(self, state: PipeInput) -> None:
        assert self._process.stdout
        read = ctypes.CDLL("ucrtbase")._read if sys.platform == "win32" else ctypes.CDLL(None).read
        state.read, state.descriptor = function_address(read), self._process.stdout.fileno()
        while self._process.poll() is None:
            native_code().run(read_pipe, state)

    def close(self) -> None:
        with self._process:
            self._process.kill()
            for thread in self._threads:
                thread.join()
