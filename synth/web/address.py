"""The page's address, as a player is told it."""

import io
import ipaddress
import socket

import ifaddr
import segno


def page_addresses(listener: socket.socket, secret: str) -> list[str]:
    """The first is the likeliest to work from a tablet."""
    host, port, *_ = listener.getsockname()
    hosts = [host]
    if ipaddress.ip_address(host).is_unspecified:
        hosts = _network_addresses() or [f"{socket.gethostname().partition('.')[0]}.local"]
    return [f"http://{f'[{each}]' if ':' in each else each}:{port}/{secret}/" for each in hosts]


def _network_addresses() -> list[str]:
    """Home networks and hotspots come before those of containers and VPNs."""
    found = (each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips if each.is_IPv4)
    usable = [each for each in map(str, found) if not each.startswith(("127.", "169.254."))]
    return sorted(usable, key=lambda each: (not each.startswith("192.168."), each[:3] != "10."))


def qr_lines(address: str) -> list[str]:
    """Its blocks are the light squares, as on a dark terminal."""
    text = io.StringIO()
    segno.make_qr(address, error="l").terminal(text, border=2, compact=True)
    return text.getvalue().splitlines()
