"""The client that others see as `synth`. The MIDI ports and the outputs share it."""

import contextlib

from synth.live.jack.client import JackClient
from synth.live.names import CLIENT_NAME
from synth.live.quiet import glibc, quietly
from synth.live.threads import Worker

_OPEN_LIMIT_S, _CLOSE_LIMIT_S = 5.0, 2.0


class JackConnection:
    def __init__(self, name: str = CLIENT_NAME) -> None:
        self._name = name
        self._client: JackClient | None = None
        self._users: set[object] = set()
        self._is_closed = False
        self._worker = Worker()

    def join(self, user: object) -> JackClient | None:
        """A running client, opened anew if need be. None while there is no server."""
        # Its database prints by itself. Without glibc, hiding that would hide Python's errors too.
        with contextlib.suppress(TimeoutError), quietly() if glibc() else contextlib.nullcontext():
            return self._worker.call(lambda: self._join(user), _OPEN_LIMIT_S)
        return None

    def _join(self, user: object) -> JackClient | None:
        if self._client and self._client.is_lost:
            self._client.close()
            self._client = None
        if not self._client and not self._is_closed and (client := JackClient.open(self._name)):
            self._client = client
            client.run()
        if self._client:
            self._users.add(user)
        return self._client

    def leave(self, user: object) -> None:
        with contextlib.suppress(TimeoutError):
            self._worker.call(lambda: self._keep_for(self._users - {user}), _CLOSE_LIMIT_S)

    def _keep_for(self, users: set[object]) -> None:
        self._users = users
        if self._client and not users:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self._is_closed = True
        with contextlib.suppress(TimeoutError):
            self._worker.call(lambda: self._keep_for(set()), _CLOSE_LIMIT_S)
        self._worker.end()
