"""The controllers that a patch gives to its own parameters: those under `[cc]`, and its macros'."""

from synth.engine.codes import CONTROL
from synth.engine.events import MIDI, SET
from synth.engine.state.channels import PORTS
from synth.engine.state.controls import SLOTS
from synth.host.instrument import Instrument
from synth.host.scheduler import Events
from synth.host.sounds import LoadedPart, LoadedSound, Turned
from synth.patch.table import PARAMETERS


def patch_knobs(instrument: Instrument) -> list[tuple[int, str, LoadedPart, LoadedSound]]:
    return [
        (number, name, part, sound)
        for sound in instrument.channels.sounds
        for part in sound.parts
        for number, name in part.structure.knobs.items()
    ]


def turn_discrete(
    instrument: Instrument, time: int, channel: int, cc: int, position: int, is_by_song: bool
) -> None:
    sound = instrument.channels.by_channel[channel]
    for number, part in enumerate(sound.parts):
        name = part.structure.knobs.get(cc)
        if name and name not in SLOTS and part.listens_on(channel):
            value = PARAMETERS[name].from_knob(position / 127)
            if value != part.patch[name]:
                turned = _turned(part, name, is_by_song)
                instrument.set_in_part(time, part, {name: value})
                instrument.mark(time, {"set": {name: value}, "part": number})
                part.turned[name], sound.is_edited = turned, True


def follow_continuous(instrument: Instrument, echoes: Events) -> None:
    """The engine has moved these values itself. Keep the patches in step."""
    is_turn = (echoes["kind"] == MIDI) & (echoes["status"] & 0xF0 == CONTROL)
    turns = echoes[is_turn & (echoes["port"] // PORTS == instrument.number)]
    last_turns = dict(zip(turns["data1"].tolist(), turns["is_from_song"].tolist(), strict=True))
    set_slots = set(echoes["argument"][echoes["kind"] == SET].tolist())
    for number, name, part, sound in patch_knobs(instrument) if last_turns or set_slots else ():
        is_touched = name in SLOTS and (number in last_turns or SLOTS[name] in set_slots)
        if is_touched and (value := part.engine_value(name)) != part.patch._values[name]:
            if number in last_turns:
                part.turned[name] = _turned(part, name, last_turns[number])
            part.patch._values[name], sound.is_edited = value, True


def _turned(part: LoadedPart, name: str, is_by_song: bool) -> Turned:
    """A song's turns go back to where the caller left the value."""
    earlier = part.turned.get(name)
    if earlier is None or (is_by_song and not earlier.is_by_song):
        return Turned(part.patch._values[name], is_by_song)
    return Turned(earlier.before, is_by_song)


def turn_back(instrument: Instrument, time: int, only_songs: bool) -> None:
    for sound in instrument.channels.sounds:
        for number, part in enumerate(sound.parts):
            changes = {
                name: turned.before
                for name, turned in part.turned.items()
                if turned.is_by_song or not only_songs
            }
            if changes:
                instrument.set_in_part(time, part, changes)
                instrument.mark(time, {"set": changes, "part": number})
