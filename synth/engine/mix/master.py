"""The sum of the buses: the sends' returns, the DC blocker and the limiter."""

import math

from synth.dsp.master import block_dc, is_at_rest, limit
from synth.engine.mix.sends import are_sends_awake, begin_sends_frame, run_sends, silence_sends
from synth.engine.mix.volume import aim_volume, apply_volume
from synth.engine.state.engine import Engine
from synth.jit import LANES, kernel
from synth.jit.primitives import copy, load, store

MUTE_NONE, MUTE_WANTED, MUTE_FADING = range(3)


@kernel
def _mute_tails(engine: Engine) -> None:
    """Once all-sound-off has faded the last voice, the tails and the DC blocker's follow."""
    if engine.tail_mute == MUTE_FADING:
        silence_sends(engine)
        engine.dc_blocker.left = engine.dc_blocker.right = 0.0
        engine.tail_mute = MUTE_NONE
    elif engine.tail_mute == MUTE_WANTED and engine.playing_count > 0:
        engine.tail_mute = MUTE_NONE
    elif engine.tail_mute == MUTE_WANTED and engine.active_count == 0:
        engine.tail_mute = MUTE_FADING


@kernel
def begin_master_frame(engine: Engine) -> None:
    aim_volume(engine)
    _mute_tails(engine)
    begin_sends_frame(engine)
    engine.is_idle = (
        engine.buses is None
        and not are_sends_awake(engine)
        and is_at_rest(engine.dc_blocker, engine.limiter)
        and is_at_rest(engine.dc_blocker, engine.mono_limiter)
    )


@kernel
def run_master(engine: Engine) -> None:
    scratch, span = engine.scratch, engine.span
    master, mono = scratch.master, scratch.mono
    dry = scratch.dry
    if engine.tail_mute == MUTE_FADING:
        copy(dry, master)
    run_sends(engine)
    block_dc(engine.dc_blocker, master, span)
    if engine.tail_mute == MUTE_FADING:
        for i in range(span.count):
            master.left[i] += (dry.left[i] - master.left[i]) * span.progress[i]
            master.right[i] += (dry.right[i] - master.right[i]) * span.progress[i]
    apply_volume(engine, master)
    for i in range(0, span.count, LANES):
        store(mono, i, (load(master.left, i) + load(master.right, i)) * math.sqrt(0.5))
    if not engine.bypasses_limiter:
        limit(engine.mono_limiter, mono, mono, span)
        limit(engine.limiter, master.left, master.right, span)
