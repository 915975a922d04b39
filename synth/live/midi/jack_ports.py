"""Our MIDI ports on JACK: one for anyone to connect to, and one for each sender that we know."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from synth.engine.live.inputs import Input
from synth.engine.live.jack import MOST_JACK_PORTS, REGISTRATIONS_KEPT
from synth.live.jack.client import JackClient
from synth.live.jack.library import IS_INPUT, IS_OUTPUT, MIDI_TYPE
from synth.live.midi.mirrors import SystemPorts, originals_of
from synth.live.midi.selection import Selection
from synth.live.threads import Every
from synth.port_names import chosen, is_wanted

JACK_SOURCES = range(128, 192)
_VIRTUAL_PORT = "in"
_SCAN_EVERY_S = 0.5  # and whenever JACK tells of a change


def _text(name: bytes) -> str:
    return name.decode(errors="replace")


def list_senders(client: JackClient, system_ports: Collection[str]) -> dict[bytes, list[str]]:
    """Each with those of the system's ports that it only repeats."""
    return {
        name: originals_of([*map(_text, [name, *client.aliases(name)])], system_ports)
        for name in client.ports(MIDI_TYPE, IS_OUTPUT)
    }


@dataclass
class _Link:
    """A sender's connection to a port of its own."""

    index: int
    is_confirmed: bool = False  # PipeWire shows a connection some time after it is made


class JackPorts:
    def __init__(self, client: JackClient, target: Input) -> None:
        self.client, self._state = client, client.state
        self.available: list[str] = []  # without those that are heard on the system's own ports
        self._links: dict[bytes, _Link] = {}
        self._patched: set[bytes] = set()  # to the virtual port, by hand
        self._declined: set[bytes] = set()  # disconnected by hand
        self._numbers = itertools.cycle(JACK_SOURCES)
        self._scan, self._graph_changes = Every(_SCAN_EVERY_S), -1
        self._registrations = self._state.registrations
        self._state.ports[0].source = next(self._numbers)
        self._port(0)
        self._state.input = target

    @property
    def sources(self) -> dict[int, str]:
        ports = self._state.ports
        own = {name: ports[link.index] for name, link in self._links.items()}
        found = {port.source: b"" if port.is_muted else name for name, port in own.items()}
        if others := sorted(self._patched - self._links.keys()):
            found[ports[0].source] = b", ".join(others)
        return {source: _text(name) for source, name in found.items()}

    def _port(self, index: int) -> int:
        handle = self._state.ports[index].handle
        if not handle[0]:
            name = f"auto-{index}" if index else _VIRTUAL_PORT
            handle[0] = self.client.add_port(name, MIDI_TYPE, IS_INPUT)
        return handle[0]

    def _senders_to(self, index: int) -> list[bytes]:
        port = self._port(index)
        return self.client.connections(port) if port else []

    def _new_source(self) -> int:
        taken = {self._state.ports[0].source, *self.sources}
        return next(number for number in self._numbers if number not in taken)

    def _link(self, sender: bytes, is_patched: bool, is_muted: bool) -> None:
        taken = {link.index for link in self._links.values()}
        index = min(set(range(1, MOST_JACK_PORTS + 1)) - taken)
        if index == MOST_JACK_PORTS or not self._port(index):
            return
        virtual, own, source = self._state.ports[0], self._state.ports[index], self._new_source()
        # What it has already sent to the virtual port was heard under that port's number.
        own.source, own.is_muted = virtual.source if is_patched else source, is_muted
        if self.client.connect(sender, self.client.name_of(self._port(index))):
            self._links[sender] = _Link(index, sender in self._senders_to(index))
            virtual.source = source if is_patched else virtual.source

    def _unlink(self, sender: bytes) -> None:
        if link := self._links.pop(sender, None):
            self.client.disconnect(sender, self.client.name_of(self._port(link.index)))

    def _newly_registered(self) -> set[bytes]:
        state, count = self._state, self._state.registrations
        numbers = range(self._registrations, count)[-REGISTRATIONS_KEPT:]
        self._registrations = count
        return {self.client.name_of_id(state.registered[n % REGISTRATIONS_KEPT]) for n in numbers}

    def update(self, selection: Selection, system: SystemPorts, at_once: bool = False) -> None:
        changes = self._state.graph_changes
        if not (self._scan.is_due() or changes != self._graph_changes or at_once):
            return
        self._graph_changes = changes
        was_patched, self._patched = self._patched, set(self._senders_to(0))
        senders = list_senders(self.client, system.available)
        for sender, link in list(self._links.items()):
            is_connected = sender in self._senders_to(link.index)
            is_cut = link.is_confirmed and not is_connected
            link.is_confirmed |= is_connected
            if is_cut or sender not in senders or sender in was_patched - self._patched:
                self._unlink(sender)
                self._declined.add(sender)
        # A port that went and came again is a new one, even if no scan saw it gone.
        self._declined &= senders.keys() - self._newly_registered()
        self._declined -= self._patched - was_patched
        self._choose(senders, selection.names, system)

    def _choose(
        self, senders: dict[bytes, list[str]], parts: Sequence[str] | None, system: SystemPorts
    ) -> None:
        self.available = [
            _text(sender)
            for sender, originals in senders.items()
            if not any(is_wanted(name, parts) for name in originals)
        ]
        wanted = chosen(self.available, parts)
        for sender, originals in senders.items():
            is_muted = not set(originals).isdisjoint(system.heard)
            if _text(sender) not in wanted and sender not in self._patched:
                self._unlink(sender)
            elif sender not in self._links and sender not in self._declined:
                self._link(sender, sender in self._patched, is_muted)
            if link := self._links.get(sender):
                self._state.ports[link.index].is_muted = is_muted

    def close(self) -> None:
        """The client may live on, for its audio."""
        self._state.input = 0  # type: ignore[assignment]  # a cycle may still use it, so it is kept
        for sender in list(self._links):
            self._unlink(sender)
