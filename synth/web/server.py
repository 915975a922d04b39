"""Serves the page on a thread of its own."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Coroutine
from pathlib import Path
from urllib.parse import quote, unquote

from aiohttp import BodyPartReader, web

from synth import SynthError
from synth.editing.browsing.intake import Intake
from synth.editing.model import Model
from synth.web.access import Gate, add_headers
from synth.web.hub import Hub

_PAGE = Path(__file__).with_name("page")
# Windows' own list may call JavaScript plain text, which a browser then refuses.
_TYPES = {
    ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml",
    ".json": "application/json", ".wav": "audio/wav", ".flac": "audio/flac", ".mid": "audio/midi",
}  # fmt: skip
_CHUNK_BYTES, _STALLED_UPLOAD_S, _CLOSE_LIMIT_S = 1 << 18, 30.0, 2.0


class WebServer:
    def __init__(self, model: Model, listener: socket.socket, secret: str, listen: str) -> None:
        self._model, self._hub, self._dropping = model, Hub(model), asyncio.Lock()
        self._page_files = {
            path.relative_to(_PAGE).as_posix(): path
            for path in _PAGE.rglob("*.*")
            if path.suffix in _TYPES
        }
        app = web.Application(middlewares=[Gate(secret, listen).check])
        app.on_response_prepare.append(add_headers)
        app.add_routes(
            [
                web.get(f"/{secret}", self._add_slash),
                web.get(f"/{secret}/socket", self._hub.serve_page),
                web.get(f"/{secret}/takes/{{name}}", self._take),
                web.post(f"/{secret}/files", self._drop),
                web.get(f"/{secret}/{{name:.*}}", self._page_file),
            ]
        )
        self._loop, self._is_closing = asyncio.new_event_loop(), asyncio.Event()
        serving = self._serve(app, listener)
        self._thread = threading.Thread(target=self._run, args=[serving], name="web", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._is_closing.set)
        self._thread.join(_CLOSE_LIMIT_S)

    def _run(self, serving: Coroutine[None, None, None]) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(serving)

    async def _serve(self, app: web.Application, listener: socket.socket) -> None:
        # What a stranger sends is not worth a traceback over the panel.
        quiet = logging.Logger("web", logging.CRITICAL)
        runner = web.AppRunner(app, access_log=None, logger=quiet, shutdown_timeout=0.1)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        in_step = asyncio.create_task(self._hub.keep_in_step())
        await self._is_closing.wait()
        in_step.cancel()
        await runner.cleanup()

    async def _add_slash(self, request: web.Request) -> web.StreamResponse:
        raise web.HTTPFound(f"{request.path}/")

    async def _page_file(self, request: web.Request) -> web.StreamResponse:
        if (path := self._page_files.get(request.match_info["name"] or "index.html")) is None:
            raise web.HTTPNotFound
        return web.Response(
            body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8"
        )

    async def _take(self, request: web.Request) -> web.StreamResponse:
        path = self._hub.shelf.takes.get(request.match_info["name"])
        if path is None or path.is_symlink():
            raise web.HTTPNotFound(text="There is no such take.")
        name = quote(path.name, errors="replace")
        headers = {
            "Content-Type": _TYPES.get(path.suffix.lower(), "application/octet-stream"),
            "Content-Disposition": f"attachment; filename*=UTF-8''{name}",
        }
        return web.FileResponse(path, headers=headers)

    async def _drop(self, request: web.Request) -> web.StreamResponse:
        """Each part is a file, and is named by its path, quoted as in an address."""
        try:
            async with self._dropping:
                with contextlib.closing(Intake()) as intake:
                    await _receive(request, intake)
                    paths = await asyncio.to_thread(intake.finish)
            await self._hub.refresh_shelf()
            module = request.query.get("module", "")
            await asyncio.wrap_future(self._model.do(lambda: self._open(paths, module)))
        except SynthError as error:
            return web.json_response({"error": str(error)}, status=400)
        return web.json_response({})

    def _open(self, paths: list[Path], module: str) -> None:
        if len(paths) > 1:
            self._model.notices.tell(f"took in {len(paths)} files")
        else:
            self._model.open(str(paths[0]), module)


async def _receive(request: web.Request, intake: Intake) -> None:
    try:
        async with asyncio.timeout(_STALLED_UPLOAD_S) as limit:
            async for part in await request.multipart():
                if not isinstance(part, BodyPartReader):
                    raise ValueError
                intake.add(unquote(part.filename or ""))
                while not part.at_eof():
                    await asyncio.to_thread(intake.append, await part.read_chunk(_CHUNK_BYTES))
                    limit.reschedule(asyncio.get_running_loop().time() + _STALLED_UPLOAD_S)
    except (ValueError, AssertionError, KeyError, OSError):
        raise SynthError("the files did not arrive whole") from None
