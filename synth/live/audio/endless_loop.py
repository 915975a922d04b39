"""Frees PortAudio's ALSA thread from an endless loop.

In PortAudio 19.6, an underrun that cannot be mended is retried for ever, and printed each time
(`PaAlsaStream_WaitForFrames`). The thread cannot be cancelled there, so closing its stream hangs.
The printing is the only way in: C's `stderr` becomes a stream of ours, which counts the complaints,
can let their thread be cancelled, and passes all else on.

PipeWire always causes this when it goes, so its plug-in is watched from the start. Any other device
is watched only while it takes no sound.
"""

import contextlib
import ctypes
import functools
import time
from pathlib import Path

from synth.engine.live.callback import ErrorFilter, filter_error
from synth.host.native import native_code
from synth.host.system_clock import function_address
from synth.jit.structs import address_of
from synth.live.quiet import glibc, printing_to
from synth.live.threads import Stopwatch, keep_for_ever

_COMPLAINTS_OF_A_LOOP, _FIRST_LOOK_S, _LONGEST_WAIT_S = 100, 0.01, 1.0
_UNBUFFERED = 2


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
    return state, stream


def _uses_pipewire() -> bool:
    with contextlib.suppress(OSError):
        return b"libasound_module_pcm_pipewire" in Path("/proc/self/maps").read_bytes()
    return False


class LoopBreaker:
    """For one stream. It needs glibc, and does nothing elsewhere."""

    def __init__(self) -> None:
        self._watching: contextlib.ExitStack | None = None
        self._always_watches, self._seen, self._has_looped = _uses_pipewire(), 0, False
        self.is_looping(is_idle=False)

    def is_looping(self, is_idle: bool) -> bool:
        if not (system := glibc()):
            return False
        if not (is_idle or self._always_watches):
            self._stop_watching()
            return False
        state, stream = _filter(system)
        if not self._watching:
            self._watching, self._seen = contextlib.ExitStack(), state.complaints
            self._watching.enter_context(printing_to(system, stream))
        before, self._seen = self._seen, state.complaints
        self._has_looped |= is_idle and self._seen - before >= _COMPLAINTS_OF_A_LOOP
        return self._has_looped

    def _stop_watching(self) -> None:
        watching, self._watching = self._watching, None
        if watching:
            watching.close()

    def break_loop(self) -> None:
        """A thread that is stuck can then be cancelled, at its next write to an ordinary stream."""
        if system := glibc():
            state, stream = _filter(system)
            with printing_to(system, stream):
                before = state.complaints
                time.sleep(_FIRST_LOOK_S)
                if self._has_looped or state.complaints - before >= _COMPLAINTS_OF_A_LOOP:
                    state.allows_cancelling = True
                    enough, waited = state.complaints + 2, Stopwatch()
                    while state.complaints < enough and waited.read() < _LONGEST_WAIT_S:
                        time.sleep(0.001)
                    state.allows_cancelling = False
        self._stop_watching()
