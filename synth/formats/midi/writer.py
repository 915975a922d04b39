"""Writes a performance, as it happens, to a type-0 MIDI file with sample-exact times."""

import math
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError, SystemFailure
from synth.formats.growing_file import GrowingFile
from synth.formats.midi.reader import MAX_FILE_BYTES, MAX_LENGTH_HOURS
from synth.formats.midi.tracks import (
    END_OF_TRACK,
    MARK_PREFIX,
    MAX_EVENTS,
    META,
    PORT,
    SEQUENCER_SPECIFIC,
    SYSEX,
    TEMPO,
    TEXT,
)

_TEMPOS_US = (500_000, 250_000, 125_000)  # 120 beats a minute, doubled until the ticks fit.
_MOST_TICKS_PER_BEAT = 0x7FFF
_LONGEST_DELTA = 0x0FFF_FFFF
_LONGEST_TRACK_BYTES = 0xFFFF_FFFF
_NEARLY_FULL = 0.9
_TRACK_SIZE_OFFSET, _TRACK_OFFSET = 18, 22


class MidiWriter:
    """Events are kept in the order given; one that is earlier than the last takes its time."""

    def __init__(self, path: str | Path, sample_rate: int) -> None:
        self._ticks_per_beat, tempo_us = _time_base(path, sample_rate)
        self._samples_per_million_beats = sample_rate * tempo_us
        self._ticks_per_hour = self._ticks_per_beat * 3_600_000_000 // tempo_us
        self._tick = self._port = 0
        self._event_count = 2  # The tempo and the ending.
        self.is_nearly_full = False  # Against the limits of `read_song`.
        self._pending = bytearray(_delta(0) + _meta(TEMPO, tempo_us.to_bytes(3)))
        self._events_end = self._file_end = _TRACK_OFFSET
        self._file = GrowingFile(path)
        try:
            header = struct.pack(">4sI3H4sI", b"MThd", 6, 0, 1, self._ticks_per_beat, b"MTrk", 0)
            self._file.write_at(0, header)
            self.flush(0)
        except SynthError:
            self._file.close()
            raise

    def write(self, samples: NDArray[np.int64], messages: NDArray[np.uint8]) -> None:
        """Adds channel messages; a fourth column is their port. System messages are left out."""
        for sample, (status, first, second, *port) in zip(
            samples.tolist(), messages.tolist(), strict=True
        ):
            if 0x80 <= status < 0xF0:
                self._use_port(sample, sum(port))
                message = bytes((status, first & 0x7F, second & 0x7F))
                self._add(sample, message[:2] if 0xC0 <= status < 0xE0 else message)

    def sysex(self, sample: int, port: int, message: bytes) -> None:
        self._use_port(sample, port)
        body = message[1:].removesuffix(b"\xf7") + b"\xf7"
        self._add(sample, bytes([SYSEX]) + _number(len(body)) + body)

    def mark(self, sample: int, text: str) -> None:
        self._add(sample, _meta(SEQUENCER_SPECIFIC, MARK_PREFIX + text.encode(errors="replace")))

    def flush(self, end_sample: int) -> None:
        """Makes the file on disk a whole song that ends at `end_sample`."""
        ending = _delta(self._ticks_until(end_sample)) + _meta(END_OF_TRACK, b"")
        tail = bytes(self._pending) + ending
        file_end = self._events_end + len(tail)
        if file_end - _TRACK_OFFSET > _LONGEST_TRACK_BYTES:
            raise SystemFailure(f"{self._file.path}: a MIDI track cannot grow past 4 GB")
        # Only growing can fill the disk, so grow first, while the old ending is still intact.
        old_ending_bytes = self._file_end - self._events_end
        try:
            self._file.write_at(self._file_end, tail[old_ending_bytes:])
        except SynthError:
            self._file.truncate(self._file_end)
            raise
        # The track must never end inside an event, so it lets go of the ending while that changes.
        self._end_track_at(self._events_end)
        self._file.write_at(self._events_end, tail[:old_ending_bytes])
        self._end_track_at(file_end)
        self._file.truncate(file_end)
        self._events_end, self._file_end = file_end - len(ending), file_end
        self._pending.clear()
        hours = (self._tick + self._ticks_until(end_sample)) / self._ticks_per_hour
        self.is_nearly_full = (
            max(hours / MAX_LENGTH_HOURS, self._event_count / MAX_EVENTS, file_end / MAX_FILE_BYTES)
            > _NEARLY_FULL
        )

    def close(self, end_sample: int) -> None:
        if not self._file.is_closed:
            try:
                self.flush(end_sample)
            finally:
                self._file.close()

    def _use_port(self, sample: int, port: int) -> None:
        if port != self._port:
            self._port = port
            self._add(sample, _meta(PORT, bytes([port])))

    def _end_track_at(self, offset: int) -> None:
        self._file.write_at(_TRACK_SIZE_OFFSET, (offset - _TRACK_OFFSET).to_bytes(4))

    def _add(self, sample: int, event: bytes) -> None:
        self._event_count += 1
        ticks = self._ticks_until(sample)
        self._pending += _delta(ticks) + event
        self._tick += ticks

    def _ticks_until(self, sample: int) -> int:
        divisor = self._samples_per_million_beats
        tick = (int(sample) * self._ticks_per_beat * 1_000_000 + divisor // 2) // divisor
        return max(tick - self._tick, 0)


def _time_base(path: str | Path, sample_rate: int) -> tuple[int, int]:
    """Ticks a beat and tempo. A tick is one sample, or else short enough to round back to it."""
    if not 8000 <= sample_rate <= 192_000:
        raise SynthError(f"{path}: the sample rate is {sample_rate}; it must be 8,000 to 192,000")
    for tempo_us in _TEMPOS_US:
        samples_per_beat, remainder = divmod(sample_rate * tempo_us, 1_000_000)
        ticks_per_beat = math.ceil(1.25 * samples_per_beat) if remainder else samples_per_beat
        if ticks_per_beat <= _MOST_TICKS_PER_BEAT:
            break
    return ticks_per_beat, tempo_us


def _number(value: int) -> bytes:
    """A variable-length quantity."""
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))


def _meta(kind: int, payload: bytes) -> bytes:
    return bytes((META, kind)) + _number(len(payload)) + payload


def _delta(ticks: int) -> bytes:
    """A wait. Empty text events bridge one that is too long for a single number."""
    if ticks <= _LONGEST_DELTA:
        return _number(ticks)
    bridges, rest = divmod(ticks, _LONGEST_DELTA)
    return (_number(_LONGEST_DELTA) + _meta(TEXT, b"")) * bridges + _number(rest)
