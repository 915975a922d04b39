"""Listens on CoreMIDI or Windows MIDI, through RtMidi."""

import contextlib
import importlib
import queue
import re
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from synth.engine.codes import LONGEST_MESSAGE
from synth.live.midi.bridge import pipes
from synth.live.names import CLIENT_NAME
from synth.port_names import is_wanted, left_out

_POLL_S, _DOUBT_S = 0.25, 2.0


def _new_input(system: str) -> Any:
    """Through python-rtmidi or, where that has no wheel, supriya-midi."""
    try:
        library = importlib.import_module("rtmidi")
        return library.MidiIn(getattr(library, f"API_{system}"), CLIENT_NAME)
    except ImportError:
        library = importlib.import_module("supriya_midi")
        return library.MidiIn(getattr(library.rtmidi_ext.RtMidiAPI, system), CLIENT_NAME)


class _Port:
    def __init__(self, system: str, source: int) -> None:
        self.input, self.source, self.heard_ns = _new_input(system), source, 0

    def open(self, index: int | None) -> None:
        self.input.ignore_types(False, False, False)
        if hasattr(self.input, "set_buffer_size"):
            self.input.set_buffer_size(LONGEST_MESSAGE, 4)
        self.input.set_callback(self._forward)
        if index is None:
            self.input.open_virtual_port(pipes.VIRTUAL_PORT)
        else:
            self.input.open_port(index)

    def _forward(self, message: Any, *_: object) -> None:
        self.heard_ns = stamp_ns = pipes.now_ns()
        data = bytes(message[0] if isinstance(message, tuple) else message)
        pipes.forward(stamp_ns, self.source, data)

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


class RtMidiListener:
    def __init__(self, system: str) -> None:
        self._system, self._watcher = system, _Port(system, pipes.UNKNOWN_SOURCE)
        self._groups: dict[str, _Namesakes] = {}
        self._names: list[str] = []
        self._order = pipes.Order([], [])
        self._avoided: set[str] = set()
        self._reported: dict[str, Any] | None = None

    def _listing(self) -> list[str]:
        return [str(name) for name in self._watcher.input.get_ports()]

    def _steady(self, name: str) -> str:
        """Windows appends a port's index, which shifts when another device goes."""
        return re.sub(r" \d+$", "", name) if self._system == pipes.WINDOWS else name

    def _new_source(self) -> int:
        groups = self._groups.values()
        return pipes.new_source({port.source for group in groups for port in group.ports})

    def report(self, **more: str) -> None:
        sources, refused = (
            [],
            [name for name in self._avoided if is_wanted(name, self._order.wanted)],
        )
        for name, group in self._groups.items():
            for number, port in enumerate(group.ports, 1):
                shown = name if number == 1 else f"{name} ({number})"
                sources.append((port.source, shown if number <= group.listed else ""))
            refused += [name] * (len(group.ports) < group.listed and not more)
        facts = {"sources": sources, "available": self._names, "refused": refused, **more}
        if facts != self._reported:
            self._reported = facts
            pipes.report(**facts)

    def list_once(self) -> None:
        self._names = [self._steady(name) for name in self._listing()]
        self.report()

    def listen(self) -> None:
        orders: queue.SimpleQueue[pipes.Order] = queue.SimpleQueue()
        # Only now: on Windows, a library that is loading waits for a read of standard input.
        threading.Thread(target=_read_orders, args=[orders], daemon=True).start()
        if self._system != pipes.WINDOWS:
            with contextlib.suppress(Exception):
                self._watcher.open(None)
        order: pipes.Order | None = orders.get()
        is_new_order = False
        while True:
            if order:
                self._order, self._avoided = order, set(order.avoided)
                self._reported, is_new_order = None, True
            with contextlib.suppress(Exception):  # as when a port goes while it is being listed
                self._scan(is_new_order)
                is_new_order = False
                self.report()
            order = None
            pipes.beat()
            with contextlib.suppress(queue.Empty):
                order = orders.get(timeout=_POLL_S)

    def _scan(self, is_new_order: bool) -> None:
        listing = self._listing()
        if listing != self._listing():  # it may have left out a port that stays
            raise OSError("the ports are changing")
        self._names = names = [self._steady(name) for name in listing]
        self._avoided &= set(names)
        allowed = set(names) - self._avoided - left_out(names, parts := self._order.wanted)
        wanted = {self._steady(name) for name in listing if is_wanted(name, parts)} & allowed
        for name in self._groups.keys() - (wanted if is_new_order else allowed):
            for port in self._groups.pop(name).ports:
                port.close()
        for name in dict.fromkeys(name for name in names if name in wanted or name in self._groups):
            group = self._groups.setdefault(name, _Namesakes())
            has_grown, group.listed = names.count(name) > group.listed, names.count(name)
            is_lacking = len(group.ports) < group.listed
            if has_grown or (is_lacking and time.monotonic() > group.tried_at + pipes.RETRY_S):
                self._open(name, group, listing)
            self._drop_dead(group)

    def _open(self, name: str, group: _Namesakes, listing: list[str]) -> None:
        """Which of them is new cannot be known, so all are opened again."""
        opened: list[_Port] = []
        # Windows refuses those that are open already. Elsewhere the new take the old ones' place.
        replaced = [] if self._system == pipes.WINDOWS else group.ports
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
        group.doubt_ns = group.doubt_ns or pipes.now_ns()
        silent = [port for port in group.ports if port.heard_ns < group.doubt_ns]
        if len(group.ports) - len(silent) >= group.listed:
            for port in silent:
                group.ports.remove(port)
                port.close()
        elif not group.has_let_go and pipes.now_ns() - group.doubt_ns > _DOUBT_S * 1e9:
            group.has_let_go = True
            for port in silent:  # so that the synthesizer lifts what either may hold
                port.source = self._new_source()


def _read_orders(orders: queue.SimpleQueue[pipes.Order]) -> None:
    while True:
        orders.put(pipes.read_order())
