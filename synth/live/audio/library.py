"""Loads PortAudio, through the bindings and the binaries that come with sounddevice.

PortAudio reads its devices only when it starts, and may hang or abort in any call once its server
has gone. So each use starts it anew, and a loaded copy that is lost is never called again: the
next use loads another. The module `sounddevice` is not imported, as it would start PortAudio for
good, and end it at exit.
"""

import ctypes
import ctypes.util
import functools
import os
import sys
import sysconfig
from pathlib import Path
from typing import Any

from synth.errors import SystemFailure
from synth.live.copies import Copies

_GET_PORTAUDIO = (
    "install it (Debian, Ubuntu: sudo apt install libportaudio2; Fedora: dnf install portaudio)"
    if sys.platform == "linux"
    else "reinstall the sounddevice package"
)


def bindings() -> Any:
    from _sounddevice import ffi  # type: ignore[import-untyped]

    return ffi


def _bundled() -> str:
    import _sounddevice_data  # type: ignore[import-not-found]

    options = "-asio" if "SD_ENABLE_ASIO" in os.environ else ""
    processor = "arm64" if "arm64" in sysconfig.get_platform() else "64bit"
    windows = f"libportaudio{processor}{options}.dll"
    name = windows if sys.platform == "win32" else "libportaudio.dylib"
    return str(Path(next(iter(_sounddevice_data.__path__)), "portaudio-binaries", name))


def _load(path: str) -> Any:
    ctypes.CDLL(path)  # unlike cffi, it never unmaps what an abandoned stream's thread still runs
    return bindings().dlopen(path)


def _without_aborts(code: bytes) -> bytes:
    """PortAudio asserts that calls to a JACK server succeed, though it may go at any instant.

    With this import renamed, a failed assertion only stops its thread, as a call that hangs does.
    """
    name = b"\0__assert_fail\0"
    return code.replace(name, b"\0pause".ljust(len(name), b"\0"), 1)


@functools.cache
def _copies() -> Copies:
    try:
        name = ctypes.util.find_library("portaudio") or _bundled()
        return Copies(name, "Pa_Initialize", _load, _without_aborts)
    except (OSError, ImportError):
        raise SystemFailure(f"PortAudio is missing; {_GET_PORTAUDIO}") from None


def take_library() -> Any:
    """A loaded PortAudio that is not running, and that nobody else uses."""
    try:
        return _copies().take(may_be_original="sounddevice" not in sys.modules)
    except OSError as error:
        raise SystemFailure(f"PortAudio did not load: {error}") from None


def give_back(library: Any) -> None:
    _copies().give_back(library)
