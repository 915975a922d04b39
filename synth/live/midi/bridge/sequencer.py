"""A client of ALSA's sequencer, through the system's own library."""

import contextlib
import ctypes
import errno
import os
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

Address = tuple[int, int]  # a client, and one of its ports

_POINTER, _INT, _TEXT, _SIZE = ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p, ctypes.c_size_t
_DUPLEX, _NON_BLOCKING, _WRITERS = 3, 1, 1
_OFFERS, _ACCEPTS, _HIDDEN = 0x21, 0x42, 0x80  # a port's capabilities
_PROGRAM, _ANY_MIDI = 0x100002, 0x100402  # its types
_SYSTEM_CLIENT, _ANNOUNCER = 0, 1
_PORT_EXIT, _UNSUBSCRIBED, _SYSEX = 64, 67, 130
_MOST_WAITING_EVENTS = 2000  # the kernel's limit
_BUFFER_BYTES = 1 << 16  # more than those hold, since a longer event would never be read


class _SequencerEvent(ctypes.Structure):
    _fields_ = (
        ("type", ctypes.c_uint8),
        ("flags_and_time", ctypes.c_uint8 * 11),
        ("sender", ctypes.c_uint8 * 2),
        ("receiver", ctypes.c_uint8 * 2),
        ("data", ctypes.c_uint8 * 12),
    )


class PortInfo(NamedTuple):
    name: str
    is_offered: bool  # anyone may listen to it


class Arrival(NamedTuple):
    sender: Address
    data: bytes  # one message, or a piece of a SysEx


class PortChange(NamedTuple):
    """Ports or connections have changed."""

    disconnected: Address | None = None  # from our port
    removed: Address | None = None
    has_lost_events: bool = False


class Sequencer:
    def __init__(self, client_name: str) -> None:
        """Raises OSError."""
        self._alsa = ctypes.CDLL("libasound.so.2")
        self._handle, self._decoder = _POINTER(), _POINTER()
        self._call("open", ctypes.byref(self._handle), b"default", _DUPLEX, _NON_BLOCKING)
        self._call("set_client_name", self._handle, client_name.encode())
        self._client, self._port = self._call("client_id", self._handle), -1
        self._alsa.snd_midi_event_new(_SIZE(0), ctypes.byref(self._decoder))
        self._alsa.snd_midi_event_no_status(self._decoder, 1)
        self._bytes = ctypes.create_string_buffer(_BUFFER_BYTES)

    def _function(self, name: str, result: Any = _INT) -> Any:
        function = getattr(self._alsa, f"snd_seq_{name}")
        function.restype = result
        return function

    def _call(self, name: str, *arguments: Any) -> int:
        if (code := int(self._function(name)(*arguments))) < 0:
            raise OSError(-code, os.strerror(-code))
        return code

    @contextlib.contextmanager
    def _record(self, kind: str) -> Iterator[tuple[ctypes.c_void_p, Callable[..., Any]]]:
        """One of the library's opaque structs, and a way to call its methods."""
        record = _POINTER()

        def method(name: str, *arguments: Any, result: Any = _INT) -> Any:
            return self._function(f"{kind}_{name}", result)(record, *arguments)

        self._call(f"{kind}_malloc", ctypes.byref(record))
        try:
            yield record, method
        finally:
            method("free")

    def open_port(self, name: str) -> None:
        """A second, hidden port hears the announcements, so that no patchbay can cut them off."""
        handle = self._handle
        self._call("set_client_pool_input", handle, _SIZE(_MOST_WAITING_EVENTS))
        self._call("set_input_buffer_size", handle, _SIZE(_BUFFER_BYTES))
        self._port = self._call("create_simple_port", handle, name.encode(), _ACCEPTS, _PROGRAM)
        hidden = self._call("create_simple_port", handle, b"watch", _ACCEPTS | _HIDDEN, 0)
        self._call("connect_from", handle, hidden, _SYSTEM_CLIENT, _ANNOUNCER)

    def fileno(self) -> int:
        poll_entry = (_INT * 2)()
        self._call("poll_descriptors", self._handle, poll_entry, 1, 1)
        return int(poll_entry[0])

    def ports(self) -> dict[Address, PortInfo]:
        found: dict[Address, PortInfo] = {}
        with self._record("client_info") as (client, of_client):
            of_client("set_client", _SYSTEM_CLIENT)
            while self._function("query_next_client")(self._handle, client) >= 0:
                name = of_client("get_name", result=_TEXT).decode(errors="replace")
                found.update(self._ports_of(of_client("get_client"), name))
        return found

    def _ports_of(self, client: int, client_name: str) -> Iterator[tuple[Address, PortInfo]]:
        with self._record("port_info") as (port, of_port):
            of_port("set_client", client)
            of_port("set_port", -1)
            while self._function("query_next_port")(self._handle, port) >= 0:
                number, name = of_port("get_port"), of_port("get_name", result=_TEXT)
                is_open_to_all = of_port("get_capability") & (_OFFERS | _HIDDEN) == _OFFERS
                full_name = f"{client_name}:{name.decode(errors='replace')} {client}:{number}"
                is_offered = is_open_to_all and bool(of_port("get_type") & _ANY_MIDI)
                yield (client, number), PortInfo(full_name, is_offered)

    def senders(self) -> set[Address]:
        """Those that are connected to our port."""
        found, address_type = set(), ctypes.c_uint8 * 2
        with self._record("query_subscribe") as (query, of_query):
            of_query("set_root", address_type(self._client, self._port))
            of_query("set_type", _WRITERS)
            while self._function("query_port_subscribers")(self._handle, query) >= 0:
                client, port = address_type.from_address(of_query("get_addr", result=_POINTER))
                found.add((client, port))
                of_query("set_index", of_query("get_index") + 1)
        return found

    def connect(self, sender: Address) -> bool:
        """False if it refuses, or has gone."""
        return bool(self._function("connect_from")(self._handle, self._port, *sender) >= 0)

    def disconnect(self, sender: Address) -> None:
        self._function("disconnect_from")(self._handle, self._port, *sender)

    def events(self) -> Iterator[Arrival | PortChange]:
        """All that are waiting."""
        pointer = ctypes.POINTER(_SequencerEvent)()
        while True:
            try:
                self._call("event_input", self._handle, ctypes.byref(pointer))
            except (BlockingIOError, InterruptedError):
                return
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
                yield PortChange(has_lost_events=True)
            else:
                yield from self._meaning(pointer.contents)

    def _meaning(self, event: _SequencerEvent) -> list[Arrival] | list[PortChange]:
        client, port, *other = event.data[:4]
        if event.sender[0] == _SYSTEM_CLIENT:
            if event.type == _UNSUBSCRIBED and other == [self._client, self._port]:
                return [PortChange(disconnected=(client, port))]
            return [PortChange(removed=(client, port) if event.type == _PORT_EXIT else None)]
        arguments = self._decoder, self._bytes, ctypes.c_long(_BUFFER_BYTES), ctypes.byref(event)
        data = ctypes.string_at(self._bytes, max(self._alsa.snd_midi_event_decode(*arguments), 0))
        # An RPN or a fine controller is one event here, but several messages.
        pieces = [data] if event.type == _SYSEX else re.findall(rb"[\x80-\xff][\x00-\x7f]*", data)
        return [Arrival((event.sender[0], event.sender[1]), piece) for piece in pieces]
