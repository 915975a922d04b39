"""Keeps the open pages in step with the model, and passes on what they ask."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Coroutine
from functools import partial
from typing import Any

from aiohttp import web

from synth import SynthError
from synth.editing.model import Model
from synth.editing.sound.saving import WouldReplace
from synth.errors import plain
from synth.web.commands import Command, Commands
from synth.web.connection import PageConnection
from synth.web.displays import AT_REST, PageDisplays
from synth.web.keys import PageKeys
from synth.web.shelf import Shelf
from synth.web.state import PageState, as_json

_FRAME_S, _RESTING_FRAME_S, _STATE_EVERY_S = 1 / 20, 1 / 8, 0.4
_MOST_PAGES, _MOST_TASKS, _CLOSE_LIMIT_S = 16, 128, 1.0
_WRITES_FILES = ("save", "save_list", "favourite")


class Hub:
    """Made on the model's thread, and then used on the server's."""

    def __init__(self, model: Model) -> None:
        self._model, self.shelf = model, Shelf(model)
        self._state = PageState(model, self.shelf)
        self._commands = Commands(model, self._state, self.shelf)
        self._keys, self._displays = PageKeys(model.synth), PageDisplays(model)
        self._pages: set[PageConnection] = set()
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_wanted, self._is_stale = asyncio.Event(), asyncio.Event()
        self._known_takes = 0

    async def keep_in_step(self) -> None:
        loop = asyncio.get_running_loop()

        def hear(_: object) -> None:
            if self._pages and not self._is_stale.is_set():
                with contextlib.suppress(RuntimeError):  # The loop has closed.
                    loop.call_soon_threadsafe(self._is_stale.set)

        stop_listening = self._model.synth.subscribe(hear)
        try:
            await self._send_pieces()
        finally:
            stop_listening()

    async def _send_pieces(self) -> None:
        pieces: dict[str, str] = {}
        due_s = 0.0
        while await self._is_wanted.wait():
            if self._is_stale.is_set() or time.monotonic() >= due_s:
                self._is_stale.clear()
                due_s = time.monotonic() + _STATE_EVERY_S
                pieces = await self._read_state() or pieces
            is_edited = any(page.shows_edit for page in self._pages)
            displays = self._displays.read(self._state.part, is_edited)
            pieces = pieces | {"displays": as_json(displays)}
            for page in self._pages:
                page.offer(pieces)
            if not any(page.is_ready for page in self._pages):
                self._is_wanted.clear()
            await asyncio.sleep(_FRAME_S)
            if displays is AT_REST:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_RESTING_FRAME_S):
                        await self._is_stale.wait()

    async def _read_state(self) -> dict[str, str] | None:
        if self._known_takes != (count := len(self._model.recorded)):
            self._known_takes = count
            await asyncio.to_thread(self.shelf.refresh_takes)
        try:
            return await asyncio.wrap_future(self._model.jobs.submit(self._state.pieces))
        except Exception as error:  # The pages go on with what they have.
            self._model.notices.show(f"the page cannot be drawn: {error}", is_trouble=True)
            return None

    async def serve_page(self, request: web.Request) -> web.StreamResponse:
        if len(self._pages) >= _MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_PAGES} pages are open already.")
        page = PageConnection()
        await page.socket.prepare(request)
        sending = asyncio.create_task(page.keep_sending())
        self._pages.add(page)
        self._is_stale.set()
        self._is_wanted.set()
        if not self.shelf.revision:
            self._start(page, {}, self.refresh_shelf())
        try:
            async for command in page.commands():
                try:
                    self._take(page, command)
                except SynthError as error:
                    page.reply(command, error=str(error))
        finally:
            self._keys.lift_all(page)
            self._pages.discard(page)
            sending.cancel()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_LIMIT_S):
                await page.socket.close(code=page.close_code)
        if request.transport:
            request.transport.abort()  # A page that reads nothing would keep it open.
        return page.socket

    async def refresh_shelf(self) -> None:
        await asyncio.to_thread(self.shelf.refresh)
        self._is_stale.set()

    def _take(self, page: PageConnection, command: Command) -> None:
        match command:
            case {"do": "note", "note": note, "velocity": velocity}:
                self._keys.press(page, note, velocity, self._state.channel)
            case {"do": "panic"}:
                self._keys.forget_all()
                self._model.panic()
                page.reply(command)
            case {"do": "more", "showsEdit": bool(shows_edit)}:
                page.is_ready, page.shows_edit = True, shows_edit
                self._is_wanted.set()
            case {"do": "ping"}:
                page.reply(command)
            case _ if len(self._tasks) >= _MOST_TASKS:
                raise SynthError("the synth is too busy, and has left that out")
            case {"do": "refresh"}:
                self._start(page, command, self.refresh_shelf())
            case {"do": "browse", "search": str(search), "category": str(kind), "font": str(font)}:
                self._start(page, command, asyncio.to_thread(self.shelf.browse, search, kind, font))
            case {"do": "files"}:
                page.reply(command, answer=self.shelf.files())
            case _:
                done = self._model.do(partial(self._commands.perform, command))
                self._start(page, command, self._finish(command, asyncio.wrap_future(done)))

    async def _finish(self, command: Command, done: Awaitable[None]) -> None:
        try:
            await done
        finally:
            self._is_stale.set()
        if command.get("do") in _WRITES_FILES:
            await self.refresh_shelf()

    def _start(
        self, page: PageConnection, command: Command, work: Coroutine[Any, Any, Any]
    ) -> None:
        async def answer() -> None:
            try:
                page.reply(command, answer=await work)
            except Exception as error:
                cause = plain(error) if isinstance(error, SynthError) else plain(repr(error))
                page.reply(command, error=cause, wouldReplace=isinstance(error, WouldReplace))

        self._tasks.add(task := asyncio.create_task(answer()))
        task.add_done_callback(self._tasks.discard)
