"""A JACK client whose callbacks are all native.

A Python callback would hold up the whole JACK graph while it waited for the GIL.
"""

import contextlib
import ctypes
import functools
from typing import Any, Self

from synth.engine.live import callback
from synth.engine.live.jack import JackState
from synth.host.native import native_code
from synth.host.system_clock import connect_clock, function_address
from synth.jit.structs import address_of
from synth.live.jack import isolation
from synth.live.jack.library import NO_START_SERVER
from synth.live.threads import Worker, keep_for_ever

_PLAYBACK_LATENCY = 1
_REQUEST_LIMIT_S, _CLOSE_LIMIT_S = 4.0, 1.0

_open_clients: list["JackClient"] = []
keep_for_ever(_open_clients)  # one that would not close is still called back


class JackClient:
    """Once it is closed or has lost its server, its methods do nothing and find nothing."""

    @classmethod
    def open(cls, name: str) -> Self | None:
        """None where JACK is not installed or not running."""
        if not (library := isolation.take_library()):
            return None
        library.is_waiting = True
        handle = library.functions.jack_client_open(name.encode(), NO_START_SERVER, None)
        library.is_waiting = False
        if handle:
            return cls(library, handle)
        isolation.give_back(library)
        return None

    def __init__(self, library: isolation.JackLibrary, handle: int) -> None:
        self._library, self._jack, self._lock = library, library.functions, library.lock
        self.handle, self.state, self._worker = handle, JackState.new(), Worker()
        self.audio_links: list[tuple[bytes, bytes]] = []  # those that an output has made
        isolation.note_client(library, lambda: self.is_lost)
        _open_clients.append(self)

    @property
    def is_lost(self) -> bool:
        return self.state.has_lost_server

    def _call(self, function: Any, *arguments: Any) -> Any:
        with self._lock:
            return None if self.is_lost or not self.handle else function(*arguments)

    def _request(self, function: Any, *arguments: Any) -> Any:
        """A call that waits for the server. One that does not answer counts as lost."""
        job = functools.partial(function, self.handle, *arguments)
        try:
            return self._call(self._worker.call, job, _REQUEST_LIMIT_S)
        except TimeoutError:
            self.state.has_lost_server = True
            return None

    def run(self) -> None:
        jack, state = self._jack, self.state
        connect_clock(state.clock)
        state.client, state.ns_per_frame = self.handle, 1e9 / (self.sample_rate or 1)
        state.get_buffer = function_address(jack.jack_port_get_buffer)
        state.get_event_count = function_address(jack.jack_midi_get_event_count)
        state.get_event = function_address(jack.jack_midi_event_get)
        state.last_frame_time = function_address(jack.jack_last_frame_time)
        state.frames_since_cycle_start = function_address(jack.jack_frames_since_cycle_start)
        state.transport.query = function_address(jack.jack_transport_query)
        state.copy_memory = function_address(ctypes.memmove)
        callbacks: list[tuple[Any, Any]] = [
            (jack.jack_on_shutdown, callback.jack_shutdown),
            (jack.jack_set_process_callback, callback.jack_process),
            (jack.jack_set_xrun_callback, callback.jack_xrun),
            (jack.jack_set_port_connect_callback, callback.jack_port_connected),
            (jack.jack_set_port_registration_callback, callback.jack_port_registered),
        ]
        for install, function in callbacks:
            self._call(install, self.handle, native_code().address(function), address_of(state))
        if self._request(jack.jack_activate):  # it went before it could tell us
            state.has_lost_server = True

    @property
    def sample_rate(self) -> int:
        return self._call(self._jack.jack_get_sample_rate, self.handle) or 0

    def has_left_rate(self, sample_rate: int) -> bool:
        """Does not wait for another thread, which may hang on the server."""
        if not self._lock.acquire(blocking=False):
            return False
        try:
            return self.sample_rate not in (0, sample_rate)
        finally:
            self._lock.release()

    @property
    def period(self) -> int:
        return self._call(self._jack.jack_get_buffer_size, self.handle) or 0

    def _names(self, function: Any, *arguments: Any) -> list[bytes]:
        array, names = self._call(function, *arguments), list[bytes]()
        if array:
            while array[len(names)]:
                names.append(array[len(names)])
            self._jack.jack_free(array)
        return names

    def ports(self, kind: bytes, flags: int) -> list[bytes]:
        return self._names(self._jack.jack_get_ports, self.handle, None, kind, flags)

    def connections(self, port: int) -> list[bytes]:
        return self._names(self._jack.jack_port_get_connections, port)

    def add_port(self, name: str, kind: bytes, flags: int) -> int:
        """0 if the server refuses."""
        register = self._jack.jack_port_register
        return self._request(register, name.encode(), kind, flags, 0) or 0

    def name_of(self, port: int) -> bytes:
        return (port and self._call(self._jack.jack_port_name, port)) or b""

    def name_of_id(self, port_id: int) -> bytes:
        return self.name_of(self._call(self._jack.jack_port_by_id, self.handle, port_id))

    def aliases(self, name: bytes) -> list[bytes]:
        buffers = [ctypes.create_string_buffer(self._jack.jack_port_name_size()) for _ in range(2)]
        if port := self._call(self._jack.jack_port_by_name, self.handle, name):
            places = (ctypes.c_void_p * 2)(*map(ctypes.addressof, buffers))
            self._call(self._jack.jack_port_get_aliases, port, places)
        return [buffer.value for buffer in buffers if buffer.value]

    def playback_latency(self, port: int) -> int:
        least_and_most = (ctypes.c_uint32 * 2)()
        self._call(self._jack.jack_port_get_latency_range, port, _PLAYBACK_LATENCY, least_and_most)
        return int(least_and_most[1])

    def connect(self, sender: bytes, receiver: bytes) -> bool:
        return bool(self._request(self._jack.jack_connect, sender, receiver) == 0)

    def disconnect(self, sender: bytes, receiver: bytes) -> None:
        self._request(self._jack.jack_disconnect, sender, receiver)

    def close(self) -> None:
        """JACK cancels the client's threads wherever they are, and may then wait for ever."""
        with self._lock:
            handle, self.handle = self.handle, 0
            if handle and isolation.may_have_freed_client(self._library):
                isolation.give_back(self._library)
            elif handle:
                with contextlib.suppress(TimeoutError):
                    self._worker.call(lambda: self._close(handle), _CLOSE_LIMIT_S)
        self._worker.end()

    def _close(self, handle: int) -> None:
        self._library.is_waiting = True
        self._jack.jack_client_close(handle)
        self._library.is_waiting = False
        _open_clients.remove(self)
        isolation.give_back(self._library)
