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
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from synth.errors import SystemFailure

_GET_PORTAUDIO = (
    "install it (Debian, Ubuntu: sudo apt install libportaudio2; Fedora: dnf install portaudio)"
    if sys.platform == "linux"
    else "reinstall the sounddevice package"
)

_idle_copies: list[Any] = []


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


@functools.cache
def _original() -> tuple[Path, Any]:
    name = ctypes.util.find_library("portaudio") or _bundled()
    library = _load(name)
    _idle_copies.append(library)
    if Path(name).is_absolute():
        return Path(name), library
    place = (ctypes.c_char_p * 4)()  # a Dl_info, which begins with the file's name
    ctypes.CDLL(None).dladdr(ctypes.CDLL(name).Pa_Initialize, place)
    return Path(os.fsdecode(place[0] or name)), library


def _load_copy(original: Path) -> Any:
    if sys.platform == "linux":  # where the temporary folder may forbid code
        descriptor = os.memfd_create(original.name)
        path = f"/proc/self/fd/{descriptor}"  # it stays open, so the next copy has another name
        shutil.copyfile(original, path)
        return _load(path)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return _load(shutil.copy(original, folder))


def take_library() -> Any:
    """A loaded PortAudio that is not running, and that nobody else uses."""
    try:
        path, original = _original()
    except (OSError, ImportError):
        raise SystemFailure(f"PortAudio is missing; {_GET_PORTAUDIO}") from None
    while _idle_copies:
        library = _idle_copies.pop()
        if library is not original or "sounddevice" not in sys.modules:
            return library
    try:
        return _load_copy(path)
    except OSError as error:
        raise SystemFailure(f"PortAudio did not load: {error}") from None


def give_back(library: Any) -> None:
    _idle_copies.append(library)
