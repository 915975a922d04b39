"""A recording of the playing. It is a whole file on disk at all times."""

import functools
from collections.abc import Callable
from pathlib import Path

from synth.formats.midi.writer import MidiWriter
from synth.host.host import Host
from synth.host.journal.records import Played, Record
from synth.host.songs.marks import Fields
from synth.host.songs.takes import header, opening, write_record
from synth.live.recording.disk import DiskThread

_MARK_BYTES = 1000


class MidiTake:
    """Every message at its sample, and every edit of the sound as a mark."""

    def __init__(self, path: Path, host: Host, start: int) -> None:
        self._journal, self._start, self._rate = (
            host.publisher.journal,
            start,
            host.scheduler.sample_rate,
        )
        self._writer = MidiWriter(path, self._rate)
        self._records: list[Record | Fields] = [header(host, start, host.timeline.now.source)]
        self._records += opening(host, start)
        self.disk = DiskThread(path)
        self._journal.listeners.append(self._hear)
        self.save_until(start)

    @property
    def is_nearly_full(self) -> bool:
        return self._writer.is_nearly_full

    def _hear(self, record: Record) -> None:
        self._records.append(record)

    def save_until(self, clock: int) -> None:
        records, self._records = self._records, []

        def write() -> None:
            for record in records:
                write_record(self._writer, self._start, record)
            self._writer.flush(clock - self._start)

        sizes = (each.times.nbytes if isinstance(each, Played) else _MARK_BYTES for each in records)
        self.disk.put(write, sum(sizes), (clock - self._start) / self._rate)

    def stop(self, clock: int) -> Callable[[], None]:
        self._journal.listeners.remove(self._hear)
        self.save_until(clock)
        return functools.partial(self.disk.finish, lambda: self._writer.close(clock - self._start))
