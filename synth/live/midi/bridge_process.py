"""Reads ALSA, CoreMIDI or Windows MIDI through rtmidi, in a process of its own.

rtmidi calls back into Python. In the synthesizer's process each message would wait for the GIL,
for milliseconds while the panel draws; here nothing else runs, so it is stamped as it arrives.

    python bridge_process.py SYSTEM list|listen

Each line of JSON on standard input says which ports to listen on, and the process ends when that
closes. Messages go to standard output, each after a `HEADER`. The ports go to standard error, as a
line of JSON whenever they change. It imports nothing of the package, so that it starts at once.
"""

import contextlib
import importlib
import itertools
import json
import os
import queue
import re
import signal
import struct
import sys
import threading
import time
from dataclasses import dataclass, field
from typing import Any

HEADER = struct.Struct("=qii")
REPORT_PREFIX = "livesynth "
BRIDGE_SOURCES, VIRTUAL_SOURCE = range(1, 128), 1
_CLIENT_NAME, _VIRTUAL_PORT, _WINDOWS = "synth", "in", "WINDOWS_MM"
_LONGEST_MESSAGE = 4096
_POLL_S, _RETRY_S, _DOUBT_S = 0.25, 2.0, 2.0

_writing = threading.Lock()


def _now_ns() -> int:
    if sys.platform == "win32":
        return time.perf_counter_ns()
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC)


def _report(**facts: Any) -> None:
    os.write(2, f"\n{REPORT_PREFIX}{json.dumps(facts)}\n".encode())


def _new_input(system: str) -> Any:
    """Through python-rtmidi or, where that has no wheel, supriya-midi."""
    try:
        library = importlib.import_module("rtmidi")
        return library.MidiIn(getattr(library, f"API_{system}"), _CLIENT_NAME)
    except ImportError:
        library = importlib.import_module("supriya_midi")
        return library.MidiIn(getattr(library.rtmidi_ext.RtMidiAPI, system), _CLIENT_NAME)


class _Port:
    def __init__(self, system: str, source: int) -> None:
        self.input, self.source, self.heard_ns = _new_input(system), source, 0

    def open(self, index: int | None) -> None:
        self.input.ignore_types(False, False, False)
        if hasattr(self.input, "set_buffer_size"):
            self.input.set_buffer_size(_LONGEST_MESSAGE, 4)
        self.input.set_callback(self._forward)
        if index is None:
            self.input.open_virtual_port(_VIRTUAL_PORT)
        else:
            self.input.open_port(index)

    def _forward(self, message: Any, *_: object) -> None:
        self.heard_ns = stamp_ns = _now_ns()
        data = bytes(message[0] if isinstance(message, tuple) else message)
        if 0 < len(data) <= _LONGEST_MESSAGE:
            with _writing:
                sys.stdout.buffer.write(HEADER.pack(stamp_ns, self.source, len(data)) + data)
                sys.stdout.buffer.flush()

    def close(self) -> None:
        for step in (self.input.close_port, self.input.delete):
            with contextlib.suppress(Exception):  # the bindings share no error class
                step()


@dataclass
class _Namesakes:
    """The ports of one name. macOS gives twin keyboards the same, and no way to tell them apart."""

    ports: list[_Port] = field(default_factory=list)
    listed: int = 0
    tried_at: float = 0.0
    doubt_ns: int = 0  # since when one of `ports` is dead
    has_let_go: bool = False


class _Listener:
    def __init__(self, system: str) -> None:
        self._system, self._watcher = system, _Port(system, VIRTUAL_SOURCE)
        self._groups: dict[str, _Namesakes] = {}
        self._numbers = itertools.cycle(BRIDGE_SOURCES[1:])
        self._names: list[str] = []
        self._wanted: list[str] | None = []
        self._avoided: set[str] = set()
        self._reported: dict[str, Any] | None = None

    def _listing(self) -> list[str]:
        return [str(name) for name in self._watcher.input.get_ports()]

    def _steady(self, name: str) -> str:
        """Windows appends a port's index, which shifts when another device goes."""
        return re.sub(r" \d+$", "", name) if self._system == _WINDOWS else name

    def _is_wanted(self, name: str) -> bool:
        return self._wanted is None or any(part.lower() in name.lower() for part in self._wanted)

    def _new_source(self) -> int:
        taken = {port.source for group in self._groups.values() for port in group.ports}
        free = itertools.islice(self._numbers, len(BRIDGE_SOURCES))
        return next(number for number in free if number not in taken)

    def report(self, **more: str) -> None:
        sources, refused = [], [name for name in self._avoided if self._is_wanted(name)]
        for name, group in self._groups.items():
            for number, port in enumerate(group.ports, 1):
                shown = name if number == 1 else f"{name} ({number})"
                sources.append((port.source, shown if number <= group.listed else ""))
            refused += [name] * (len(group.ports) < group.listed and not more)
        facts = {"sources": sources, "available": self._names, "refused": refused, **more}
        if facts != self._reported:
            self._reported = facts
            _report(**facts)

    def list_once(self) -> None:
        self._names = [self._steady(name) for name in self._listing()]
        self.report()

    def listen(self, orders: "queue.SimpleQueue[dict[str, Any]]") -> None:
        if self._system != _WINDOWS:
            with contextlib.suppress(Exception):
                self._watcher.open(None)
        order: dict[str, Any] | None = orders.get()
        is_new_order = False
        while True:
            if order:
                self._wanted, self._avoided = order["wanted"], set(order["avoided"])
                self._reported, is_new_order = None, True
            with contextlib.suppress(Exception):  # as when a port goes while it is being listed
                self._scan(is_new_order)
                is_new_order = False
                self.report()
            order = None
            with contextlib.suppress(queue.Empty):
                order = orders.get(timeout=_POLL_S)

    def _scan(self, is_new_order: bool) -> None:
        listing = self._listing()
        if listing != self._listing():  # it may have left out a port that stays
            raise OSError("the ports are changing")
        self._names = names = [self._steady(name) for name in listing]
        self._avoided &= set(names)
        wanted = {self._steady(name) for name in listing if self._is_wanted(name)} - self._avoided
        for name in self._groups.keys() - (wanted if is_new_order else set(names)):
            for port in self._groups.pop(name).ports:
                port.close()
        for name in dict.fromkeys(name for name in names if name in wanted or name in self._groups):
            group = self._groups.setdefault(name, _Namesakes())
            has_grown, group.listed = names.count(name) > group.listed, names.count(name)
            is_lacking = len(group.ports) < group.listed
            if has_grown or (is_lacking and time.monotonic() > group.tried_at + _RETRY_S):
                self._open(name, group, listing)
            self._drop_dead(group)

    def _open(self, name: str, group: _Namesakes, listing: list[str]) -> None:
        """Which of them is new cannot be known, so all are opened again."""
        opened: list[_Port] = []
        # Windows refuses those that are open already. Elsewhere the new take the old ones' place.
        replaced = [] if self._system == _WINDOWS else group.ports
        group.tried_at, is_steady = time.monotonic(), False
        for index in (index for index, each in enumerate(self._names) if each == name):
            self.report(opening=name)
            is_heir = len(opened) < len(replaced)
            port = _Port(
                self._system, replaced[len(opened)].source if is_heir else self._new_source()
            )
            try:
                port.open(index)
                opened.append(port)
            except Exception:  # another program has it
                port.close()
        with contextlib.suppress(Exception):
            is_steady = self._listing() == listing
        if not is_steady:  # the indices may have meant other ports
            group.listed, dropped = 0, opened
        elif len(opened) < min(len(replaced), group.listed - 1):
            dropped = opened
        else:
            group.ports, dropped = [p for p in group.ports if p not in replaced] + opened, replaced
        for port in dropped:
            port.close()

    def _drop_dead(self, group: _Namesakes) -> None:
        """When a twin is unplugged, the one that stays is the one that is heard again."""
        if len(group.ports) <= group.listed or not group.listed:
            group.doubt_ns, group.has_let_go = 0, False
            return
        group.doubt_ns = group.doubt_ns or _now_ns()
        silent = [port for port in group.ports if port.heard_ns < group.doubt_ns]
        if len(group.ports) - len(silent) >= group.listed:
            for port in silent:
                group.ports.remove(port)
                port.close()
        elif not group.has_let_go and _now_ns() - group.doubt_ns > _DOUBT_S * 1e9:
            group.has_let_go = True
            for port in silent:  # so that the synthesizer lifts what either may hold
                port.source = self._new_source()


def _read_orders(orders: "queue.SimpleQueue[dict[str, Any]]") -> None:
    pending = b""
    while more := os.read(0, 4096):
        *lines, pending = (pending + more).split(b"\n")
        for line in lines:
            orders.put(json.loads(line))
    os._exit(0)


def main(system: str, task: str) -> None:
    for name in ("SIGINT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    orders: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    try:
        listener = _Listener(system)
        # Only now: on Windows, a library that is loading waits for a read of standard input.
        threading.Thread(target=_read_orders, args=[orders], daemon=True).start()
        if task == "list":
            listener.list_once()
        else:
            listener.listen(orders)
    except ImportError:
        _report(problem="no MIDI library is installed; run: pip install python-rtmidi")
    except Exception as error:  # the bindings share no error class
        _report(problem=f"the MIDI system did not answer: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
