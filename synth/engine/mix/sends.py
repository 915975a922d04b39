"""The shared delay and reverb. They sleep when they have rung out, and cost nothing then."""

from synth.dsp.delay import run_delay, silence_delay, wake_delay
from synth.dsp.reverb import LONGEST_SILENT_GAP_S, aim_reverb, run_reverb, silence_reverb
from synth.dsp.stereo import Stereo, add_ramped, end_frame, listen
from synth.engine.state.channels import Bus
from synth.engine.state.effects import Send
from synth.engine.state.engine import Engine
from synth.jit import kernel
from synth.jit.memory import clear, copy
from synth.jit.structs import address_of, bytes_in


@kernel
def feed(engine: Engine, send: Send, bus: Bus, audio: Stereo, start: float, end: float) -> None:
    if start > 0.0 or end > 0.0:
        if not send.is_fed:
            clear(address_of(send.audio), bytes_in(send.audio))
        send.is_fed = True
        send.is_fed_by_present_sound |= bus.sound is bus.channel.sound
        add_ramped(send.audio, audio, start, end, engine.span)


@kernel
def _read_settings(engine: Engine) -> None:
    """Each effect follows the first part that sends to it. With none, a tail keeps its settings."""
    sends, sound = engine.sends, engine.sound
    if sends.delay_send.is_fed_by_present_sound:
        copy(sends.delay_settings, sound.parts[0].controls.delay)
    if sends.reverb_send.is_fed_by_present_sound:
        copy(sends.reverb_settings, sound.parts[0].controls.reverb)
    for index in range(sound.part_count - 1, -1, -1):
        controls = sound.parts[index].controls
        if controls.delay.mix > 0.0:
            copy(sends.delay_settings, controls.delay)
        if controls.reverb.mix > 0.0:
            copy(sends.reverb_settings, controls.reverb)


@kernel
def _end_frame(engine: Engine, send: Send, longest_gap: float) -> None:
    if send.tail.is_heard:
        engine.last_sound_at = engine.span.clock
    end_frame(send.tail, engine.span.frame_size)
    send.is_awake &= send.tail.quiet_samples < longest_gap
    send.is_fed_by_present_sound = False


@kernel
def begin_sends_frame(engine: Engine) -> None:
    sends, span = engine.sends, engine.span
    if not (sends.delay_send.is_awake or sends.reverb_send.is_awake):
        return
    _read_settings(engine)
    # The whole line must have gone quiet, or a longer time would bring old echoes back.
    _end_frame(engine, sends.delay_send, sends.delay.size)
    _end_frame(engine, sends.reverb_send, LONGEST_SILENT_GAP_S * span.sample_rate)
    if sends.reverb_send.is_awake:
        aim_reverb(sends.reverb, sends.reverb_settings, False, span)


@kernel
def are_sends_ringing(engine: Engine) -> bool:
    delay = engine.sends.delay_send
    longest_tap = max(engine.sends.delay.tap, engine.sends.delay.next_tap)
    may_echo = delay.tail.is_heard or delay.tail.quiet_samples <= longest_tap
    return engine.sends.reverb_send.is_awake or (delay.is_awake and may_echo)


@kernel
def silence_sends(engine: Engine) -> None:
    sends = engine.sends
    if sends.delay_send.is_awake:
        silence_delay(sends.delay)
    if sends.reverb_send.is_awake:
        silence_reverb(sends.reverb)
    sends.delay_send.is_awake = sends.reverb_send.is_awake = False


@kernel
def _prepare(engine: Engine, send: Send) -> bool:
    """Ready the effect's input. Returns whether the effect has just been woken."""
    is_waking = not send.is_awake
    if is_waking:
        _read_settings(engine)
        send.is_awake, send.tail.quiet_samples = True, 0
    if not send.is_fed:
        clear(address_of(send.audio), bytes_in(send.audio))
    send.is_fed = False
    listen(send.tail, send.audio, engine.span.count)
    return is_waking


@kernel
def _return_to_master(engine: Engine, send: Send) -> bool:
    """Returns False, and adds nothing, if the effect has gone wrong."""
    if listen(send.tail, send.audio, engine.span.count):
        add_ramped(engine.scratch.master, send.audio, 1.0, 1.0, engine.span)
        return True
    engine.faults += 1
    send.is_awake = False
    return False


@kernel
def run_sends(engine: Engine) -> None:
    sends, span = engine.sends, engine.span
    if sends.delay_send.is_fed or sends.delay_send.is_awake:
        if _prepare(engine, sends.delay_send):
            wake_delay(sends.delay, sends.delay_settings, span.sample_rate)
        run_delay(sends.delay, sends.delay_settings, sends.delay_send.audio, span)
        if not _return_to_master(engine, sends.delay_send):
            silence_delay(sends.delay)
    if sends.reverb_send.is_fed or sends.reverb_send.is_awake:
        if _prepare(engine, sends.reverb_send):
            aim_reverb(sends.reverb, sends.reverb_settings, True, span)
        run_reverb(sends.reverb, sends.reverb_send.audio, span)
        if not _return_to_master(engine, sends.reverb_send):
            silence_reverb(sends.reverb)
