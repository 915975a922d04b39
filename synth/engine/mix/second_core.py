"""Shares the buses between two cores, if there is a second. Live play has none, since this waits.

The first core works from the front of the list and the second from the back, until they meet. The
buses are mixed afterwards, in their order, so the samples are the same whichever core took which.
"""

from synth.engine.mix.bus import aim_bus, run_bus
from synth.engine.state.channels import Bus
from synth.engine.state.engine import Engine, SecondCore
from synth.engine.system_clock import SystemClock, now_ns, sleep_ns
from synth.jit import entry, inline, kernel
from synth.jit.primitives import (
    acquire,
    copy,
    exchange,
    flush_denormals,
    release,
    restore_float_mode,
)

NO_OFFER, OFFERED, DISMISSED = range(3)
_SPIN_NS, _NAP_NS = 300_000, 100_000
# A wait this long means that other programs want the core, which is then left to them for a time.
_STALL_NS, _TASKS_TO_REST = 1_500_000, 4000


@inline
def _pause(clock: SystemClock, since_ns: int) -> None:
    if now_ns(clock) - since_ns > _SPIN_NS:
        sleep_ns(clock, _NAP_NS)


@kernel
def _work_on(engine: Engine, bus: Bus, is_aiming: bool) -> None:
    if is_aiming:
        aim_bus(engine, bus)
    else:
        run_bus(engine, bus)


@kernel
def _run_buses(engine: Engine, core: SecondCore, place: int, step: int) -> None:
    while 0 <= place < core.bus_count and exchange(core.buses[place].turn, core.turn) != core.turn:
        _work_on(engine, core.buses[place], core.is_aiming)
        place += step


@kernel
def _await_second_core(engine: Engine, core: SecondCore) -> None:
    core.tasks_taken += 1
    since_ns = now_ns(core.own_clock)
    while acquire(core.tasks_done) != core.tasks_taken:
        _pause(core.own_clock, since_ns)
    if now_ns(core.own_clock) - since_ns > _STALL_NS:
        core.tasks_to_rest = _TASKS_TO_REST
    engine.last_sound_at = max(engine.last_sound_at, core.engine.last_sound_at)
    engine.faults, core.engine.faults = engine.faults + core.engine.faults, 0


@kernel
def _share(engine: Engine, core: SecondCore) -> None:
    core.turn, core.bus_count = core.turn + 1, 0
    bus = engine.buses
    while bus is not None:
        core.buses[core.bus_count], bus = bus, bus.next
        core.bus_count += 1
    core.tasks_to_rest = max(core.tasks_to_rest - 1, 0)
    is_offered = core.bus_count > 1 and core.tasks_to_rest == 0
    if is_offered:
        copy(core.engine.span, engine.span)
        core.engine.last_sound_at = engine.last_sound_at
        release(core.offer, OFFERED)
    _run_buses(engine, core, 0, 1)
    if is_offered and exchange(core.offer, NO_OFFER) != OFFERED:
        _await_second_core(engine, core)


@kernel
def work_on_buses(engine: Engine, is_aiming: bool) -> None:
    """Aim each for a frame, or run each for a span."""
    bus, core = engine.buses, engine.second_core
    if core is not None:
        core.is_aiming = is_aiming
        _share(engine, core)
        return
    while bus is not None:
        _work_on(engine, bus, is_aiming)
        bus = bus.next


@entry
def run_second_core(core: SecondCore) -> None:
    """Until it is dismissed, which happens only between two renders."""
    float_mode, since_ns = flush_denormals(), now_ns(core.clock)
    offer = NO_OFFER
    while offer != DISMISSED:
        offer = exchange(core.offer, NO_OFFER) if acquire(core.offer) != NO_OFFER else NO_OFFER
        if offer == OFFERED:
            _run_buses(core.engine, core, core.bus_count - 1, -1)
            release(core.tasks_done, core.tasks_done[0] + 1)
            since_ns = now_ns(core.clock)
        elif offer == NO_OFFER:
            _pause(core.clock, since_ns)
    restore_float_mode(float_mode)
