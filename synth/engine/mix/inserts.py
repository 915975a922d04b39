"""A bus's own effects, and its way on to the master and the sends."""

from synth.dsp.chorus import LONGEST_CHORUS_S, aim_chorus, run_chorus
from synth.dsp.phaser import aim_phaser, run_phaser
from synth.dsp.stereo import Stereo, add_ramped, listen
from synth.engine.mix.sends import feed
from synth.engine.state.channels import Bus
from synth.engine.state.engine import Engine
from synth.jit import inline, kernel


@inline
def has_inserts(bus: Bus) -> bool:
    return bus.inserts.chorus.is_running or bus.inserts.phaser.is_running


@kernel
def aim_inserts(engine: Engine, bus: Bus) -> None:
    if bus.before.chorus.mix > 0.0 or bus.now.chorus.mix > 0.0:
        aim_chorus(bus.inserts.chorus, bus.now.chorus, engine.span)
    else:
        bus.inserts.chorus.is_running = False
    if bus.before.phaser.mix > 0.0 or bus.now.phaser.mix > 0.0:
        aim_phaser(bus.inserts.phaser, bus.now.phaser, engine.span)
    else:
        bus.inserts.phaser.is_running = False


@kernel
def has_rung_out(engine: Engine, bus: Bus) -> bool:
    if not has_inserts(bus) or bus.is_fading_out:
        return True
    bus.is_fading_out = bus.is_silenced
    return bus.inserts.tail.quiet_samples > LONGEST_CHORUS_S * engine.span.sample_rate


@kernel
def mix_bus(engine: Engine, bus: Bus, audio: Stereo) -> None:
    scratch, span, before, now = engine.scratch, engine.span, bus.before, bus.now
    if bus.inserts.chorus.is_running:
        run_chorus(bus.inserts.chorus, before.chorus, now.chorus, audio, span)
    if bus.inserts.phaser.is_running:
        run_phaser(bus.inserts.phaser, before.phaser, now.phaser, audio, span)
    if not listen(bus.inserts.tail, audio, span.count):
        engine.faults += 1
        bus.inserts.chorus.is_running = bus.inserts.phaser.is_running = False
        return
    end = 0.0 if bus.is_fading_out else 1.0
    add_ramped(scratch.master, audio, 1.0, end, span)
    feed(engine, engine.sends.delay_send, bus, audio, before.delay.mix, now.delay.mix * end)
    feed(engine, engine.sends.reverb_send, bus, audio, before.reverb.mix, now.reverb.mix * end)
