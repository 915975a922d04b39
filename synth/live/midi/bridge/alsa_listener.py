"""Listens on ALSA's sequencer, where every sender is connected to our one port.

RtMidi would not tell who sent a message or when a connection goes, so a note could hang.
"""

import select
import sys
import time
from typing import Any

from synth.engine.codes import LONGEST_MESSAGE
from synth.live.midi.bridge import pipes
from synth.live.midi.bridge.sequencer import Address, Arrival, PortChange, Sequencer
from synth.live.names import CLIENT_NAME
from synth.port_names import chosen

_SYSEX_START, _SYSEX_END, _FIRST_STATUS, _FIRST_REAL_TIME = 0xF0, 0xF7, 0x80, 0xF8


class AlsaListener:
    def __init__(self) -> None:
        self._sequencer = Sequencer(CLIENT_NAME)
        self._order = pipes.Order([], [])
        self._sources: dict[Address, int] = {}
        self._connected: set[Address] = set()
        self._chosen: set[Address] = set()  # connected by us
        self._declined: set[Address] = set()  # disconnected by hand
        self._sysex: dict[Address, bytes] = {}  # begun, and not yet ended
        self._reported: dict[str, Any] = {}
        self._beaten_at = 0.0

    def list_once(self) -> None:
        ports = self._sequencer.ports().values()
        pipes.report(available=[port.name for port in ports if port.is_offered])

    def listen(self) -> None:
        self._sequencer.open_port(pipes.VIRTUAL_PORT)
        scanned_at = 0.0
        while True:
            ready, _, _ = select.select([sys.stdin, self._sequencer], [], [], pipes.HEARTBEAT_S)
            now = time.monotonic()
            self._beat_if_due()
            if sys.stdin in ready:
                self._order, self._reported = pipes.read_order(), {}
            is_retry_due = bool(self._reported.get("refused")) and now > scanned_at + pipes.RETRY_S
            has_changed = sys.stdin in ready or is_retry_due
            for event in self._sequencer.events():
                self._beat_if_due()  # a long flood is no hang
                if isinstance(event, Arrival):
                    self._hear(event)
                else:
                    has_changed = True
                    self._follow(event)
            if has_changed:
                scanned_at = now
                self._scan()

    def _beat_if_due(self) -> None:
        if (now := time.monotonic()) >= self._beaten_at + pipes.HEARTBEAT_S:
            self._beaten_at = now
            pipes.beat()

    def _hear(self, arrival: Arrival) -> None:
        stamp_ns, (sender, data) = pipes.now_ns(), arrival
        if sender not in self._sources:  # a program may send without a connection
            self._number(sender)
            self._scan()
        if data and data[0] < _FIRST_REAL_TIME:
            begun = self._sysex.pop(sender, b"")
            data = begun + data if data[0] < _FIRST_STATUS or data[0] == _SYSEX_END else data
            if data[0] == _SYSEX_START and data[-1] != _SYSEX_END:
                self._sysex[sender] = data[: LONGEST_MESSAGE + 1]
                return
        if data and data[0] >= _FIRST_STATUS:
            pipes.forward(stamp_ns, self._sources[sender], data)

    def _number(self, sender: Address) -> None:
        self._sources[sender] = pipes.new_source(self._sources.values())

    def _follow(self, change: PortChange) -> None:
        """The synthesizer lets go of what a source held, once that is no longer reported."""
        gone = [*self._sources] if change.has_lost_events else [change.disconnected, change.removed]
        for sender in filter(None, gone):
            self._sources.pop(sender, None)
            self._sysex.pop(sender, None)
        if change.removed:  # the next port at its address is a new one
            self._connected.discard(change.removed)
            self._declined.discard(change.removed)

    def _scan(self) -> None:
        sequencer = self._sequencer
        ports, connected = sequencer.ports(), sequencer.senders()
        self._declined = (self._declined | self._connected) & (ports.keys() - connected)
        offered = {sender: port.name for sender, port in ports.items() if port.is_offered}
        names = chosen(offered.values(), self._order.wanted)
        wanted = {sender for sender, name in offered.items() if name in names}
        dropped, tried = (self._chosen & connected) - wanted, wanted - connected - self._declined
        for sender in dropped:
            sequencer.disconnect(sender)
        made = set(filter(sequencer.connect, tried))
        # These are not asked for again, which would overlook a connection removed meanwhile.
        self._connected = (connected - dropped) | made
        self._chosen = (self._chosen & self._connected) | made
        for sender in sorted(self._connected - self._sources.keys()):
            self._number(sender)
        if refused := tried - made:  # unless it has just gone, or been connected by hand
            refused &= sequencer.ports().keys() - sequencer.senders()
        facts = {
            "sources": [
                (source, ports[sender].name if sender in ports else "")
                for sender, source in sorted(self._sources.items())
            ],
            "available": list(offered.values()),
            "refused": [offered[sender] for sender in sorted(refused)],
        }
        if facts != self._reported:
            self._reported = facts
            pipes.report(**facts)
