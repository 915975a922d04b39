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
from synth.host.changes import GiveSysex, Reset
from synth.host.instrument import Instrument
from synth.host.journal.midi_state import Message
from synth.host.scheduler import Messages
from synth.host.timeline import Timeline

_RESET_NOTES = {"system": SILENCE_NOTES, "song": SPARE_NOTES}


def _bank_controllers(instrument: Instrument) -> list[int]:
    has_variations = instrument.general_midi and instrument.general_midi.has_variations
    return [BANK, BANK_FINE] if has_variations else [BANK]


def _controllers_for_python(instrument: Instrument) -> list[int]:
    knobs = (knob for part in instrument.parts_in_use() for knob in part.knobs.items())
    return [*_bank_controllers(instrument), *(cc for cc, name in knobs if name not in SLOTS)]


def are_answered(instruments: Iterable[Instrument], messages: Messages) -> NDArray[np.bool_]:
    """Which of the messages `answer` must be told of."""
    is_watched = np.zeros(256, bool)
    for instrument in instruments:
        is_watched[_controllers_for_python(instrument)] = True
    kinds = messages[:, 0] & 0xF0
    return np.asarray((kinds == PROGRAM) | ((kinds == CONTROL) & is_watched[messages[:, 1]]))


def answer(timeline: Timeline, time: int, message: Message, is_by_song: bool) -> None:
    """A program change only counts here in General MIDI."""
    status, data1, data2, port = message
    channel = port % PORTS * CHANNELS + (status & 0x0F)

    def edit(draft: Instrument) -> None:
        if status & 0xF0 == PROGRAM:
            draft.change_programs(lambda general_midi: general_midi.select(channel, data1))
        elif draft.general_midi and data1 in _bank_controllers(draft):
            draft.change_programs(lambda gm: gm.select_bank(channel, data1, data2))
        else:
            draft.turn(channel, data1, data2, is_by_song)

    if status & 0xF0 == PROGRAM or data1 in _controllers_for_python(timeline.at(time)):
        timeline.add(time, edit)


def reset(timeline: Timeline, time: int, kind: str) -> None:
    """Of all its ports: a "system" reset, or the gentle one between a "song" and the next."""
    timeline.record(time, Reset(kind))
    _reset_ports(timeline, time, range(PORTS), _RESET_NOTES[kind], "none")


def _reset_ports(
    timeline: Timeline, time: int, ports: range, notes: int, standard: Standard
) -> None:
    for port in ports:
        port += timeline.number * PORTS
        timeline.scheduler.send(time, RESET, ALL_CHANNELS, port=port, data1=notes, data2=True)
    channels = range(ports.start * CHANNELS, ports.stop * CHANNELS)
    timeline.add(time, lambda draft: draft.change_programs(lambda gm: gm.reset(channels, standard)))


def apply_sysex(timeline: Timeline, time: int, port: int, message: bytes) -> None:
    """Every SysEx goes into a take, whether or not it means anything here."""
    timeline.record(time, GiveSysex(port, message))
    if standard := reset_of(message):
        own_port = range(port % PORTS, port % PORTS + 1)
        _reset_ports(timeline, time, own_port, RELEASE_NOTES, standard)
    for setting in settings_of(message):
        _apply_setting(timeline, time, port, setting)


def _apply_setting(timeline: Timeline, time: int, port: int, setting: Setting) -> None:
    name, value, number, channel = setting.name, setting.value, setting.number, setting.channel or 0
    if name == "program":
        answer(timeline, time, (PROGRAM | channel, int(value), 0, port), True)
    elif name == "controller":
        timeline.scheduler.send_message(time, CONTROL | channel, number, int(value), port)
        answer(timeline, time, (CONTROL | channel, number, int(value), port), True)
    elif name == "drums":
        drums = port % PORTS * CHANNELS + channel, bool(value)
        timeline.add(time, lambda draft: draft.change_programs(lambda gm: gm.use_drums(*drums)))
    else:
        owner = InstrumentState if setting.channel is None else Channel
        channel += port * CHANNELS
        timeline.scheduler.send_number(
            time, owner, name, value, channel, number, setting.is_at_once
        )
