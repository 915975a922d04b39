"""The memory of all the tables in this process, which has a limit."""

import gc
import threading
import weakref

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError

MOST_TABLE_BYTES = 512 << 20

_lock = threading.Lock()
_in_use: list[weakref.ref[NDArray[np.float32]]] = []


def _bytes_in_use() -> int:
    living = [samples for reference in _in_use if (samples := reference()) is not None]
    _in_use[:] = map(weakref.ref, living)
    return sum(samples.nbytes for samples in living)


def table_samples(count: int) -> NDArray[np.float32]:
    """Room for a table. It counts toward the limit for as long as it lives."""
    needed = 4 * count
    with _lock:
        if _bytes_in_use() + needed > MOST_TABLE_BYTES:
            gc.collect()  # A synth that is no longer used may still hold its tables.
        if (used := _bytes_in_use()) + needed > MOST_TABLE_BYTES:
            raise SynthError(
                f"this wavetable needs {needed / 2**20:.0f} MiB and others already take "
                f"{used / 2**20:.0f} MiB; the limit for all of them is {MOST_TABLE_BYTES >> 20} MiB"
            )
        samples = np.empty(count, np.float32)
        _in_use.append(weakref.ref(samples))
    return samples
