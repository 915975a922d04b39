"""Reduces a stretch of records to the few that lead to the same state."""

from collections.abc import Iterator
from typing import Any

from synth.engine.codes import NOTE_ON
from synth.host.changes import GiveSysex, Load, Reset, SetTempo, SoundChange
from synth.host.journal.midi_state import Message, MidiState, PortSysex
from synth.host.journal.records import Done, Played, Record, absorb, as_records


class CatchUp:
    def __init__(self) -> None:
        self._state = MidiState(is_mpe=False)
        self._done: dict[tuple[Any, ...], Done] = {}

    def add(self, record: Record) -> None:
        absorb(self._state, record)
        if isinstance(record, Played) or isinstance(record.change, GiveSysex | Reset):
            return
        _, change, instrument = record
        if isinstance(change, Load):
            self._done = {
                key: done
                for key, done in self._done.items()
                if done.instrument != instrument or not isinstance(done.change, SoundChange)
            }
        key = instrument, type(change), getattr(change, "part", 0), *getattr(change, "values", ())
        self._done.pop(key, None)
        self._done[key] = record

    def records(self, time: int, sample_rate: int, with_keys: bool) -> Iterator[Record]:
        for done_at, change, instrument in self._done.values():
            if isinstance(change, SetTempo):
                change = change.after((time - done_at) / sample_rate)
            yield Done(time, change, instrument)
        items = self._state.replay(with_hands=True)
        yield from as_records(time, (each for each in items if with_keys or not _is_note(each)))


def _is_note(item: Message | PortSysex) -> bool:
    return len(item) == 4 and item[0] & 0xF0 == NOTE_ON
