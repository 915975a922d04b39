"""Boils a stretch of records down to the few that lead to the same state."""

from collections.abc import Iterator
from typing import Any

from synth.engine.codes import NOTE_ON
from synth.host.journal.midi_state import Message, MidiState, PortSysex
from synth.host.journal.records import SOUND_ENTRIES, Done, Played, Record, absorb, as_records


class CatchUp:
    def __init__(self) -> None:
        self._state = MidiState(is_mpe=False)
        self._entries: dict[tuple[Any, ...], Done] = {}

    def add(self, record: Record) -> None:
        absorb(self._state, record)
        if isinstance(record, Played) or record.entry.keys() & {"sysex", "reset"}:
            return
        entry = record.entry
        instrument, (kind, content) = entry.get("instrument", 0), next(iter(entry.items()))
        if kind == "load":
            self._entries = {
                key: done
                for key, done in self._entries.items()
                if key[0] != instrument or key[1] not in SOUND_ENTRIES
            }
        key = instrument, kind, entry.get("part"), *(content if isinstance(content, dict) else ())
        self._entries.pop(key, None)
        self._entries[key] = record

    def records(self, time: int, sample_rate: int, with_keys: bool) -> Iterator[Record]:
        for done in self._entries.values():
            entry = done.entry
            if "tempo" in entry:
                since_s = (time - done.time) / sample_rate
                beats = entry["beats"] + since_s * entry["tempo"] / 60
                entry = entry | {"beats": beats, "runs_s": max(entry["runs_s"] - since_s, 0)}
            yield Done(time, entry)
        items = self._state.replay(with_hands=True)
        yield from as_records(time, (each for each in items if with_keys or not _is_note(each)))


def _is_note(item: Message | PortSysex) -> bool:
    return len(item) == 4 and item[0] & 0xF0 == NOTE_ON
