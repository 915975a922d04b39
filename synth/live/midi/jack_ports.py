"""MIDI from JACK, read by a native callback in JACK's own thread.

A Python callback there would hold up the whole JACK graph while it waited for the GIL.
"""

import ctypes
import ctypes.util
import functools
import sys
from collections.abc import Callable
from typing import Any

from synth.engine.live.inputs import (
    MOST_JACK_PORTS,
    JackInput,
    ignore_message,
    jack_process,
    jack_shutdown,
)
from synth.host.native import native_code
from synth.jit.structs import address_of
from synth.live.clock import connect_clock, function_address

CLIENT_NAME, VIRTUAL_PORT = "synth", "in"
FIRST_SOURCE = 128
_MIDI_TYPE = b"8 bit raw midi"
_NO_START_SERVER, _IS_INPUT, _IS_OUTPUT, _IS_PHYSICAL = 1, 1, 2, 4

_POINTER, _TEXT, _FLAGS = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_ulong
_NAMES = ctypes.POINTER(_TEXT)
_PROTOTYPES: dict[str, list[Any]] = {
    "jack_client_open": [_POINTER, _TEXT, ctypes.c_int, _POINTER],
    "jack_client_close": [ctypes.c_int, _POINTER],
    "jack_activate": [ctypes.c_int, _POINTER],
    "jack_get_sample_rate": [ctypes.c_uint32, _POINTER],
    "jack_set_process_callback": [ctypes.c_int, _POINTER, _POINTER, _POINTER],
    "jack_on_shutdown": [None, _POINTER, _POINTER, _POINTER],
    "jack_set_error_function": [None, _POINTER],
    "jack_set_info_function": [None, _POINTER],
    "jack_port_register": [_POINTER, _POINTER, _TEXT, _TEXT, _FLAGS, _FLAGS],
    "jack_port_name": [_TEXT, _POINTER],
    "jack_get_ports": [_NAMES, _POINTER, _TEXT, _TEXT, _FLAGS],
    "jack_port_get_connections": [_NAMES, _POINTER],
    "jack_connect": [ctypes.c_int, _POINTER, _TEXT, _TEXT],
    "jack_disconnect": [ctypes.c_int, _POINTER, _TEXT, _TEXT],
    "jack_free": [None, _POINTER],
}


@functools.cache
def _library() -> Any:
    try:
        name = "libjack.so.0" if sys.platform == "linux" else ctypes.util.find_library("jack")
        jack = ctypes.CDLL(name or "libjack64")
        for function, (result, *arguments) in _PROTOTYPES.items():
            getattr(jack, function).restype, getattr(jack, function).argtypes = result, arguments
    except (OSError, AttributeError):
        return None
    return jack


class JackClient:
    @classmethod
    def open(cls) -> "JackClient | None":
        """None where JACK is not installed or not running."""
        jack = _library()
        handle = jack and jack.jack_client_open(CLIENT_NAME.encode(), _NO_START_SERVER, None)
        return cls(handle) if handle else None

    def __init__(self, handle: int) -> None:
        self._jack, self._handle = _library(), handle
        self._ports: list[int] = []  # the virtual input, and then one for each sender
        self._senders: dict[bytes, int] = {}

    def _names(self, array: Any) -> list[bytes]:
        names: list[bytes] = []
        while array and array[len(names)]:
            names.append(array[len(names)])
        self._jack.jack_free(array)
        return names

    def senders(self, with_hardware: bool) -> list[bytes]:
        def ports(flags: int) -> list[bytes]:
            return self._names(self._jack.jack_get_ports(self._handle, None, _MIDI_TYPE, flags))

        left_out = [] if with_hardware else ports(_IS_OUTPUT | _IS_PHYSICAL)
        return [name for name in ports(_IS_OUTPUT) if name not in left_out]

    def listen(self, state: JackInput) -> None:
        jack, native, self._state = self._jack, native_code(), state
        connect_clock(state.clock)
        state.client, state.first_source, state.has_lost_server = self._handle, FIRST_SOURCE, False
        state.ns_per_frame = 1e9 / jack.jack_get_sample_rate(self._handle)
        state.get_buffer = function_address(jack.jack_port_get_buffer)
        state.get_event_count = function_address(jack.jack_midi_get_event_count)
        state.get_event = function_address(jack.jack_midi_event_get)
        state.frames_since_cycle_start = function_address(jack.jack_frames_since_cycle_start)
        for index in range(MOST_JACK_PORTS):
            state.ports[index] = 0
        jack.jack_set_process_callback(
            self._handle, native.address(jack_process), address_of(state)
        )
        jack.jack_on_shutdown(self._handle, native.address(jack_shutdown), address_of(state))
        self._add_port(VIRTUAL_PORT)
        jack.jack_activate(self._handle)

    def _add_port(self, name: str) -> bool:
        port = self._jack.jack_port_register(self._handle, name.encode(), _MIDI_TYPE, _IS_INPUT, 0)
        if port:
            self._state.ports[len(self._ports)] = port
            self._ports.append(port)
        return bool(port)

    def _wire(self, change: Any, sender: bytes, index: int) -> bool:
        return bool(
            change(self._handle, sender, self._jack.jack_port_name(self._ports[index])) == 0
        )

    def _connections(self, index: int) -> list[bytes]:
        return self._names(self._jack.jack_port_get_connections(self._ports[index]))

    def connect(self, is_wanted: Callable[[str], bool], with_hardware: bool) -> dict[str, int]:
        """Bring the connections up to date. Returns the source number of each sender."""
        if not self._ports:
            return {}
        patched_by_hand = self._connections(0)
        for sender, index in list(self._senders.items()):
            if sender in patched_by_hand:  # it would be heard twice
                self._wire(self._jack.jack_disconnect, sender, index)
            if sender in patched_by_hand or sender not in self._connections(index):
                del self._senders[sender]
                return self._sources(patched_by_hand)  # so that its going is seen before its return
        for sender in self.senders(with_hardware):
            is_new = sender not in self._senders and sender not in patched_by_hand
            if is_new and is_wanted(sender.decode(errors="replace")):
                index = min(set(range(1, len(self._ports) + 1)) - set(self._senders.values()))
                has_port = index < len(self._ports) or (
                    index < MOST_JACK_PORTS and self._add_port(f"auto-{index}")
                )
                if has_port and self._wire(self._jack.jack_connect, sender, index):
                    self._senders[sender] = index
        return self._sources(patched_by_hand)

    def _sources(self, patched_by_hand: list[bytes]) -> dict[str, int]:
        indices = self._senders | dict.fromkeys(patched_by_hand, 0)
        return {
            name.decode(errors="replace"): FIRST_SOURCE + index for name, index in indices.items()
        }

    def close(self) -> None:
        self._jack.jack_client_close(self._handle)


def silence_jack() -> None:
    """It prints from threads of its own, at any time."""
    if jack := _library():
        jack.jack_set_error_function(native_code().address(ignore_message))
        jack.jack_set_info_function(native_code().address(ignore_message))
