"""Keeps other threads, and signal handlers, out of work that must not be left half done.

Python runs a signal's handler between any two steps of the main thread. One that raises, as
Ctrl-C's does, could leave the engine pointing at memory that Python then frees.
"""

import _signal  # type: ignore[import-not-found]  # `signal` wraps it in enums, at 20 times the cost
import signal
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from types import FrameType

from synth.errors import SynthError

_SIGNALS = tuple(map(int, signal.valid_signals()))
_depth = 0
_arrived: list[tuple["_Deferred", int, FrameType | None]] = []


class _Deferred:
    """Stands in for a handler. Should an interruption leave it there, it only passes calls on."""

    def __init__(self, handler: Callable[[int, FrameType | None], object]) -> None:
        self.handler = handler

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if not _depth:
            self.handler(number, frame)
        elif all(number != earlier for _, earlier, _ in _arrived):
            _arrived.append((self, number, frame))


class Uninterrupted:
    """Inside it, the handlers of signals wait. They run at its end."""

    def __init__(self) -> None:
        self._replaced: list[tuple[int, _Deferred]] = []

    def __enter__(self) -> None:
        global _depth
        if threading.current_thread() is not threading.main_thread():
            return
        if not _depth:
            replaced = []
            for number, handler in zip(_SIGNALS, map(_signal.getsignal, _SIGNALS), strict=True):
                if callable(handler):
                    deferred = handler if isinstance(handler, _Deferred) else _Deferred(handler)
                    _signal.signal(number, deferred)
                    replaced.append((number, deferred))
            self._replaced = replaced
        _depth += 1

    def __exit__(self, *exception: object) -> None:
        global _depth
        if threading.current_thread() is not threading.main_thread():
            return
        if _depth > 1:
            _depth -= 1
            return
        replaced, _depth = self._replaced, 0
        try:
            for number, deferred in replaced:
                if _signal.getsignal(number) is deferred:
                    _signal.signal(number, deferred.handler)
        finally:
            _run_arrived()


def _run_arrived() -> None:
    if _arrived:
        deferred, number, frame = _arrived.pop(0)
        try:
            deferred.handler(number, frame)
        finally:
            _run_arrived()


class HostLock(Uninterrupted):
    """A re-entrant lock, inside which the handlers of signals wait too."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        super().__enter__()
        self._lock.acquire()

    def __exit__(self, *exception: object) -> None:
        self._lock.release()
        super().__exit__()


class Turns:
    """A lock for long work, which signals may interrupt. The thread that has it is refused."""

    def __init__(self, refusal: str) -> None:
        self._lock, self._refusal = threading.RLock(), refusal

    def turn(self) -> AbstractContextManager[bool]:
        """The lock itself is entered, since no signal can come between its steps."""
        if self._lock._is_owned():  # type: ignore[attr-defined]
            raise SynthError(self._refusal)
        return self._lock
