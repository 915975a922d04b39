"""One page's socket, and the limits on it.

The page asks for each batch of pieces once it has drawn the last. So a slow page, or one that is
out of sight, just gets fewer, and nothing piles up for it.
"""

import asyncio
import collections
import json
import time
from collections.abc import AsyncIterator
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from synth.web.state import as_json

_LONGEST_MESSAGE_BYTES = 16_384
_MESSAGES_A_SECOND, _MOST_AT_ONCE, _MOST_UNSENT = 500, 1000, 100
_PING_EVERY_S, _CLOSE_LIMIT_S = 2.0, 0.5  # It has half as long as the first to answer a ping.


class PageConnection:
    def __init__(self) -> None:
        self.socket = web.WebSocketResponse(
            timeout=_CLOSE_LIMIT_S,
            heartbeat=_PING_EVERY_S,
            max_msg_size=_LONGEST_MESSAGE_BYTES,
            compress=False,
        )
        self.is_ready, self.shows_edit = True, False
        self.close_code = WSCloseCode.GOING_AWAY
        self._has: dict[str, str] = {}
        self._unsent: collections.deque[str] = collections.deque(maxlen=_MOST_UNSENT)
        self._has_unsent = asyncio.Event()
        self._allowance, self._heard_at_s = float(_MOST_AT_ONCE), time.monotonic()

    async def commands(self) -> AsyncIterator[dict[str, Any]]:
        """They end at the first that breaks a limit or is not JSON."""
        async for message in self.socket:
            try:
                command = json.loads(message.data) if message.type == WSMsgType.TEXT else None
            except (ValueError, RecursionError):
                command = None
            if not (self._is_within_rate() and isinstance(command, dict)):
                self.close_code = WSCloseCode.POLICY_VIOLATION
                return
            yield command
            await asyncio.sleep(0)  # so that the other pages get their turns

    def offer(self, pieces: dict[str, str]) -> None:
        if self.is_ready and (
            new := [name for name in pieces if pieces[name] != self._has.get(name)]
        ):
            self.is_ready, self._has = False, pieces
            listed = ",".join(f'"{name}":{pieces[name]}' for name in new)
            self._send(f'{{"pieces":{{{listed}}}}}')

    def reply(self, command: dict[str, Any], **answer: object) -> None:
        if isinstance(number := command.get("id"), int):
            self._send(as_json({"id": number, **answer}))

    async def keep_sending(self) -> None:
        while await self._has_unsent.wait():
            self._has_unsent.clear()
            while self._unsent:
                try:
                    await self.socket.send_str(self._unsent.popleft())
                except ConnectionError:
                    return

    def _send(self, text: str) -> None:
        self._unsent.append(text)
        self._has_unsent.set()

    def _is_within_rate(self) -> bool:
        before_s, self._heard_at_s = self._heard_at_s, time.monotonic()
        earned = (self._heard_at_s - before_s) * _MESSAGES_A_SECOND
        self._allowance = min(self._allowance + earned, _MOST_AT_ONCE) - 1
        return self._allowance >= 0
