"""Threads that outlive their own errors, and calls into libraries that may never return."""

import concurrent.futures
import contextlib
import ctypes
import logging
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from synth.errors import plain

T = TypeVar("T")

_JOIN_LIMIT_S = 2.0
_LONGEST_STEP_S = 0.1
_log = logging.getLogger("synth")


def keep_for_ever(memory: object) -> None:
    """For what an abandoned library may still read, even while Python is ending."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(memory))


class Repeater(threading.Thread):
    """Does one job again and again, with a pause between. With no pause, only when it is asked."""

    def __init__(
        self, job: Callable[[], None], pause_s: float | Callable[[], float] | None,
        fail: Callable[[BaseException], None], wake: Callable[[], None] = lambda: None,
    ) -> None:  # fmt: skip
        """`wake` is for a job that does its own waiting."""
        super().__init__(daemon=True)
        self._job, self._pause_s, self._fail, self._wake = job, pause_s, fail, wake
        self._requests: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._is_stopping = False

    def ask(self) -> None:
        self._requests.put(None)

    def run(self) -> None:
        while True:
            with contextlib.suppress(queue.Empty):
                pause_s = self._pause_s() if callable(self._pause_s) else self._pause_s
                self._requests.get(timeout=pause_s)
            if self._is_stopping:
                return
            try:
                self._job()
            except Warning as warning:  # it was turned into an error
                _log.warning("%s", plain(warning))
            except BaseException as error:
                self._fail(error)

    def stop(self) -> None:
        self._is_stopping = True
        self.ask()
        self._wake()

    def finish(self) -> None:
        self.stop()
        if self.is_alive():
            self.join(_JOIN_LIMIT_S)


class Worker:
    """Makes a library's calls in order, on one thread, so that the caller can give up on one."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Any] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def call(self, job: Callable[[], T], limit_s: float) -> T:
        """Raises TimeoutError. The job then still runs, if the library ever lets it."""
        result: concurrent.futures.Future[T] = concurrent.futures.Future()
        self._jobs.put((job, result))
        waited = Stopwatch()
        while not concurrent.futures.wait([result], _LONGEST_STEP_S).done:
            if waited.read() > limit_s:
                raise TimeoutError
        return result.result()

    def end(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        if sys.platform == "linux":  # a signal would make a library's waiting call fail
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals() - {signal.SIGSEGV})
        while item := self._jobs.get():
            job, result = item
            try:
                result.set_result(job())
            except Exception as error:
                result.set_exception(error)


class Stopwatch:
    """Must be read often. It leaves out long gaps, as when the process was suspended."""

    def __init__(self) -> None:
        self._elapsed_s, self._read_at = 0.0, time.monotonic()

    def read(self) -> float:
        before, self._read_at = self._read_at, time.monotonic()
        self._elapsed_s += min(self._read_at - before, 2 * _LONGEST_STEP_S)
        return self._elapsed_s


class Every:
    def __init__(self, interval_s: float) -> None:
        self._interval_s, self._due = interval_s, 0.0

    def is_due(self) -> bool:
        if time.monotonic() < self._due:
            return False
        self._due = time.monotonic() + self._interval_s
        return True
