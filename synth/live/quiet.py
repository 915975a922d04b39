"""Keeps what ALSA, JACK and PortAudio print off the terminal.

With glibc, C's `stderr` is pointed at another stream, so Python's own standard error is never
touched. Elsewhere the descriptor itself is diverted.
"""

import contextlib
import ctypes
import functools
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

STANDARD_ERROR = 2

_lock = threading.RLock()
_c_streams: list[ctypes.c_void_p] = []  # the first is C's own, and the last is in force
# Threads overlap, so the first to come diverts the descriptor, and the last to leave restores it.
_depth = 0
_original: int | None = None


@functools.cache
def glibc() -> ctypes.CDLL | None:
    system = ctypes.CDLL(None) if sys.platform == "linux" else None
    return system if hasattr(system, "gnu_get_libc_version") else None


@contextlib.contextmanager
def printing_to(system: ctypes.CDLL, c_stream: int) -> Iterator[None]:
    """These may overlap in any order."""
    standard_error, entry = ctypes.c_void_p.in_dll(system, "stderr"), ctypes.c_void_p(c_stream)
    with _lock:
        _c_streams[:] = [*(_c_streams or [ctypes.c_void_p(standard_error.value)]), entry]
        standard_error.value = c_stream
    try:
        yield
    finally:
        with _lock:
            _c_streams.remove(entry)
            standard_error.value = _c_streams[-1].value


@functools.cache
def _nowhere(system: ctypes.CDLL) -> int:
    """If there is no standard error, this takes its descriptor before a recording can."""
    system.fopen.restype = ctypes.c_void_p
    return system.fopen(os.fsencode(os.devnull), b"we") or 0


def _divert() -> None:
    global _depth, _original
    _depth += 1
    # Where Python began with no standard error, the descriptor may now be any file's.
    if _depth > 1 or sys.__stderr__ is None:
        return
    with contextlib.suppress(OSError, ValueError):
        sys.__stderr__.flush()
    with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        _original = os.dup(STANDARD_ERROR)
        os.dup2(nowhere.fileno(), STANDARD_ERROR)


@contextlib.contextmanager
def _diverted() -> Iterator[None]:
    global _depth, _original
    with _lock:
        _divert()
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            if not _depth and _original is not None:
                os.dup2(_original, STANDARD_ERROR)
                os.close(_original)
                _original = None


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Only for work that is `uninterrupted`, since Ctrl-C could leave standard error diverted."""
    system = glibc()
    with printing_to(system, _nowhere(system)) if system and _nowhere(system) else _diverted():
        yield


def fill_standard_error() -> None:
    """If it is closed. A take must not get its descriptor, which sounddevice diverts at import."""
    try:
        os.fstat(STANDARD_ERROR)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), STANDARD_ERROR)


@contextlib.contextmanager
def keeping_standard_error() -> Iterator[None]:
    """An import of sounddevice that hangs would leave it diverted."""
    fill_standard_error()
    original = os.dup(STANDARD_ERROR)
    try:
        yield
    finally:
        os.dup2(original, STANDARD_ERROR)
        os.close(original)


def stay_quiet() -> None:
    """For the rest of the process. Python's own standard error goes on working."""
    with _lock:
        before = sys.__stderr__
        if before is None or before is not sys.stderr:
            return
        _divert()
        if _original is not None:
            stream = os.fdopen(os.dup(_original), "w", 1, before.encoding, "backslashreplace")
            sys.stderr = sys.__stderr__ = stream  # type: ignore[misc]
