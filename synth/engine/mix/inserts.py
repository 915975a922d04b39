"""A bus's own effects, and its way on to the master and the sends."""

import math

from synth.dsp.body import aim_body, aim_strings, run_body, stop_body
from synth.dsp.chorus import LONGEST_CHORUS_S, aim_chorus, run_chorus
from synth.dsp.compressor import aim_compressor, is_compressing, run_compressor
from synth.dsp.distortion import aim_distortion, run_distortion
from synth.dsp.equaliser import aim_equaliser, run_equaliser
from synth.dsp.maths import at_least, clamp, quarter_sine
from synth.dsp.phaser import aim_phaser, run_phaser
from synth.dsp.rotary import aim_rotary, run_rotary
from synth.dsp.stereo import Stereo, add_ramped, by_side, listen
from synth.engine.mix.routings import keep_effect_settings, modulate_effects
from synth.engine.mix.sends import are_sends_ringing, feed_sends
from synth.engine.state.channels import Bus
from synth.engine.state.controls import Controls
from synth.engine.state.effects import Inserts
from synth.engine.state.engine import Engine
from synth.jit import Floats, inline, kernel
from synth.jit.vectors import floats

# The voices apply the part's gain and pan. The distortion and the compressor see through them, as
# if they came before the fader, down to this gain.
_LOWEST_FADER = 0.01


@inline
def has_inserts(bus: Bus) -> bool:
    """Whether one of its effects may still be ringing."""
    inserts = bus.inserts
    has_filter = inserts.distortion.is_running or inserts.equaliser.running_bands != 0
    has_filter |= inserts.body.kind != 0 or inserts.body.has_strings or inserts.rotary.is_running
    is_running = has_filter or inserts.chorus.is_running or inserts.phaser.is_running
    return is_running and not inserts.is_quiet


@kernel
def _stop(inserts: Inserts) -> None:
    inserts.chorus.is_running = inserts.phaser.is_running = inserts.compressor.is_running = False
    inserts.distortion.is_running, inserts.equaliser.running_bands = False, 0
    inserts.rotary.is_running = False
    stop_body(inserts.body)


@kernel
def _aim(engine: Engine, bus: Bus, is_silent: bool) -> None:
    inserts, span, before, now = bus.inserts, engine.span, bus.inserts.before, bus.inserts.now
    curve = int(bus.target.distortion.type)
    aim_distortion(inserts.distortion, now.distortion, curve, is_silent, span)
    aim_body(inserts.body, now.body, bus.part.shape.body, is_silent, span)
    aim_strings(inserts.body, now.body.sympathy, bus.channel.instrument.pitches, span)
    aim_equaliser(inserts.equaliser, before.eq, now.eq, span)
    aim_compressor(inserts.compressor, before.compressor, now.compressor)
    if before.rotary.mix > 0.0 or now.rotary.mix > 0.0:
        aim_rotary(inserts.rotary, now.rotary, is_silent, span)
    else:
        inserts.rotary.is_running = False
    if before.chorus.mix > 0.0 or now.chorus.mix > 0.0:
        aim_chorus(inserts.chorus, now.chorus, span)
    else:
        inserts.chorus.is_running = False
    if before.phaser.mix > 0.0 or now.phaser.mix > 0.0:
        aim_phaser(inserts.phaser, now.phaser, span)
    else:
        inserts.phaser.is_running = False


@kernel
def _start(engine: Engine, bus: Bus) -> None:
    """Once the first voice is aimed, so that routings from it hold from its first sample."""
    modulate_effects(engine, bus)
    keep_effect_settings(bus)
    _aim(engine, bus, True)
    bus.inserts.chorus.is_fading_in, bus.inserts.has_started = False, True


@inline
def start_inserts(engine: Engine, bus: Bus) -> None:
    """With its first voice, before that has taken any further step."""
    if not bus.inserts.has_started and bus.groups is not None:
        _start(engine, bus)


@kernel
def aim_inserts(engine: Engine, bus: Bus) -> None:
    bus.inserts.is_quiet &= bus.groups is None
    start_inserts(engine, bus)
    keep_effect_settings(bus)
    modulate_effects(engine, bus)
    if bus.inserts.has_started:
        _aim(engine, bus, False)


@kernel
def has_rung_out(engine: Engine, bus: Bus, is_decimating: bool) -> bool:
    """Whether a bus with no voice may go. One that moves a send's settings outlasts its tail."""
    inserts = bus.inserts
    if bus.is_fading_out:
        return True
    if bus.is_silenced:  # it fades over this frame, as the sends' tails do
        bus.is_fading_out = True
        return False
    inserts.is_quiet = inserts.tail.quiet_samples > LONGEST_CHORUS_S * engine.span.sample_rate
    if is_decimating or has_inserts(bus) or is_compressing(inserts.compressor):
        return False
    _stop(inserts)
    inserts.has_started = False
    moves_sends = bus.part.shape.matrix.moves_sends and bus.sound is engine.sound
    return not (moves_sends and are_sends_ringing(engine))


@kernel
def _fader(controls: Controls) -> Floats:
    half_pan = 0.5 * clamp(by_side(-controls.pan, controls.pan), -1.0, 1.0)
    gains = quarter_sine(0.5 + half_pan) * (math.sqrt(2.0) * controls.gain)
    return at_least(gains, floats(_LOWEST_FADER))


@kernel
def _run(engine: Engine, bus: Bus, audio: Stereo) -> None:
    inserts, span, before, now = bus.inserts, engine.span, bus.inserts.before, bus.inserts.now
    if now.gain != bus.now.gain or now.pan != bus.now.pan:  # a first note has settled them
        before.gain = now.gain = bus.now.gain
        before.pan = now.pan = bus.now.pan
    if inserts.distortion.is_running:
        faders, resampler = (_fader(before), _fader(now)), engine.resampler
        run_distortion(
            inserts.distortion, before.distortion, now.distortion, faders, resampler, audio, span
        )
    if inserts.body.kind != 0 or inserts.body.has_strings:
        run_body(inserts.body, audio, engine.scratch.wet, engine.scratch.resonators, span)
    if inserts.equaliser.running_bands != 0:
        run_equaliser(inserts.equaliser, audio, span)
    if inserts.compressor.is_running:
        gains = max(before.gain, _LOWEST_FADER), max(now.gain, _LOWEST_FADER)
        run_compressor(inserts.compressor, before.compressor, now.compressor, gains, audio, span)
    if inserts.rotary.is_running:
        run_rotary(inserts.rotary, before.rotary, now.rotary, audio, engine.scratch.wet, span)
    if inserts.chorus.is_running:
        run_chorus(inserts.chorus, before.chorus, now.chorus, audio, span)
    if inserts.phaser.is_running:
        run_phaser(inserts.phaser, before.phaser, now.phaser, audio, span)


@kernel
def run_inserts(engine: Engine, bus: Bus) -> None:
    inserts = bus.inserts
    bus.is_heard = inserts.has_started
    if bus.is_heard:
        _run(engine, bus, bus.audio)
        bus.is_heard = listen(inserts.tail, bus.audio, engine.span.count)
        if not bus.is_heard:
            engine.faults += 1
            _stop(inserts)


@kernel
def mix_bus(engine: Engine, bus: Bus) -> None:
    if bus.is_heard:
        end = 0.0 if bus.is_fading_out else 1.0
        add_ramped(engine.scratch.master, bus.audio, 1.0, end, engine.span)
        feed_sends(engine, bus, bus.audio, end)
