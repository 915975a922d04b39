"""The system's own JACK library. The ones inside RtMidi's wheels do not fit every server."""

import ctypes
import ctypes.util
import sys
from typing import Any

MIDI_TYPE, AUDIO_TYPE = b"8 bit raw midi", b"32 bit float mono audio"
NO_START_SERVER = 1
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
    "jack_port_by_name": [_POINTER, _POINTER, _TEXT],
    "jack_port_get_aliases": [_INT, _POINTER, _POINTER],
    "jack_port_name_size": [_INT],
    "jack_port_name": [_TEXT, _POINTER],
    "jack_port_get_latency_range": [None, _POINTER, _INT, _POINTER],
    "jack_get_ports": [_NAMES, _POINTER, _TEXT, _TEXT, _FLAGS],
    "jack_port_get_connections": [_NAMES, _POINTER],
    "jack_connect": [_INT, _POINTER, _TEXT, _TEXT],
    "jack_disconnect": [_INT, _POINTER, _TEXT, _TEXT],
    "jack_free": [None, _POINTER],
}


def library_name() -> str | None:
    find = ctypes.util.find_library
    return "libjack.so.0" if sys.platform == "linux" else find("jack") or find("libjack64")


def load(path: str) -> Any:
    jack = ctypes.CDLL(path)
    for function, (result, *arguments) in _PROTOTYPES.items():
        getattr(jack, function).restype, getattr(jack, function).argtypes = result, arguments
    return jack


def silence(jack: Any, is_silent: bool) -> None:
    """It prints from threads of its own, at any time."""
    printer = jack.jack_client_name_size if is_silent else None  # a function that does nothing
    jack.jack_set_error_function(printer)
    jack.jack_set_info_function(printer)
