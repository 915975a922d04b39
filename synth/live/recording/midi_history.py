"""The last ten minutes of playing, whether or not anyone was recording."""

import collections
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import cast

import numpy as np

from synth.engine.codes import ALL_NOTES_OFF, CONTROL, SOSTENUTO, SUSTAIN
from synth.engine.state.channels import CHANNELS
from synth.formats.midi.writer import MidiWriter
from synth.host.changes import Load
from synth.host.host import Host
from synth.host.journal.catch_up import CatchUp
from synth.host.journal.records import Done, Played, Record, as_records
from synth.host.songs.takes import header, opening, write_record
from synth.patch.setup import Sound, patches_of

_HISTORY_S = 600
# In messages, and what a mark and a patch weigh beside one.
_MOST_WEIGHT, _MARK_WEIGHT, _PATCH_WEIGHT = 4_000_000, 30, 800


def _weight(record: Record) -> int:
    if isinstance(record, Played):
        return len(record.times)
    sound = getattr(record.change, "sound", None)
    return _MARK_WEIGHT + _PATCH_WEIGHT * (
        len(patches_of(sound)) if isinstance(sound, Sound) else 0
    )


def _end_of(record: Record) -> int:
    return int(record.times[-1]) if isinstance(record, Played) else record.time


class History:
    """What is older is reduced to the state that it has left. It needs the host's lock."""

    def __init__(self, host: Host) -> None:
        self._host, self._rate = host, host.scheduler.sample_rate
        self._records: collections.deque[Record] = collections.deque()
        self._past, self._weight = CatchUp(), 0
        self._first_sound = host.timeline.now.source
        for record in opening(host, host.scheduler.clock):
            self._past.add(record)

    def follow_new_engine(self) -> None:
        """Its clock counts at another rate, and its keys and pedals are up."""
        rate = self._host.scheduler.sample_rate
        ratio, self._rate = rate / self._rate, rate
        if ratio == 1 or not self._records:
            return
        self._records = collections.deque(
            Played(np.rint(each.times * ratio).astype(np.int64), each.messages)
            if isinstance(each, Played)
            else each._replace(time=round(each.time * ratio))
            for each in self._records
        )
        lifts = itertools.product(range(CHANNELS), (SUSTAIN, SOSTENUTO, ALL_NOTES_OFF))
        messages = [(CONTROL | channel, number, 0, 0) for channel, number in lifts]
        self.hear(*as_records(self._host.scheduler.clock, messages))

    def hear(self, record: Record) -> None:
        self._weight += _weight(record)
        last = self._records[-1] if self._records else None
        # A record holds up to a second: an array for each few messages would be mostly overhead.
        if (
            isinstance(record, Played)
            and isinstance(last, Played)
            and _end_of(record) - last.times[0] < self._rate
        ):
            self._records.pop()
            record = Played(
                np.hstack([last.times, record.times]), np.vstack([last.messages, record.messages])
            )
        self._records.append(record)
        self._forget_before(_end_of(record))

    def _forget_before(self, clock: int) -> None:
        oldest, records = clock - _HISTORY_S * self._rate, self._records
        while records and (_end_of(records[0]) < oldest or self._weight > _MOST_WEIGHT):
            self._forget_one()

    def _forget_one(self) -> None:
        record = self._records.popleft()
        self._weight -= _weight(record)
        self._past.add(record)
        match record:
            case Done(_, Load(sound), 0):
                self._first_sound = sound

    def capture(self) -> Callable[[Path], None] | None:
        """Returns what writes it as a take, which needs no lock; None if nothing was played."""
        self._forget_before(self._host.scheduler.clock)
        while self._records and not isinstance(self._records[0], Played):
            self._forget_one()
        if not self._records:
            return None
        start, rate = int(cast(Played, self._records[0]).times[0]), self._rate
        first = header(self._host, start, self._first_sound)
        records = [*self._past.records(start, rate, with_keys=True), *self._records]

        def write(path: Path) -> None:
            writer = MidiWriter(path, rate)
            try:
                for record in (first, *records):
                    write_record(writer, start, record)
            finally:
                writer.close(_end_of(records[-1]) - start + rate)

        return write
