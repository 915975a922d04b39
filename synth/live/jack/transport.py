"""Has our JACK client read the transport, while the synth's clock is "jack"."""

from synth.engine.live.inputs import Input
from synth.errors import warn_or_log
from synth.host.tempo import TempoControls
from synth.live.jack.client import JackClient
from synth.live.jack.connection import JackConnection
from synth.live.threads import Every
from synth.prepare.blocks import allocate_ring, touch_pages

_RING_EVENTS, _RETRY_S = 256, 0.5


class TransportReader:
    def __init__(self, tempo: TempoControls, target: Input, connection: JackConnection) -> None:
        self._tempo, self._target, self._connection = tempo, target, connection
        self._client: JackClient | None = None
        self._retry, self._has_warned = Every(_RETRY_S), False
        target.is_jack = True
        touch_pages(allocate_ring(target.ring, _RING_EVENTS))

    def watch(self) -> None:
        is_wanted = self._tempo.clock == "jack"
        if self._client and (self._client.is_lost or not is_wanted):
            self._client.state.transport.input = 0  # type: ignore[assignment]  # it is kept
            self._client = None
            self._connection.leave(self)
        if self._client or not is_wanted or not self._retry.is_due():
            return
        if client := self._connection.join(self):
            self._client, transport = client, client.state.transport
            transport.was_rolling, transport.bpm = False, 0.0
            transport.input = self._target
        elif not self._has_warned:
            self._has_warned = True
            warn_or_log("the clock is JACK's, but no JACK server runs; the tempo stays as it is")
