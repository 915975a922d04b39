"""All that has been played and done, each thing at the sample where the engine did it.

Takes are written from it. What MIDI cannot say is an *entry*, which becomes one of a take's marks.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import SYSTEM
from synth.engine.events import JUMP, MIDI, TEMPO, TURNED
from synth.engine.midi.knobs import MASTER_VOLUME_SLOT
from synth.engine.state.channels import PORTS
from synth.engine.state.controls import SLOT_NAMES
from synth.host.journal.midi_state import Message, MidiState, PortSysex
from synth.host.scheduler import Events, Messages, Scheduler, messages_of
from synth.patch.setup import Sound, copy_of_checked

Entry = dict[str, Any]  # its first key says what kind it is
SOUND_ENTRIES = ("load", "update", "set", "knobs")


class Played(NamedTuple):
    times: NDArray[np.int64]
    messages: Messages


class Done(NamedTuple):
    time: int
    entry: Entry


Record = Played | Done
Listener = Callable[[Record], None]


def ports_of(instrument: int) -> range:
    return range(instrument * PORTS, (instrument + 1) * PORTS)


class Journal:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self.listeners: list[Listener] = []
        self.state = MidiState(scheduler.is_mpe)
        scheduler.listeners.append(self._hear)

    def add(self, time: int, entry: Entry, instrument: int = 0) -> None:
        """A sound in the entry is copied now, and only made text if it is written."""
        if self.listeners or entry.keys() & {"sysex", "reset"}:
            kept = {
                name: copy_of_checked(value) if isinstance(value, Sound) else value
                for name, value in entry.items()
            } | ({"instrument": instrument} if instrument else {})
            self._scheduler.bookmark(time, lambda sample: self._tell(Done(sample, kept)))

    def _tell(self, record: Record) -> None:
        absorb(self.state, record)
        for listener in self.listeners:
            listener(record)

    def _hear(self, echoes: Events) -> None:
        kinds, start = echoes["kind"], 0
        is_message = (kinds == MIDI) & (echoes["status"] < SYSTEM)
        others = np.flatnonzero(((kinds == TURNED) | (kinds == TEMPO)) & bool(self.listeners))
        for index in [*others, len(echoes)]:
            if len(played := echoes[start:index][is_message[start:index]]):
                self._tell(Played(played["time"].copy(), messages_of(played)))
            if index < len(echoes):
                self._tell(Done(int(echoes["time"][index]), self._entry_for(echoes[index])))
            start = index + 1

    def _entry_for(self, echo: np.void) -> Entry:
        value, argument = float(echo["value"]), int(echo["argument"])
        if echo["kind"] == TEMPO:
            runs_s = argument / self._scheduler.sample_rate
            entry = {"tempo": value, "beats": float(echo["beats"]), "runs_s": runs_s}
            return entry | ({"jumps": True} if echo["data1"] == JUMP else {})
        if argument == MASTER_VOLUME_SLOT:
            return {"master": {"volume_db": value}}
        return {"set": {SLOT_NAMES[argument]: value}, "part": None}


def absorb(state: MidiState, record: Record) -> None:
    if isinstance(record, Played):
        for message in record.messages.tolist():
            state.hear(*message)
    elif "sysex" in record.entry:
        state.hear_sysex(record.entry["port"], record.entry["sysex"])
    elif "reset" in record.entry:
        ports = ports_of(record.entry.get("instrument", 0))
        state.reset(ports, lifts_keys=record.entry["reset"] == "system")


def as_records(time: int, items: Iterable[Message | PortSysex]) -> Iterator[Record]:
    for size, run in itertools.groupby(items, len):
        if size == 2:
            yield from (Done(time, {"sysex": each[1], "port": each[0]}) for each in run)
        else:
            messages = np.array(list(run), np.uint8)
            yield Played(np.full(len(messages), time), messages)
