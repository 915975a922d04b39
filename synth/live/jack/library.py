"""The system's own JACK library. The ones inside RtMidi's wheels do not fit every server.

After a server has gone, opening a client frees all the others in the process, whoever still uses
them. So each of our clients has a loaded copy of the library to itself.
"""

import ctypes
import ctypes.util
import functools
import sys
from typing import Any

from synth.live.copies import Copies

MIDI_TYPE, AUDIO_TYPE = b"8 bit raw midi", b"32 bit float mono audio"
NO_START_SERVER, _SERVER_NAME = 1, 4
IS_INPUT, IS_OUTPUT, IS_PHYSICAL = 1, 2, 4

_POINTER, _TEXT, _FLAGS = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_ulong
_INT, _COUNT, _NAMES = ctypes.c_int, ctypes.c_uint32, ctypes.POINTER(ctypes.c_char_p)
_PROTOTYPES: dict[str, list[Any]] = {
    "jack_client_open": [_POINTER, _TEXT, _INT, _POINTER],
    "jack_client_close": [_INT, _POINTER],
    "jack_activate": [_INT, _POINTER],
    "jack_get_sample_rate": [_COUNT, _POINTER],
    "jack_get_buffer_size": [_COUNT, _POINTER],
    "jack_set_process_callback": [_INT, _POINTER, _POINTER, _POINTER],
    "jack_set_xrun_callback": [_INT, _POINTER, _POINTER, _POINTER],
    "jack_set_port_connect_callback": [_INT, _POINTER, _POINTER, _POINTER],
    "jack_set_port_registration_callback": [_INT, _POINTER, _POINTER, _POINTER],
    "jack_on_shutdown": [None, _POINTER, _POINTER, _POINTER],
    "jack_set_error_function": [None, _POINTER],
    "jack_set_info_function": [None, _POINTER],
    "jack_port_register": [_POINTER, _POINTER, _TEXT, _TEXT, _FLAGS, _FLAGS],
    "jack_port_by_id": [_POINTER, _POINTER, _COUNT],
    "jack_port_name": [_TEXT, _POINTER],
    "jack_port_get_latency_range": [None, _POINTER, _INT, _POINTER],
    "jack_get_ports": [_NAMES, _POINTER, _TEXT, _TEXT, _FLAGS],
    "jack_port_get_connections": [_NAMES, _POINTER],
    "jack_connect": [_INT, _POINTER, _TEXT, _TEXT],
    "jack_disconnect": [_INT, _POINTER, _TEXT, _TEXT],
    "jack_free": [None, _POINTER],
}


def _load(path: str) -> Any:
    jack = ctypes.CDLL(path)
    for function, (result, *arguments) in _PROTOTYPES.items():
        getattr(jack, function).restype, getattr(jack, function).argtypes = result, arguments
    # It prints from threads of its own, at any time. This function of its own does nothing.
    jack.jack_set_error_function(jack.jack_client_name_size)
    jack.jack_set_info_function(jack.jack_client_name_size)
    return jack


@functools.cache
def _copies() -> Copies | None:
    find = ctypes.util.find_library
    name = "libjack.so.0" if sys.platform == "linux" else find("jack") or find("libjack64")
    try:
        return Copies(name, "jack_client_open", _load) if name else None
    except (OSError, AttributeError):
        return None


def take_library() -> Any:
    """One that has no client. None where JACK is not installed."""
    try:
        return (copies := _copies()) and copies.take()
    except OSError:
        return None


def give_back(jack: Any) -> None:
    if copies := _copies():
        copies.give_back(jack)


def free_lost_clients() -> None:
    """Those of the original, which PortAudio uses. Any attempt to open a client does it.

    Their threads would otherwise take the wake-ups of their namesakes on the next server.
    """
    if copies := _copies():
        copies.original.jack_client_open(b"-", NO_START_SERVER | _SERVER_NAME, None, b"no such")
