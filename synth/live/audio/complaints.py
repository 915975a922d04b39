"""Catches the complaints of PortAudio's ALSA thread, and frees that thread from an endless loop.

When PipeWire goes, the thread repeats one failed check for ever, and prints it each time. It has
switched cancellation off, so closing its stream hangs. The printing is the only way in. So while
a stream is open, C's `stderr` is a stream of ours: it counts these complaints, can switch
cancellation on again for the thread that makes them, and passes all else on.
"""

import contextlib
import ctypes
import functools
import time

from synth.engine.live.callback import ErrorFilter, filter_error
from synth.host.native import native_code
from synth.jit.structs import address_of
from synth.live.clock import function_address
from synth.live.quiet import STANDARD_ERROR, printing_to
from synth.live.threads import Stopwatch, keep_for_ever

_COMPLAINTS_OF_A_FLOOD, _LONGEST_WAIT_S = 1000, 1.0
_UNBUFFERED = 2
_DESCRIPTOR_OFFSET = 112  # in glibc's FILE


class _StreamFunctions(ctypes.Structure):
    _fields_ = [(name, ctypes.c_void_p) for name in ("read", "write", "seek", "close")]


@functools.cache
def _filter(system: ctypes.CDLL) -> tuple[ErrorFilter, int]:
    """Its state, and its stream."""
    state = ErrorFilter.new()
    keep_for_ever(state)
    state.write = function_address(system.write)
    state.set_cancel_state = function_address(system.pthread_setcancelstate)
    system.fopencookie.restype = ctypes.c_void_p
    functions = _StreamFunctions(write=native_code().address(filter_error))
    stream = system.fopencookie(ctypes.c_void_p(address_of(state)), b"w", functions)
    system.setvbuf(ctypes.c_void_p(stream), None, _UNBUFFERED, ctypes.c_size_t(0))
    ctypes.c_int.from_address(stream + _DESCRIPTOR_OFFSET).value = STANDARD_ERROR  # for `fileno`
    return state, stream


class Complaints:
    def __init__(self, system: ctypes.CDLL) -> None:
        self._system, (self._state, self._stream) = system, _filter(system)
        self._first = self._seen = self._state.complaints
        self._filtering = contextlib.ExitStack()
        self._filtering.enter_context(printing_to(system, self._stream))

    def are_flooding(self) -> bool:
        """Since it was last asked."""
        before, self._seen = self._seen, self._state.complaints
        return self._seen - before >= _COMPLAINTS_OF_A_FLOOD

    def close(self) -> None:
        """A thread that is stuck can then be cancelled, at its next write to an ordinary stream."""
        state = self._state
        with self._filtering, printing_to(self._system, self._stream):
            if state.complaints - self._first >= _COMPLAINTS_OF_A_FLOOD:
                state.allows_cancelling = True
                enough, waited = state.complaints + 2, Stopwatch()
                while state.complaints < enough and waited.read() < _LONGEST_WAIT_S:
                    time.sleep(0.001)
                state.allows_cancelling = False
