"""Points the kernels at the system's monotonic clock."""

import ctypes
import sys
import time
from typing import Any

from synth.engine.system_clock import SystemClock


def function_address(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def connect_clock(clock: SystemClock) -> None:
    if sys.platform == "win32":
        system, frequency = ctypes.WinDLL("kernel32"), ctypes.c_int64()
        system.QueryPerformanceFrequency(ctypes.byref(frequency))
        clock.read = function_address(system.QueryPerformanceCounter)
        clock.sleep, clock.ticks_per_second = function_address(system.Sleep), frequency.value
    else:
        system = ctypes.CDLL(None)
        clock.read = function_address(system.clock_gettime)
        clock.sleep, clock.clock_id = function_address(system.usleep), time.CLOCK_MONOTONIC
