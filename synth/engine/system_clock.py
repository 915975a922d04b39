"""The system's monotonic clock, for kernels. Python and the audio thread stamp by the same one."""

from typing import Annotated

from synth.jit import Array, Struct, kernel
from synth.jit.primitives import call
from synth.jit.structs import address_of


class SystemClock(Struct):
    """One to a thread, since it holds the reading."""

    read: int
    sleep: int
    clock_id: int
    ticks_per_second: int  # on Windows; 0 elsewhere
    reading: Annotated[Array[int], 2]


@kernel
def now_ns(clock: SystemClock) -> int:
    if clock.ticks_per_second > 0:
        call(clock.read, address_of(clock.reading))
        return int(clock.reading[0] * (1e9 / clock.ticks_per_second))
    call(clock.read, clock.clock_id, address_of(clock.reading))
    return clock.reading[0] * 1_000_000_000 + clock.reading[1]


@kernel
def sleep_ns(clock: SystemClock, duration_ns: int) -> None:
    call(clock.sleep, duration_ns // (1_000_000 if clock.ticks_per_second > 0 else 1000))
