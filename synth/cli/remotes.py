"""The page and OSC: their ports, and what is printed of them."""

import contextlib
import errno
import os
import socket
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

from synth.cli.output import announce
from synth.errors import SynthError, SystemFailure, warn

if TYPE_CHECKING:
    from synth.editing.model import Model


def _bound(listen: str, port: int, kind: socket.SocketKind, flag: str) -> socket.socket:
    try:
        found = socket.getaddrinfo(listen.strip("[]"), port, type=kind)
    except (OSError, UnicodeError):
        raise SynthError(f'--listen: "{listen}" is no address, such as 0.0.0.0') from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    bound = socket.socket(family, kind)
    try:
        if kind == socket.SOCK_STREAM and sys.platform != "win32":  # for a quick restart
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        if family == socket.AF_INET6:
            bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, False)
        bound.bind(address)
        if kind == socket.SOCK_STREAM:
            bound.listen()
    except OSError as error:
        bound.close()
        if error.errno == errno.EADDRNOTAVAIL:
            raise SynthError(f"--listen: {listen} is not an address of this computer") from None
        raise SystemFailure(f"{flag}: cannot listen on port {port}: {error.strerror}") from None
    return bound


class Remotes:
    """The ports are taken first, so that one that is in use is an error before any sound."""

    def __init__(self, web_port: int | None, osc_port: int | None, listen: str) -> None:
        self._listen, self._sockets = listen, contextlib.ExitStack()
        self._web = self._osc = None
        self.page_lines: list[str] = []  # its QR code, and then its addresses
        with contextlib.ExitStack() as sockets:
            if web_port is not None:
                self._web = sockets.enter_context(
                    _bound(listen, web_port, socket.SOCK_STREAM, "--web")
                )
            if osc_port is not None:
                self._osc = sockets.enter_context(
                    _bound(listen, osc_port, socket.SOCK_DGRAM, "--osc")
                )
            self._sockets = sockets.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._sockets.close()

    @contextlib.contextmanager
    def serving(self, model: "Model", opens_page: bool) -> Iterator[None]:
        with contextlib.ExitStack() as servers:
            if self._web:
                from synth.web.address import page_addresses, qr_lines
                from synth.web.secret import lasting_secret
                from synth.web.server import WebServer

                secret = lasting_secret()
                addresses = page_addresses(self._web, secret)
                servers.callback(WebServer(model, self._web, secret, self._listen).close)
                code = qr_lines(addresses[0])
                self.page_lines = [*code, *addresses]
                for line in [*code * _can_print(code), *(f"page: {each}" for each in addresses)]:
                    announce(line)
                if opens_page:
                    _open_in_browser(addresses[0])
            if self._osc:
                from synth.osc.server import OscServer

                servers.callback(OscServer(model, self._osc).close)
                announce("OSC: UDP port {1} on {0}".format(*self._osc.getsockname()))
            yield


def _can_print(lines: list[str]) -> bool:
    try:
        "".join(lines).encode(sys.stdout.encoding)
    except (AttributeError, UnicodeError):
        return False
    return True


def _open_in_browser(address: str) -> None:
    import webbrowser

    # With no screen it would start a text browser in this terminal.
    names = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    if sys.platform == "linux" and not any(map(os.environ.get, names)):
        warn("there is no screen to open the page on")
    else:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
