"""Lets the service thread sleep until the doorbell rings: on a semaphore on Linux, or polling."""

import ctypes
import sys
import time

from synth.engine.live.doorbell import Doorbell, poll_doorbell, ring_doorbell
from synth.engine.system_clock import SystemClock
from synth.host.native import native_code
from synth.host.system_clock import connect_clock, function_address


class BellWaiter:
    def __init__(self, bell: Doorbell) -> None:
        self._bell, self._clock = bell, SystemClock.new()
        connect_clock(self._clock)
        system = ctypes.CDLL(None) if sys.platform == "linux" else None
        self._sleep = getattr(system, "sem_clockwait", None)
        if system and self._sleep and system.sem_init(bell.semaphore, 0, 0) == 0:
            bell.post = function_address(system.sem_post)

    def ring(self) -> None:
        native_code().run_briefly(ring_doorbell, self._bell)

    def wait(self, limit_s: float, wants_echoes: bool) -> None:
        bell, limit_ns = self._bell, round(limit_s * 1e9)
        bell.wants_echoes[0] = wants_echoes
        if bell.post and self._sleep:
            deadline = (ctypes.c_long * 2)(*divmod(time.monotonic_ns() + limit_ns, 10**9))
            self._sleep(bell.semaphore, time.CLOCK_MONOTONIC, deadline)
        else:
            native_code().run(poll_doorbell, bell, self._clock, limit_ns)
        bell.wants_echoes[0] = bell.is_rung[0] = False
