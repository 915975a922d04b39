"""Who may come in: only a browser that has the secret, and that no other site has sent."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Awaitable, Callable

from aiohttp import web

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?", re.ASCII)
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self';"
    " img-src 'self'; media-src 'self'; manifest-src 'self'; connect-src 'self' {socket};"
    " frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Gate:
    """The secret is the first part of every path. A cookie would go to the host's other ports."""

    def __init__(self, secret: str, listen: str) -> None:
        name = socket.gethostname().lower()
        self._secret = secret
        self._names = {listen.lower(), name, f"{name.partition('.')[0]}.local"}

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if not self._is_own_host(host, request):
            raise web.HTTPForbidden(text="That is not this computer's name.")
        if any(each.lower() != f"http://{host}" for each in request.headers.getall("Origin", [])):
            raise web.HTTPForbidden(text="Another site may not use the synth.")
        given = [*request.path.split("/"), ""][1]
        if not hmac.compare_digest(given.encode(errors="replace"), self._secret.encode()):
            raise web.HTTPForbidden(text="Open the whole address that synth play has printed.")
        return await handler(request)

    def _is_own_host(self, host: str, request: web.Request) -> bool:
        """Any other name may be one that a site has pointed at this machine."""
        if not (found := _HOST.fullmatch(host)) or not request.transport:
            return False
        name = found[1] or found[2]
        own = _address(request.transport.get_extra_info("sockname")[0])
        try:
            return (named := _address(name)) == own or (named.is_loopback and own.is_loopback)
        except ValueError:
            return name in self._names or (name == "localhost" and own.is_loopback)


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    address = ipaddress.ip_address(text.partition("%")[0])
    return getattr(address, "ipv4_mapped", None) or address


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    # Older Safari does not count the page's own socket as 'self'.
    host = request.headers.get("Host", "").lower()
    own_socket = f"ws://{host}" if _HOST.fullmatch(host) and "[" not in host else ""
    response.headers.update(
        {name: each.format(socket=own_socket) for name, each in _HEADERS.items()}
    )
