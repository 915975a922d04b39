"""Keeps what ALSA, JACK and PortAudio print off the terminal."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_STANDARD_ERROR = 2


def _divert() -> int:
    """Point the C libraries' standard error at nothing, and return a copy of the old one."""
    sys.stderr.flush()
    original = os.dup(_STANDARD_ERROR)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), _STANDARD_ERROR)
    return original


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    original = _divert()
    try:
        yield
    finally:
        os.dup2(original, _STANDARD_ERROR)
        os.close(original)


def stay_quiet() -> None:
    """For the rest of the process. Python's own standard error goes on working."""
    encoding = sys.stderr.encoding
    if sys.stderr is sys.__stderr__:
        stream = os.fdopen(_divert(), "w", 1, encoding, "backslashreplace")
        sys.stderr = sys.__stderr__ = stream  # type: ignore[misc]
