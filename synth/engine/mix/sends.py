"""The shared delay and reverb. They sleep when they have rung out, and cost nothing then.

There are several pairs, so that the tail of a sound that has been left rings on as it was.
"""

from synth.dsp.delay import run_delay, wake_delay
from synth.dsp.reverb import aim_reverb, longest_gap, run_reverb, silence_reverb
from synth.dsp.stereo import Stereo, add_ramped, end_frame, listen
from synth.dsp.tapped_line import reach_of
from synth.engine.state.channels import CHANNELS, PORTS, UNSET, Bus, PartState
from synth.engine.state.controls import Controls
from synth.engine.state.effects import Send, Sends
from synth.engine.state.engine import SENDS, Engine
from synth.jit import inline, kernel
from synth.jit.primitives import clear, copy
from synth.jit.structs import address_of, bytes_in
from synth.patch.table.effects import DELAY_SYNCS
from synth.patch.table.rows import NOTE_VALUES

_DELAY_BEATS = tuple(float(NOTE_VALUES.get(name, 0)) for name in DELAY_SYNCS)
_JITTER = 0.001


@kernel
def _feed(engine: Engine, send: Send, bus: Bus, audio: Stereo, start: float, end: float) -> None:
    if start > 0.0 or end > 0.0:
        if not send.is_fed:
            clear(address_of(send.audio), bytes_in(send.audio))
        send.is_fed = True
        send.is_fed_by_present_sound |= bus.sound is bus.channel.sound
        add_ramped(send.audio, audio, start, end, engine.span)


@kernel
def feed_sends(engine: Engine, bus: Bus, audio: Stereo, end: float) -> None:
    """The sends fall to `end` of themselves over the frame."""
    own, before, now = bus.sends, bus.inserts.before, bus.inserts.now
    sends = engine.sends if own is None else own
    # A patch that has been left may wake an effect which no present part has settings for.
    if not (sends.delay_send.is_awake or sends.delay_send.is_fed):
        copy(sends.delay_settings, bus.part.controls.delay)
    if not (sends.reverb_send.is_awake or sends.reverb_send.is_fed):
        copy(sends.reverb_settings, bus.part.controls.reverb)
    _feed(engine, sends.delay_send, bus, audio, before.delay.mix, now.delay.mix * end)
    _feed(engine, sends.reverb_send, bus, audio, before.reverb.mix, now.reverb.mix * end)


@kernel
def _settings_of(engine: Engine, part: PartState) -> Controls:
    """With its routings, as they stand on the channel that played last."""
    settings, order = part.controls, 0
    bus = engine.buses if part.shape.matrix.moves_sends else None
    while bus is not None:
        if bus.part is part and not bus.is_detached and bus.inserts.modulators.newest_order > order:
            settings, order = bus.inserts.now, bus.inserts.modulators.newest_order
        bus = bus.next
    return settings


@kernel
def _read_settings(engine: Engine) -> None:
    """Each effect follows the first part that sends to it. With none, a tail keeps its settings."""
    sends, sound, span = engine.sends, engine.sound, engine.span
    delay_part = 0 if sends.delay_send.is_fed_by_present_sound else UNSET
    reverb_part = 0 if sends.reverb_send.is_fed_by_present_sound else UNSET
    for index in range(sound.part_count - 1, -1, -1):
        part = sound.parts[index]
        if part.controls.delay.mix > 0.0 or part.shape.matrix.may_feed_delay:
            delay_part = index
        if part.controls.reverb.mix > 0.0 or part.shape.matrix.may_feed_reverb:
            reverb_part = index
    if reverb_part != UNSET:
        copy(sends.reverb_settings, _settings_of(engine, sound.parts[reverb_part]).reverb)
    delay, last_time_s = sends.delay_settings, sends.delay_settings.time_s
    if delay_part != UNSET:
        part = sound.parts[delay_part]
        copy(delay, _settings_of(engine, part).delay)
        delay.mode, delay.sync = part.controls.delay.mode, part.controls.delay.sync
    if delay.sync > 0.0:
        time_s = _DELAY_BEATS[int(delay.sync)] / (span.beats_per_sample * span.sample_rate)
        # A clock's jitter would otherwise keep two taps crossfading for ever.
        is_near = sends.delay_send.is_awake and abs(time_s - last_time_s) < _JITTER * time_s
        delay.time_s = last_time_s if is_near else time_s


@kernel
def _end_frame(engine: Engine, send: Send, quiet_samples: float) -> None:
    if send.tail.is_heard:
        engine.last_sound_at = engine.span.clock
    end_frame(send.tail, engine.span.frame_size)
    send.is_awake &= send.tail.quiet_samples <= quiet_samples
    send.is_fed_by_present_sound = False


@inline
def _is_awake(sends: Sends) -> bool:
    return sends.delay_send.is_awake or sends.reverb_send.is_awake


@kernel
def are_sends_awake(engine: Engine) -> bool:
    is_awake = False
    for index in range(SENDS):
        is_awake |= _is_awake(engine.all_sends[index])
    return is_awake


@kernel
def begin_sends_frame(engine: Engine) -> None:
    if _is_awake(engine.sends):
        _read_settings(engine)
    for index in range(SENDS):
        sends, span = engine.all_sends[index], engine.span
        if not _is_awake(sends):
            continue
        _end_frame(engine, sends.delay_send, reach_of(sends.delay.line) + span.frame_size)
        # The whole of each line must have gone quiet, or the next note would bring old sound back.
        gap = longest_gap(sends.reverb, span.sample_rate)
        _end_frame(engine, sends.reverb_send, gap + sends.reverb.line_size)
        if sends.reverb_send.is_awake:
            aim_reverb(sends.reverb, sends.reverb_settings, False, span)


@kernel
def are_sends_ringing(engine: Engine) -> bool:
    may_ring = False
    for index in range(SENDS):
        sends = engine.all_sends[index]
        tail, gap = sends.reverb_send.tail, longest_gap(sends.reverb, engine.span.sample_rate)
        may_ring |= sends.reverb_send.is_awake and (tail.is_heard or tail.quiet_samples < gap)
        may_ring |= sends.delay_send.is_awake
    return may_ring


@kernel
def silence_sends(engine: Engine) -> None:
    for index in range(SENDS):
        sends = engine.all_sends[index]
        if sends.reverb_send.is_awake:
            silence_reverb(sends.reverb)
        sends.delay_send.is_awake = sends.reverb_send.is_awake = False


@kernel
def leave_sends(engine: Engine) -> None:
    """The player's sound changes. With no pair quiet, the oldest tail takes the new settings."""
    old, bus = engine.sends, engine.buses
    old.left_at = engine.span.clock + 1
    for index in range(SENDS):
        if not _is_awake(engine.all_sends[index]):
            engine.all_sends[index].left_at = 0
    while bus is not None:
        if bus.sends is None and bus.channel.index < PORTS * CHANNELS:
            bus.sends = old
        own = bus.sends
        if own is not None and own.left_at == 0:  # its notes may still wake it
            own.left_at = 1
        bus = bus.next
    for index in range(SENDS):
        if engine.all_sends[index].left_at < engine.sends.left_at:
            engine.sends = engine.all_sends[index]


@kernel
def _prepare(engine: Engine, sends: Sends, send: Send) -> bool:
    """Ready the effect's input. Returns whether the effect has just been woken."""
    is_waking = not send.is_awake
    if is_waking and sends is engine.sends:
        _read_settings(engine)
    if is_waking:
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
def _run(engine: Engine, sends: Sends) -> None:
    span = engine.span
    if sends.delay_send.is_fed or sends.delay_send.is_awake:
        if _prepare(engine, sends, sends.delay_send):
            wake_delay(sends.delay, sends.delay_settings, span.sample_rate)
        run_delay(sends.delay, sends.delay_settings, sends.delay_send.audio, span)
        _return_to_master(engine, sends.delay_send)
    if sends.reverb_send.is_fed or sends.reverb_send.is_awake:
        if _prepare(engine, sends, sends.reverb_send):
            aim_reverb(sends.reverb, sends.reverb_settings, True, span)
        run_reverb(sends.reverb, sends.reverb_send.audio, span)
        if not _return_to_master(engine, sends.reverb_send):
            silence_reverb(sends.reverb)


@kernel
def run_sends(engine: Engine) -> None:
    for index in range(SENDS):
        _run(engine, engine.all_sends[index])
