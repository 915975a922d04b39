"""Blocks of memory for the kernels."""

import ctypes
import functools
import mmap
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.dsp.delay_lines import LINE_PADDING
from synth.engine.state.events import Event, Ring
from synth.jit import Array
from synth.jit.structs import aligned_bytes, bytes_in, shared

_MADV_POPULATE_WRITE = 23


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def touch_pages(memory: NDArray[Any]) -> None:
    """Have the system supply the pages now, and not when the audio thread first needs them."""
    if sys.platform == "linux":  # All at once is twice as quick, on a kernel that can do it.
        start = memory.ctypes.data // mmap.PAGESIZE * mmap.PAGESIZE
        length = ctypes.c_size_t(memory.ctypes.data + memory.nbytes - start)
        _c_library().madvise(ctypes.c_void_p(start), length, _MADV_POPULATE_WRITE)
    memory.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE] |= 0


def allocate_ring(ring: Ring, capacity: int) -> NDArray[np.uint8]:
    memory = aligned_bytes(capacity * bytes_in(Event))
    ring.capacity, ring.events = capacity, shared(memory)
    return memory


class MemoryBlocks(list[NDArray[np.uint8]]):
    """Keeps what it hands out, so that all of it can be touched before the audio thread starts."""

    def take(self, byte_count: int) -> Array[Any]:
        self.append(aligned_bytes(byte_count))
        return shared(self[-1])


def line_size_for(longest_delay_samples: float) -> int:
    return 1 << int(longest_delay_samples + LINE_PADDING).bit_length()
