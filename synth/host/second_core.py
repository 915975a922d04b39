"""Lends an offline render a second core."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator

from synth.engine.mix.second_core import DISMISSED, NO_OFFER, run_second_core
from synth.engine.state.engine import Engine, SecondCore
from synth.host.native import native_code
from synth.host.system_clock import connect_clock


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def has_core_to_spare() -> bool:
    """A worker process is one of several, which use the cores already."""
    pools = sys.modules.get("multiprocessing")
    return core_count() > 1 and not (pools and pools.parent_process())


class CoreLoan:
    """It belongs to one engine, whose buses remember its turns."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._core = engine, SecondCore.new()
        self._core.engine = own = Engine.new()
        own.strings, own.resampler = engine.strings, engine.resampler
        connect_clock(self._core.clock)
        connect_clock(self._core.own_clock)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._core.offer[0] = NO_OFFER
        thread = threading.Thread(target=native_code().run, args=[run_second_core, self._core])
        with contextlib.suppress(RuntimeError):  # With no thread, no offer is ever taken.
            thread.start()
        self._engine.second_core = self._core
        try:
            yield
        finally:
            self._engine.second_core, self._core.offer[0] = None, DISMISSED
            if thread.ident:
                thread.join()
