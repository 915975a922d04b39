"""When to try again for an output that is lost."""

import time

from synth.live.jack.client import JackClient
from synth.live.jack.connection import JackConnection

# Each try takes about 50 ms, and ALSA's plug-ins leak a little in each, so they grow rarer.
_QUICK_TRIES, _QUICK_PAUSE_S, _SLOW_PAUSE_S = 25, 0.4, 1.5


class Tries:
    def __init__(self, connection: JackConnection) -> None:
        self._connection = connection
        self._jack: JackClient | None = None
        self._count, self._due_s = 0, 0.0

    def is_due(self, needs_jack: bool) -> bool:
        """A new JACK server is left alone for one pause, while every program rejoins it.

        Starting PortAudio closes clients, which can hang while others are being opened.
        """
        if time.monotonic() < self._due_s:
            return False
        before, self._jack = self._jack, self._connection.join(self)
        is_due = self._jack is before and (before is not None or not needs_jack)
        self._count += is_due
        is_slow = is_due and self._count > _QUICK_TRIES
        self._due_s = time.monotonic() + (_SLOW_PAUSE_S if is_slow else _QUICK_PAUSE_S)
        return is_due

    def end(self) -> None:
        self._count, self._jack = 0, None
        self._connection.leave(self)
