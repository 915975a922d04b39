"""Keeps what ALSA, JACK and PortAudio print off the terminal."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from synth.host.lock import HostLock, Uninterrupted

_STANDARD_ERROR = 2

# Threads overlap, so the first to come diverts the descriptor, and the last to leave restores it.
_lock, _depth = HostLock(), 0
_original: int | None = None


def _divert() -> None:
    global _depth, _original
    _depth += 1
    # Where Python began with no standard error, the descriptor may now be any file's.
    if _depth > 1 or sys.__stderr__ is None:
        return
    with contextlib.suppress(OSError, ValueError):
        sys.__stderr__.flush()
    with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        _original = os.dup(_STANDARD_ERROR)
        os.dup2(nowhere.fileno(), _STANDARD_ERROR)


def _restore() -> None:
    global _depth, _original
    _depth -= 1
    if not _depth and _original is not None:
        os.dup2(_original, _STANDARD_ERROR)
        os.close(_original)
        _original = None


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Signal handlers wait meanwhile, so what it holds must have a time limit."""
    with Uninterrupted():
        with _lock:
            _divert()
        try:
            yield
        finally:
            with _lock:
                _restore()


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
