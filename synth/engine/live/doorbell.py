"""How the audio thread tells Python's service thread that there is work."""

from typing import Annotated

from synth.engine.events import waiting_in
from synth.engine.state.engine import Engine
from synth.engine.system_clock import SystemClock, now_ns, sleep_ns
from synth.jit import Array, Struct, entry, kernel
from synth.jit.primitives import acquire, call, exchange
from synth.jit.structs import address_of

_POLL_NS = 1_000_000


class Doorbell(Struct):
    is_rung: Annotated[Array[int], 1]
    wants_echoes: Annotated[Array[int], 1]  # Otherwise it rings only for a question.
    questions: int
    post: int  # `sem_post`, which neither waits nor takes a lock; 0 where there is none
    semaphore: Annotated[Array[int], 8]


@entry
def ring_doorbell(bell: Doorbell) -> None:
    if exchange(bell.is_rung, 1) == 0 and bell.post != 0:
        call(bell.post, address_of(bell.semaphore))


@kernel
def ring_if_needed(bell: Doorbell, engine: Engine) -> None:
    asked = engine.questions.count[0]
    if asked != bell.questions or (acquire(bell.wants_echoes) and waiting_in(engine.echoes) > 0):
        bell.questions = asked
        ring_doorbell(bell)


@entry
def poll_doorbell(bell: Doorbell, clock: SystemClock, limit_ns: int) -> None:
    """In place of the semaphore, and without the GIL."""
    deadline_ns = now_ns(clock) + limit_ns
    while acquire(bell.is_rung) == 0 and now_ns(clock) < deadline_ns:
        sleep_ns(clock, _POLL_NS)
