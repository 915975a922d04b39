"""Reads ALSA, CoreMIDI or Windows MIDI through rtmidi, in a process of its own.

rtmidi calls back into Python. In the synthesizer's process each message would wait for the GIL,
for milliseconds while the panel draws; here nothing else runs, so it is stamped as it arrives.

    python bridge_process.py SYSTEM list|listen [NAME...]

Messages go to standard output as `MESSAGE` records. The ports go to standard error, as a line of
JSON whenever they change. It ends when standard input closes. It imports nothing of the package,
so that it starts at once.
"""

import importlib
import json
import os
import signal
import struct
import sys
import threading
import time
from typing import Any

MESSAGE = struct.Struct("=q4B4x")
REPORT_PREFIX = "livesynth "
_CLIENT_NAME, _VIRTUAL_PORT, _VIRTUAL_SOURCE = "synth", "in", 1
_SOURCES = range(2, 128)
_POLL_S = 0.25


def _now_ns() -> int:
    if sys.platform == "win32":
        return time.perf_counter_ns()
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC)


def _forward(source: int, data: list[int]) -> None:
    if 2 <= len(data) <= 3 and data[0] < 0xF0:
        os.write(1, MESSAGE.pack(_now_ns(), source, *[*data, 0][:3]))


def _report(**facts: Any) -> None:
    os.write(2, f"\n{REPORT_PREFIX}{json.dumps(facts)}\n".encode())


class _Port:
    """One rtmidi input, through python-rtmidi or, where that has no wheel, rtmidi2."""

    def __init__(self, system: str) -> None:
        try:
            library = importlib.import_module("rtmidi")
            self._input = library.MidiIn(getattr(library, f"API_{system}"), _CLIENT_NAME)
        except ImportError:
            library = importlib.import_module("rtmidi2")
            self._input = library.MidiIn(_CLIENT_NAME, api=getattr(library, f"API_{system}"))
        self._is_rtmidi2 = library.__name__ == "rtmidi2"

    def names(self) -> list[str]:
        names = self._input.ports if self._is_rtmidi2 else self._input.get_ports()
        return [str(name) for name in names]

    def open(self, index: int | None, source: int) -> None:
        if self._is_rtmidi2:
            self._input.callback = lambda data, delta_s: _forward(source, data)
        else:
            self._input.set_callback(lambda event, _: _forward(source, event[0]))
        if index is None:
            self._input.open_virtual_port(_VIRTUAL_PORT)
        else:
            self._input.open_port(index)

    def close(self) -> None:
        self._input.close_port()
        if not self._is_rtmidi2:
            self._input.delete()


def _listen(system: str, watcher: _Port, wanted: list[str]) -> None:
    if system != "WINDOWS_MM":
        watcher.open(None, _VIRTUAL_SOURCE)
    opened: dict[str, tuple[int, _Port]] = {}
    reported = None
    while True:
        names = watcher.names()
        for name in set(opened) - set(names):
            opened.pop(name)[1].close()
        for index, name in enumerate(names):
            is_wanted = not wanted or any(part.lower() in name.lower() for part in wanted)
            if is_wanted and name not in opened and len(opened) < len(_SOURCES):
                source = min(set(_SOURCES) - {source for source, _ in opened.values()})
                port = _Port(system)
                try:
                    port.open(index, source)
                    opened[name] = source, port
                except Exception:  # another program has it; the bindings share no error class
                    port.close()
        sources = {name: source for name, (source, _) in opened.items()}
        if (sources, names) != reported:
            reported = sources, names
            _report(sources=sources, available=names)
        time.sleep(_POLL_S)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


def main(system: str, task: str, *wanted: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        watcher = _Port(system)
        if task == "list":
            _report(sources={}, available=watcher.names())
        else:
            _listen(system, watcher, list(wanted))
    except ImportError:
        _report(problem="no MIDI library is installed; run: pip install python-rtmidi")
    except Exception as error:  # the bindings share no error class
        _report(problem=f"the MIDI system did not answer: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
