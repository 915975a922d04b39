"""Python's part of the checked build: it lists the memory that is alive, and hears of violations.

`SYNTH_CHECKED=1` turns it on. `lower_pointers` has the checks themselves.
"""

import atexit
import bisect
import collections
import contextlib
import ctypes
import os
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

IS_CHECKED = os.environ.get("SYNTH_CHECKED", "0") not in ("", "0")
MOST_BLOCKS = 1 << 18
_QUARANTINED_BLOCKS, _LARGEST_QUARANTINED_BYTES = 4096, 1 << 16
_EXIT_STATUS = 70


class Violation(Exception):
    """A kernel reached outside its memory. The access was not made, and the entry returned."""


class _Blocks:
    """The start and end of each living block, in order.

    Kernels read `table`: a version, then two copies that each hold a count and the blocks. Python
    writes the copy that is not in use and then advances the version, so a reader never waits.
    """

    def __init__(self) -> None:
        self.table = np.zeros(1 + 2 * (1 + 2 * MOST_BLOCKS), np.int64)
        self._copies = self.table[1:].reshape(2, -1)
        self._lock = threading.Lock()
        self._freed: collections.deque[int] = collections.deque()
        # While a freed block is kept here, a pointer to it cannot lead into a newer one.
        self._quarantine: collections.deque[Any] = collections.deque(maxlen=_QUARANTINED_BLOCKS)

    def add(self, owner: Any, start: int, size: int, memory: Any = None) -> None:
        with self._lock:
            self._drop_freed()
            edges = self._edges()
            place = bisect.bisect_right(edges, start)
            if size and place % 2 == 0:
                self._publish(edges[:place], (start, start + size), edges[place:])
                weakref.finalize(owner, self._free, start, memory).atexit = False

    def holds(self, address: int) -> bool:
        with self._lock:
            self._drop_freed()
            return bisect.bisect_right(self._edges(), address) % 2 == 1

    def _free(self, start: int, memory: Any) -> None:
        if memory is not None and memory.nbytes <= _LARGEST_QUARANTINED_BYTES:
            self._quarantine.append(memory)
        self._freed.append(start)
        # The garbage collector may have interrupted this very thread inside the lock.
        if self._lock.acquire(blocking=False):
            try:
                self._drop_freed()
            finally:
                self._lock.release()

    def _drop_freed(self) -> None:
        while self._freed:
            edges = self._edges()
            place = bisect.bisect_right(edges, self._freed.popleft()) - 1
            self._publish(edges[:place], edges[place + 2 :])

    def _edges(self) -> NDArray[np.int64]:
        copy: NDArray[np.int64] = self._copies[self.table[0] % 2]
        return copy[1 : 1 + 2 * copy[0]]

    def _publish(self, *runs: Any) -> None:
        edges, spare = np.concatenate(runs), self._copies[(self.table[0] + 1) % 2]
        spare[0], spare[1 : 1 + len(edges)] = len(edges) // 2, edges
        self.table[0] += 1


_violations: list[str] = []


def tracked(memory: NDArray[np.uint8], start: int, count: int) -> NDArray[np.uint8]:
    """That stretch of `memory`. Kernels may use it for as long as it, or a view of it, lives."""
    stretch = np.frombuffer(memory.data, np.uint8, count, start)
    _blocks.add(stretch, stretch.ctypes.data, count, memory)
    return stretch


def track(memory: Any, address: int) -> None:
    """Let kernels use the whole block that an array or a struct lies in."""
    if _blocks.holds(address):
        return
    if not isinstance(memory, np.ndarray):
        while memory._b_base_ is not None:
            memory = memory._b_base_
        _blocks.add(memory, ctypes.addressof(memory), ctypes.sizeof(memory))
    elif memory.size:
        while isinstance(memory.base, np.ndarray):
            memory = memory.base
        _blocks.add(memory, memory.ctypes.data, memory.nbytes)


@ctypes.CFUNCTYPE(None, ctypes.c_char_p, *[ctypes.c_int64] * 5)  # type: ignore[untyped-decorator]
def _report(place: bytes, at: int, size: int, start: int, end: int, item_size: int) -> None:
    message = place.decode() + (_cause(at, size, start, end, item_size) if item_size else "")
    if not _violations:
        with contextlib.suppress(OSError):
            os.write(2, f"{message}\n".encode())
        _violations.append(message)


def _cause(at: int, size: int, start: int, end: int, item_size: int) -> str:
    if start < end:
        first, last = (at - start) // item_size, (at + size - 1 - start) // item_size
        reached = f"item {first}" if first == last else f"items {first} to {last}"
        return f": it reaches {reached} of {(end - start) // item_size}"
    if start == 0:
        return ": it follows a null pointer"
    return ": it follows a pointer to memory that was freed, or never allocated"


def symbols() -> dict[str, int]:
    """What the checked object imports."""
    report = ctypes.cast(_report, ctypes.c_void_p).value or 0
    return {"synth_blocks": _blocks.table.ctypes.data, "synth_report": report}


def raise_violation() -> None:
    """Raise the first violation on any thread since the last call, if there was one."""
    if _violations:
        raise Violation(_violations.pop())


def _fail_if_violated() -> None:
    if _violations:
        os._exit(_EXIT_STATUS)


if IS_CHECKED:
    _blocks = _Blocks()
    atexit.register(_fail_if_violated)
