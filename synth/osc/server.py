"""Listens for OSC on a thread of its own."""

import contextlib
import heapq
import itertools
import select
import socket
import threading
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from synth import Change, SynthError
from synth.editing.model import Model
from synth.errors import plain
from synth.osc.addresses import can_be_scheduled, perform
from synth.osc.feedback import messages_for
from synth.osc.packets import Incoming, packet_of, read_packet
from synth.osc.time_tags import TagClock
from synth.patch.checks import check_integer

Sender = tuple[Any, ...]

_LONGEST_DATAGRAM, _BUFFER_BYTES = 65536, 1 << 20
_MOST_SUBSCRIBERS, _MOST_USED_KEYS, _MOST_AHEAD = 16, 1000, 20_000
_FURTHEST_AHEAD_S = 600.0
_CLOSE_LIMIT_S = 2.0


class OscServer:
    def __init__(self, model: Model, bound: socket.socket) -> None:
        self._model, self._socket, self._clock = model, bound, TagClock(model.synth)
        bound.setblocking(False)
        with contextlib.suppress(OSError):
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        self._subscribers: list[Sender] = []
        self._used_keys: frozenset[str] = frozenset()
        self._waiting: list[tuple[float, int, Incoming, Sender]] = []
        self._scheduled_s: list[float] = []  # when those are due that the synth holds
        self._numbers = itertools.count()
        self._closer, self._closed = socket.socketpair()
        self._stop_listening = model.synth.subscribe(self._tell)
        self._thread = threading.Thread(target=self._listen, name="osc", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop_listening()
        self._closer.close()
        self._thread.join(_CLOSE_LIMIT_S)

    def _listen(self) -> None:
        with self._closed:
            while True:
                wait_s = max(self._waiting[0][0] - time.time(), 0) if self._waiting else None
                if self._closed in select.select([self._socket, self._closed], [], [], wait_s)[0]:
                    return
                while self._waiting and self._waiting[0][0] <= time.time():
                    self._take(*heapq.heappop(self._waiting)[2:])
                try:
                    datagram, sender = self._socket.recvfrom(_LONGEST_DATAGRAM)
                except OSError:  # There is none, or Windows reports a reply that was refused.
                    continue
                for message in read_packet(datagram):
                    if message.address != "/error":  # or two synths would trade them for ever
                        self._take(message, sender)

    def _take(self, message: Incoming, sender: Sender) -> None:
        try:
            if message.due_s > time.time():
                self._schedule(message, sender)
            else:
                self._perform(message, sender, None)
        except Exception as error:  # Nothing that is sent may stop the thread.
            self._send(sender, "/error", [plain(f"{message.address}: {error}")[:400]])

    def _schedule(self, message: Incoming, sender: Sender) -> None:
        now_s, synth = time.time(), self._model.synth
        while self._scheduled_s and self._scheduled_s[0] < now_s:
            heapq.heappop(self._scheduled_s)
        if message.due_s - now_s > _FURTHEST_AHEAD_S:
            raise SynthError("its time tag is over ten minutes ahead; are both clocks right?")
        if len(self._waiting) + len(self._scheduled_s) >= _MOST_AHEAD:
            raise SynthError(f"{_MOST_AHEAD:,} messages already wait for their time")
        if can_be_scheduled(message.address, message.arguments):
            block_s = self._model.live.block / synth.sample_rate
            self._perform(message, sender, self._clock.synth_time_s(message.due_s, block_s))
            heapq.heappush(self._scheduled_s, message.due_s)
        else:
            heapq.heappush(self._waiting, (message.due_s, next(self._numbers), message, sender))

    def _perform(self, message: Incoming, sender: Sender, at: float | None) -> None:
        address, arguments, _ = message
        if address in ("/subscribe", "/unsubscribe"):
            # A button's own value is no port.
            if arguments and arguments[0] not in (0, 1):
                sender = (sender[0], check_integer("port", arguments[0], 1024, 65535), *sender[2:])
                self._refuse_own(sender)
            others = [each for each in self._subscribers if each != sender]
            self._subscribers = [*others, *[sender] * (address == "/subscribe")][
                -_MOST_SUBSCRIBERS:
            ]
            return
        key = perform(self._model, address, arguments, at, partial(self._send, sender))
        if key and key not in self._used_keys and len(self._used_keys) < _MOST_USED_KEYS:
            self._used_keys |= {key}

    def _refuse_own(self, receiver: Sender) -> None:
        """The synth would hear each change that it tells of, and tell of it again."""
        if receiver[1] == self._socket.getsockname()[1]:
            probe = socket.socket(self._socket.family, socket.SOCK_DGRAM)
            with probe, contextlib.suppress(OSError):  # Only this machine's addresses can be bound.
                probe.bind((receiver[0], 0))
                raise SynthError("that is the port that the synth itself listens on")

    def _tell(self, change: Change) -> None:
        if subscribers := self._subscribers:
            for message in messages_for(self._model.synth, change, sorted(self._used_keys)):
                for subscriber in subscribers:
                    self._send(subscriber, *message)

    def _send(self, receiver: Sender, address: str, arguments: Sequence[Any]) -> None:
        with contextlib.suppress(OSError):
            self._socket.sendto(packet_of(address, arguments), receiver)
