"""Catches the complaints of PortAudio's ALSA thread, and frees that thread from an endless loop.

When PipeWire goes, the thread repeats one failed check for ever, and prints it each time. It has
switched cancellation off, so closing its stream hangs. The printing is the only way in. So while
a stream is open, C's `stderr` is a stream of ours: it counts these complaints, can switch
cancellation on again for the thread that makes them, and passes all else on.
"""

import ctypes
import functools
import platform
import threading
import time

from synth.engine.live.callback import ErrorFilter, filter_error
from synth.host.native import native_code
from synth.jit.structs import address_of
from synth.live.clock import function_address
from synth.live.threads import Stopwatch, keep_for_ever

_COMPLAINTS_OF_A_FLOOD, _LONGEST_WAIT_S = 1000, 0.15
_UNBUFFERED, _STANDARD_ERROR = 2, 2
_DESCRIPTOR_OFFSET = 112  # in glibc's FILE

_lock = threading.Lock()
_listeners: set["Complaints"] = set()


class _StreamFunctions(ctypes.Structure):
    _fields_ = [(name, ctypes.c_void_p) for name in ("read", "write", "seek", "close")]


def _standard_error() -> ctypes.c_void_p:
    return ctypes.c_void_p.in_dll(ctypes.CDLL(None), "stderr")


@functools.cache
def _filter() -> tuple[ErrorFilter, int | None, int | None] | None:
    """Its state, its stream, and the stream that it stands in for."""
    if platform.libc_ver()[0] != "glibc":  # elsewhere `stderr` cannot be assigned
        return None
    system, state = ctypes.CDLL(None), ErrorFilter.new()
    keep_for_ever(state)
    state.write = function_address(system.write)
    state.set_cancel_state = function_address(system.pthread_setcancelstate)
    system.fopencookie.restype = ctypes.c_void_p
    functions = _StreamFunctions(write=native_code().address(filter_error))
    if not (stream := system.fopencookie(ctypes.c_void_p(address_of(state)), b"w", functions)):
        return None
    system.setvbuf(ctypes.c_void_p(stream), None, _UNBUFFERED, ctypes.c_size_t(0))
    ctypes.c_int.from_address(stream + _DESCRIPTOR_OFFSET).value = _STANDARD_ERROR  # for `fileno`
    return state, stream, _standard_error().value


class Complaints:
    def __init__(self) -> None:
        self._state = ErrorFilter.new()
        with _lock:
            if found := _filter():
                self._state, _standard_error().value, _ = found
                _listeners.add(self)
        self._first = self._seen = self._state.complaints

    def are_flooding(self) -> bool:
        """Since it was last asked."""
        before, self._seen = self._seen, self._state.complaints
        return self._seen - before >= _COMPLAINTS_OF_A_FLOOD

    def close(self) -> None:
        """A thread that is stuck can then be cancelled, at its next write to the real stream."""
        state = self._state
        if state.complaints - self._first >= _COMPLAINTS_OF_A_FLOOD:
            state.allows_cancelling = True
            enough, waited = state.complaints + _COMPLAINTS_OF_A_FLOOD, Stopwatch()
            while state.complaints < enough and waited.read() < _LONGEST_WAIT_S:
                time.sleep(0.001)
            state.allows_cancelling = False
        with _lock:
            _listeners.discard(self)
            if not _listeners and (found := _filter()):
                _standard_error().value = found[2]

    def discard_rest(self) -> None:
        """A thread that was cancelled while it wrote has left a part of its line behind."""
        if self._state.complaints - self._first >= _COMPLAINTS_OF_A_FLOOD:
            ctypes.CDLL(None)["__fpurge"](_standard_error())
