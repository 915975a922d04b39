"""The shared delay and reverb. They sleep when they have rung out, and cost nothing then."""

from synth.dsp.delay import run_delay, silence_delay, wake_delay
from synth.dsp.reverb import LONGEST_SILENT_GAP_S, aim_reverb, run_reverb, silence_reverb
from synth.dsp.stereo import Stereo, add_ramped, end_frame, listen
from synth.engine.state import Engine, Send, Strip
from synth.jit import kernel
from synth.jit.memory import clear, copy
from synth.jit.structs import address_of, bytes_in


@kernel
def feed(engine: Engine, send: Send, strip: Strip, audio: Stereo, start: float, end: float) -> None:
    if start > 0.0 or end > 0.0:
        if not send.is_fed:
            clear(address_of(send.audio), bytes_in(send.audio))
        send.is_fed = True
        send.is_fed_by_rig |= strip.rig is strip.channel.rig
        add_ramped(send.audio, audio, start, end, engine.span)


@kernel
def _read_settings(engine: Engine) -> None:
    """Each effect follows the first part that sends to it. With none, a tail keeps its settings."""
    room, rig = engine.room, engine.rig
    if room.delay_send.is_fed_by_rig:
        copy(room.delay_settings, rig.parts[0].controls.delay)
    if room.reverb_send.is_fed_by_rig:
        copy(room.reverb_settings, rig.parts[0].controls.reverb)
    for index in range(rig.part_count - 1, -1, -1):
        controls = rig.parts[index].controls
        if controls.delay.mix > 0.0:
            copy(room.delay_settings, controls.delay)
        if controls.reverb.mix > 0.0:
            copy(room.reverb_settings, controls.reverb)


@kernel
def _end_frame(engine: Engine, send: Send, longest_gap: float) -> None:
    if send.tail.is_heard:
        engine.last_sound_at = engine.span.clock
    end_frame(send.tail, engine.span.frame_size)
    send.is_awake &= send.tail.quiet_samples < longest_gap
    send.is_fed_by_rig = False


@kernel
def begin_room_frame(engine: Engine) -> None:
    room, span = engine.room, engine.span
    if not (room.delay_send.is_awake or room.reverb_send.is_awake):
        return
    _read_settings(engine)
    # The whole line must have gone quiet, or a longer time would bring old echoes back.
    _end_frame(engine, room.delay_send, room.delay.size)
    _end_frame(engine, room.reverb_send, LONGEST_SILENT_GAP_S * span.sample_rate)
    if room.reverb_send.is_awake:
        aim_reverb(room.reverb, room.reverb_settings, False, span)


@kernel
def is_room_ringing(engine: Engine) -> bool:
    delay = engine.room.delay_send
    longest_tap = max(engine.room.delay.tap, engine.room.delay.next_tap)
    may_echo = delay.tail.is_heard or delay.tail.quiet_samples <= longest_tap
    return engine.room.reverb_send.is_awake or (delay.is_awake and may_echo)


@kernel
def silence_room(engine: Engine) -> None:
    room = engine.room
    if room.delay_send.is_awake:
        silence_delay(room.delay)
    if room.reverb_send.is_awake:
        silence_reverb(room.reverb)
    room.delay_send.is_awake = room.reverb_send.is_awake = False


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
def run_room(engine: Engine) -> None:
    room, span = engine.room, engine.span
    if room.delay_send.is_fed or room.delay_send.is_awake:
        if _prepare(engine, room.delay_send):
            wake_delay(room.delay, room.delay_settings, span.sample_rate)
        run_delay(room.delay, room.delay_settings, room.delay_send.audio, span)
        if not _return_to_master(engine, room.delay_send):
            silence_delay(room.delay)
    if room.reverb_send.is_fed or room.reverb_send.is_awake:
        if _prepare(engine, room.reverb_send):
            aim_reverb(room.reverb, room.reverb_settings, True, span)
        run_reverb(room.reverb, room.reverb_send.audio, span)
        if not _return_to_master(engine, room.reverb_send):
            silence_reverb(room.reverb)
