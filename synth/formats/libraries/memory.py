"""The memory that samples are held in, and its limit."""

import ctypes
import functools
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_SHARE_FOR_SAMPLES = 0.5
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def limit_bytes() -> int:
    """For all the samples of this process."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which begins with its own size
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        sizes = [status[1]]
    else:
        sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_bytes()))
    return int(_SHARE_FOR_SAMPLES * min(sizes))


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def resident_bytes(count: int) -> NDArray[np.uint8]:
    """Zeros that go back to the system when freed. Where it allows, they are never swapped out."""
    if sys.platform == "win32":
        memory = np.frombuffer(mmap.mmap(-1, count), np.uint8)
    else:
        memory = np.frombuffer(mmap.mmap(-1, count, mmap.MAP_PRIVATE), np.uint8)
        _c_library().mlock(ctypes.c_void_p(memory.ctypes.data), ctypes.c_size_t(count))
    memory[-1] = 0  # Reading the sample touches the other pages.
    return memory
