"""The model belongs to one thread. Views on other threads hand it their work here."""

import queue
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from synth import SynthError

Result = TypeVar("Result")

_MOST_WAITING = 256


class ModelJobs:
    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = (
            queue.SimpleQueue()
        )
        self.wake: Callable[[], object] = lambda: None  # for a thread that waits somewhere else

    def submit(self, job: Callable[[], Result]) -> "Future[Result]":
        future: Future[Result] = Future()
        if self._waiting.qsize() >= _MOST_WAITING:
            future.set_exception(SynthError("the synth is too busy, and has left that out"))
        else:
            self._waiting.put((job, future))
            self.wake()
        return future

    def run(self, wait_s: float = 0.0) -> None:
        """Do those that are waiting, or wait this long for one."""
        for _ in range(max(self._waiting.qsize(), 1)):
            try:
                job, future = self._waiting.get(timeout=wait_s)
            except queue.Empty:
                return
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)
