"""Closes what is still open when Python ends, or when Windows closes its console."""

import atexit
import ctypes
import functools
import sys
from collections.abc import Callable

from synth.live.threads import keep_for_ever

_CONSOLE_CLOSED, _SHUTDOWN = 2, 6

_closers: list[Callable[[], None]] = []


def close_at_the_end(close: Callable[[], None]) -> None:
    _closers.append(close)
    # Registered anew, so that it comes before the endings of libraries imported since.
    atexit.unregister(_close_all)
    atexit.register(_close_all)
    _watch_console()


def forget(close: Callable[[], None]) -> None:
    if close in _closers:
        _closers.remove(close)


def _close_all() -> None:
    for close in list(_closers):
        close()


@functools.cache
def _watch_console() -> None:
    if sys.platform == "win32":
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)(_on_console_event)
        keep_for_ever(handler)
        ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(handler, True)


def _on_console_event(event: int) -> bool:
    """Windows ends the process as soon as its handlers return, so a signal would come too late."""
    if event in (_CONSOLE_CLOSED, _SHUTDOWN):
        _close_all()
    return False
