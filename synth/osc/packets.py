"""OSC's datagrams.

Bundles are opened here, since python-osc loops for ever on an element of negative size.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import OscMessageBuilder

_BUNDLE, _BUNDLE_HEAD, _SIZE = b"#bundle\0", struct.Struct(">8xQ"), struct.Struct(">I")
_NTP_TO_UNIX_S = 2_208_988_800
_DEEPEST_BUNDLE = 8
# An address, and the types of numbers, text and switches. python-osc logs any that it lacks.
_MESSAGE_HEAD = re.compile(rb"/[!-~]{1,200}\0{1,4}(,[ihfdsTF]*\0|\Z)")


class Incoming(NamedTuple):
    address: str
    arguments: list[Any]
    due_s: float  # Unix time. What is for now is long past.


def read_packet(datagram: bytes) -> list[Incoming]:
    """Junk gives none."""
    try:
        return sorted(_messages(datagram, 0.0, 0), key=lambda message: message.due_s)
    except (ParseError, ValueError, struct.error):
        return []


def _messages(data: bytes, due_s: float, depth: int) -> Iterator[Incoming]:
    if _MESSAGE_HEAD.match(data):
        message = OscMessage(data)
        yield Incoming(message.address, message.params, due_s)
    elif data.startswith(_BUNDLE) and depth < _DEEPEST_BUNDLE:
        due_s = max(due_s, _BUNDLE_HEAD.unpack_from(data)[0] / 2**32 - _NTP_TO_UNIX_S)
        end = _BUNDLE_HEAD.size
        while end < len(data):
            start = end + _SIZE.size
            if (end := start + _SIZE.unpack_from(data, end)[0]) > len(data):
                raise ValueError
            yield from _messages(data[start:end], due_s, depth + 1)


def packet_of(address: str, arguments: Sequence[Any]) -> bytes:
    """A switch goes as 0 or 1, which every client reads."""
    builder = OscMessageBuilder(address)
    for argument in arguments:
        builder.add_arg(int(argument) if isinstance(argument, bool) else argument)
    return builder.build().dgram
