"""The controllers that a patch gives to its parameters, under `[cc]`."""

from synth.engine.codes import CONTROL
from synth.engine.events import MIDI, SET
from synth.engine.state.controls import SLOTS
from synth.host.instrument import Instrument
from synth.host.scheduler import Events
from synth.host.sounds import LoadedPart, changed
from synth.jit.structs import address_of
from synth.patch.table import PARAMETERS


def patch_knobs(instrument: Instrument) -> list[tuple[int, str, LoadedPart]]:
    parts = [part for sound in instrument.channels.sounds for part in sound.parts]
    return [(number, name, part) for part in parts for number, name in part.structure.knobs.items()]


def turn_discrete(instrument: Instrument, time: int, channel: int, cc: int, position: int) -> None:
    for number, part in enumerate(instrument.channels.by_channel[channel].parts):
        name = part.patch.cc.get(cc)
        if name and name not in SLOTS and part.listens_on(channel):
            value = PARAMETERS[name].from_knob(position / 127)
            if value != part.patch[name]:
                instrument.channels.edit(time, part, changed(part.patch, {name: value}), ())
                instrument.mark(time, lambda: {"set": {name: value}, "part": number})  # noqa: B023


def follow_continuous(instrument: Instrument, echoes: Events) -> None:
    """The engine has moved these values itself. Keep the patches in step."""
    for number, name, part in patch_knobs(instrument):
        if name not in SLOTS:
            continue
        is_turn = (echoes["kind"] == MIDI) & (echoes["status"] & 0xF0 == CONTROL)
        is_turn &= echoes["data1"] == number
        if part.zone.channel is not None:
            is_turn &= echoes["status"] & 0x0F == part.zone.channel - 1
        is_set = (echoes["kind"] == SET) & (echoes["argument"] == SLOTS[name])
        is_set &= echoes["part"] == address_of(part.struct)
        for last in echoes[is_turn | is_set][-1:]:
            if last["kind"] == MIDI:
                part.patch[name] = PARAMETERS[name].from_knob(last["data2"] / 127)
                instrument.sound.is_edited = True
            elif PARAMETERS[name].kind == "number":
                part.patch[name] = last["value"]
