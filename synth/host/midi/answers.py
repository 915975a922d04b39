"""Does for a message what the engine cannot do without allocating: programs, SysEx and resets."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import BANK, BANK_FINE, CONTROL, PROGRAM
from synth.engine.dispatch import ALL_CHANNELS
from synth.engine.events import RELEASE_NOTES, RESET, SILENCE_NOTES, SPARE_NOTES
from synth.engine.state.channels import CHANNELS, PORTS, Channel, InstrumentState
from synth.engine.state.controls import SLOTS
from synth.formats.midi.sysex import Setting, Standard, reset_of, settings_of
from synth.host.instrument import Instrument
from synth.host.journal.midi_state import Message
from synth.host.journal.records import Journal
from synth.host.midi.patch_knobs import patch_knobs, turn_discrete
from synth.host.scheduler import Messages, Scheduler

_RESET_NOTES = {"system": SILENCE_NOTES, "song": SPARE_NOTES}


def are_answered(instruments: Iterable[Instrument], messages: Messages) -> NDArray[np.bool_]:
    """Which of the messages `answer` must be told of."""
    is_watched = np.zeros(256, bool)
    is_watched[[BANK, BANK_FINE]] = True
    for instrument in instruments:
        is_watched[[cc for cc, name, *_ in patch_knobs(instrument) if name not in SLOTS]] = True
    kinds = messages[:, 0] & 0xF0
    return np.asarray((kinds == PROGRAM) | ((kinds == CONTROL) & is_watched[messages[:, 1]]))


def answer(instrument: Instrument, time: int, message: Message, is_by_song: bool) -> None:
    """A program change only counts here in General MIDI."""
    status, data1, data2, port = message
    channel, general_midi = port % PORTS * CHANNELS + (status & 0x0F), instrument.general_midi
    if status & 0xF0 == PROGRAM:
        if general_midi:
            general_midi.select(channel, data1)
            instrument.follow_programs(time, [channel])
    elif general_midi and data1 == BANK:
        general_midi.select_bank(channel, data2)
    else:
        turn_discrete(instrument, time, channel, data1, data2, is_by_song)


def reset(scheduler: Scheduler, instrument: Instrument, time: int, kind: str) -> None:
    """Of all its ports: a "system" reset, or the gentle one between a "song" and the next."""
    instrument.mark(time, {"reset": kind})
    _reset_ports(scheduler, instrument, time, range(PORTS), _RESET_NOTES[kind], "none")


def _reset_ports(
    scheduler: Scheduler,
    instrument: Instrument,
    time: int,
    ports: range,
    notes: int,
    standard: Standard,
) -> None:
    for port in ports:
        port += instrument.first_port
        scheduler.send(time, RESET, ALL_CHANNELS, port=port, data1=notes, data2=True)
    if instrument.general_midi:
        channels = range(ports.start * CHANNELS, ports.stop * CHANNELS)
        instrument.general_midi.reset(channels, standard)
        instrument.follow_programs(time, channels)


def apply_sysex(
    scheduler: Scheduler,
    journal: Journal,
    instrument: Instrument,
    time: int,
    port: int,
    message: bytes,
) -> None:
    """Every SysEx goes into a take, whether or not it means anything here."""
    journal.add(time, {"sysex": message, "port": port})
    if standard := reset_of(message):
        own_port = range(port % PORTS, port % PORTS + 1)
        _reset_ports(scheduler, instrument, time, own_port, RELEASE_NOTES, standard)
    for setting in settings_of(message):
        _apply_setting(scheduler, instrument, time, port, setting)


def _apply_setting(
    scheduler: Scheduler, instrument: Instrument, time: int, port: int, setting: Setting
) -> None:
    name, value, number, channel = setting.name, setting.value, setting.number, setting.channel or 0
    if name == "program":
        answer(instrument, time, (PROGRAM | channel, int(value), 0, port), True)
    elif name == "controller":
        scheduler.send_message(time, CONTROL | channel, number, int(value), port)
        answer(instrument, time, (CONTROL | channel, number, int(value), port), True)
    elif name != "drums":
        owner = InstrumentState if setting.channel is None else Channel
        channel += port * CHANNELS
        scheduler.send_number(time, owner, name, value, channel, number, setting.is_at_once)
    elif instrument.general_midi:
        channel += port % PORTS * CHANNELS
        instrument.general_midi.use_drums(channel, bool(value))
        instrument.follow_programs(time, [channel])
