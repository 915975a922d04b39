"""A thread for one file, so that a slow or full disk holds up nothing else."""

import queue
import threading
from collections.abc import Callable
from pathlib import Path

from synth.errors import SystemFailure, warn_or_log

_SLOW_BACKLOG_S = 3.0
_MOST_BACKLOG_BYTES = 512 << 20
_PATIENCE_S = 30.0


class DiskThread:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.failure: SystemFailure | None = None
        self._jobs: queue.SimpleQueue[tuple[Callable[[], None], int, float] | None] = (
            queue.SimpleQueue()
        )
        self._bytes_given = self._bytes_done = 0
        self._done_s, self._has_said_slow, self._is_broken = 0.0, False, False
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def put(self, job: Callable[[], None], byte_count: int, take_s: float) -> None:
        """`take_s` is how much of the take is on the disk once `job` is done."""
        if self.failure:
            return
        if self._bytes_given - self._bytes_done > _MOST_BACKLOG_BYTES:
            self.fail(f"{self.path}: the disk is too slow")
            return
        is_behind = self._jobs.qsize() > 1 and take_s - self._done_s > _SLOW_BACKLOG_S
        if is_behind and not self._has_said_slow:
            self._has_said_slow = True
            warn_or_log(f"{self.path}: the disk is slow; the take waits in memory")
        self._bytes_given += byte_count
        self._jobs.put((job, byte_count, take_s))

    def finish(self, close: Callable[[], None]) -> None:
        """Waits for as long as the disk makes headway."""
        self._close = close
        self._jobs.put(None)
        while self._thread.is_alive():
            waiting = self._jobs.qsize()
            self._thread.join(_PATIENCE_S)
            if self._thread.is_alive() and self._jobs.qsize() == waiting:
                self.fail(f"{self.path}: the disk does not answer")
                return

    def fail(self, reason: str) -> None:
        if not self.failure:
            self.failure = SystemFailure(
                f"{reason}; recording has stopped, and what was written is kept"
            )
            warn_or_log(str(self.failure))

    def _try(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            self._is_broken = True
            self.fail(str(error))

    def _work(self) -> None:
        while item := self._jobs.get():
            job, byte_count, take_s = item
            if not self._is_broken:
                self._try(job)
            self._bytes_done, self._done_s = self._bytes_done + byte_count, take_s
        self._try(self._close)
