"""A race that the tests on a real kernel would seldom meet."""

import itertools

import pytest

from synth.live.midi.bridge import alsa_listener, pipes
from synth.live.midi.bridge.sequencer import PortInfo

KEYS = (20, 0)


class Patchbay:
    """The user removes the connection just before one of the questions about it."""

    def __init__(self, question):
        self.connections, self._question, self._asked = [], question, itertools.count()
        self._connected = set()

    def ports(self):
        return {KEYS: PortInfo("Keys", True)}

    def senders(self):
        if self._connected and next(self._asked) == self._question:
            self._connected.clear()
        return set(self._connected)

    def connect(self, sender):
        self.connections.append(sender)
        self._connected.add(sender)
        return True


@pytest.mark.parametrize("question", range(4))
def test_a_connection_that_is_removed_during_a_scan_stays_removed(monkeypatch, question):
    patchbay = Patchbay(question)
    monkeypatch.setattr(alsa_listener, "Sequencer", lambda name: patchbay)
    monkeypatch.setattr(pipes, "report", lambda **facts: None)
    listener = alsa_listener.AlsaListener()
    listener._order = pipes.Order(None, [])
    for _ in range(7):
        listener._scan()
    assert patchbay.connections == [KEYS] and not patchbay.senders()
