"""Runs a command's jobs on several processes, under one progress display."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import wait as wait_for
from typing import Any, Generic, NamedTuple, TypeVar

from synth.cli.output import StatusLine
from synth.errors import SynthError, SystemFailure
from synth.formats.libraries.progress import watching_loads

Result = TypeVar("Result")
Job = Callable[[Callable[[float], None]], Result]  # It is given where to tell its share done.

_POLL_S = 0.1
_MOST_PROCESSES = 61  # Windows waits for no more

# In a worker: each job's share done, and then whether to stop.
_shares: Any = None


class Outcome(NamedTuple, Generic[Result]):
    number: int
    result: Result | SynthError
    warnings: list[str]


def _attempt(number: int, job: Job[Result], tell: Callable[[float], None]) -> Outcome[Result]:
    result: Result | SynthError
    with warnings.catch_warnings(record=True) as caught, watching_loads(lambda _: tell(0)):
        warnings.simplefilter("always")
        try:
            result = job(tell)
        except SynthError as error:
            result = error
    return Outcome(number, result, [str(each.message) for each in caught])


def _start_worker(shares: Any) -> None:
    global _shares
    _shares = shares
    # The parent alone takes signals, and has each worker remove its unfinished file.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait_for([parent.sentinel])
        os._exit(1)


def _work(number: int, job: Job[Result]) -> Outcome[Result]:
    def tell(share: float) -> None:
        _shares[number] = share
        if _shares[-1]:
            raise KeyboardInterrupt

    tell(0)
    return _attempt(number, job, tell)


def run_jobs(jobs: Sequence[Job[Result]], processes: int, what: str) -> Iterator[Outcome[Result]]:
    """Each job's outcome as it ends. One that fails does not hold up the others."""
    status, ended = StatusLine(), 0

    def show(shares_done: float) -> None:
        status.show(f"rendering {shares_done / len(jobs):4.0%}  {ended} of {len(jobs)} {what}")

    processes = min(processes, len(jobs), _MOST_PROCESSES)
    if processes <= 1:
        for ended, job in enumerate(jobs):
            yield _attempt(ended, job, lambda share: show(ended + share))  # noqa: B023
        return
    # A forked worker has the engine already. Elsewhere forking is not safe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    shares = context.RawArray("d", len(jobs) + 1)
    with ProcessPoolExecutor(processes, context, _start_worker, (shares,)) as pool:
        try:
            running = {pool.submit(_work, number, job): number for number, job in enumerate(jobs)}
            while running:
                for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
                    number, ended = running.pop(future), ended + 1
                    shares[number] = 1
                    try:
                        yield future.result()
                    except BrokenProcessPool:
                        yield Outcome(number, SystemFailure("a worker process was killed"), [])
                show(sum(shares))
        finally:
            shares[-1] = 1
            pool.shutdown(cancel_futures=True)
