"""Keeps Ctrl-C out of work that must not be left half done, without touching signal handlers.

Python runs a handler between any two steps of the main thread, and on no other thread. One that
raises could leave the engine pointing at freed memory. So the main thread hands such work to a
helper thread, and waits for it. The helper ends when it has had no work for a moment.
"""

import _thread
import contextvars
import functools
import os
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, ParamSpec, TypeVar

from synth.errors import SynthError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LINGER_S = 0.05


class _Helper:
    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._one_at_a_time = threading.Lock()
        self.thread_id: int | None = None

    def wait_for(self, work: Callable[[], Result]) -> Result:
        """An interruption between any two of these steps does no harm."""
        results: list[Result] = []
        errors: list[BaseException] = []
        done: queue.SimpleQueue[None] = queue.SimpleQueue()

        def job() -> None:
            try:
                results.append(work())
            except BaseException as error:
                errors.append(error)
            done.put(None)

        self._jobs.put(job)
        if self.thread_id is None:
            try:  # `Thread.start` could itself be interrupted, so a bare thread calls it
                _thread.start_new_thread(self._start, ())
            except RuntimeError:  # Python is ending
                self._work()
        done.get()
        if errors:
            raise errors.pop()
        return results[0]

    def _start(self) -> None:
        try:
            threading.Thread(target=self._work, name="synth", daemon=True).start()
        except RuntimeError:
            self._work()

    def _work(self) -> None:
        with self._one_at_a_time:
            while not self._jobs.empty():
                self.thread_id = threading.get_ident()
                with suppress(queue.Empty):
                    while True:
                        self._jobs.get(timeout=_LINGER_S)()
                self.thread_id = None


_helper = _Helper()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helper.__init__)  # type: ignore[misc]


def uninterrupted(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function always runs to its end. What a signal handler raises comes after that."""

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Result:
        thread_id = threading.get_ident()
        is_safe = thread_id != threading.main_thread().ident or thread_id == _helper.thread_id
        if is_safe or sys.is_finalizing():
            return function(*arguments, **options)
        context = contextvars.copy_context()
        work = functools.partial(context.run, function, *arguments, **options)
        try:
            return _helper.wait_for(work)
        except BaseException:
            _helper.wait_for(lambda: None)  # jobs run in order, so `work` has then ended
            raise

    return call


class Turns:
    """A lock for long work, which signals may interrupt. Re-entry raises SynthError."""

    def __init__(self, refusal: str) -> None:
        self._lock, self._refusal = threading.RLock(), refusal

    def turn(self) -> AbstractContextManager[bool]:
        """Returns the lock itself, since no signal can come between its own steps."""
        if self._lock._is_owned():  # type: ignore[attr-defined]
            raise SynthError(self._refusal)
        return self._lock
